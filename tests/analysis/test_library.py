import pytest
from support import top

import dcrel


@pytest.mark.parametrize("entry", dcrel.library().rows, ids=lambda entry: entry.name)
def test_what_is_shown_can_be_copied(entry):
    name = entry.name.removeprefix("std.")
    values = {f"{name}.{each}": 2 for each in entry.required}
    copied = top(entry.yaml, overrides=values).unavailability
    assert (
        0 < copied == top({"models": {name: {"use": entry.name}}}, overrides=values).unavailability
    )
    assert entry.source
    assert max(map(len, entry.yaml.splitlines())) <= 80
