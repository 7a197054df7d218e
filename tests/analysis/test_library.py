import pytest
from support import close, top

import dcrel
from dcrel import InputError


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


def test_an_entry_is_found_with_or_without_its_prefix():
    (listed,) = (row for row in dcrel.library().rows if row.name == "std.pool")
    assert dcrel.library("pool").rows == dcrel.library("std.pool").rows == (listed,)
    assert "needed" in listed.required and "crews" in {*listed.parameters} - {*listed.required}


def test_the_pool_that_is_shown_is_binomial_with_a_crew_for_each_unit():
    values = {"units": 3, "needed": 2, "crews": 3, "mttf": 999, "mttr": 1}
    overrides = {f"pool.{name}": value for name, value in values.items()}
    found = top(dcrel.library("pool").rows[0].yaml, overrides=overrides)
    assert found.unavailability == close(3e-6 - 2e-9)


def test_a_misspelt_name_gets_a_hint():
    with pytest.raises(InputError, match=r"did you mean 'std\.utility'"):
        dcrel.library("utilty")
