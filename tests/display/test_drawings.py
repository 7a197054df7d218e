import json
import re

import numpy as np
import pytest
from support import LEAFSPINE, SPECS, tangled_tree

import dcrel
from dcrel.analysis.draw import draw
from dcrel.display import numbers
from dcrel.display.drawings.layout import placed


def test_a_drawing_too_large_for_mermaid_says_so(cli):
    def warned(parts):
        tree = json.dumps(tangled_tree(parts, parts))
        return cli("draw", "--model", "t", "--format", "mermaid", spec=tree).err

    assert warned(20) == ""
    assert "Mermaid renders at most 500" in warned(200)


def drawn(spec, name):
    return draw(spec, name, numbers.parameter)


def overlaps(places):
    apart = np.abs(places.centres[:, None] - places.centres)
    touching = (apart < (places.sizes[:, None] + places.sizes) / 2 - 1).all(axis=2)
    return int(np.triu(touching, 1).sum())


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(SPECS.glob("*.yaml")), ids=lambda path: path.stem)
def test_no_box_of_a_shipped_spec_covers_another(path, capfd):
    spec = dcrel.load(path)
    for name in [None, *(name for name, each in spec.models.items() if not each.owner)]:
        places = placed(drawn(spec, name))
        assert overlaps(places) == 0, name
        assert places.extent[2] - places.extent[0] < 1500, name
    assert capfd.readouterr().err == ""


def test_tiers_are_rows():
    drawing = drawn(dcrel.load(LEAFSPINE), "database")
    heights = {}
    for box, centre in zip(drawing.boxes, placed(drawing).centres):
        heights.setdefault(re.search(r"^[SLH]", box.label, re.MULTILINE)[0], set()).add(centre[1])
    (spines,), (leaves,), (hosts,) = (heights[letter] for letter in "SLH")
    assert spines > leaves > hosts
