import pytest
from support import SPECS

import dcrel


def test_the_public_api():
    assert all(getattr(dcrel, name).__doc__ for name in dcrel.__all__)
    with pytest.raises(TypeError, match="overides"):
        dcrel.solve(dcrel.load(SPECS / "leafspine.yaml"), overides={})


def test_the_public_names_change_only_on_purpose():
    """A name that a release has offered must stay."""
    assert dcrel.__all__ == [
        "DcrelError",
        "InputError",
        "SolveError",
        "Spec",
        "capacity",
        "check",
        "compare",
        "cutsets",
        "exposure",
        "fit",
        "fmea",
        "importance",
        "library",
        "load",
        "optimize",
        "reliability",
        "report",
        "risk",
        "seek",
        "sensitivity",
        "simulate",
        "solve",
        "survive",
        "sweep",
        "uncertainty",
        "validate",
    ]
