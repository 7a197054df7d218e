"""How a spec reaches the library, and what the library needs of the language."""

import pytest
from support import close, solve, spec_of, top

import dcrel
from dcrel import InputError

POOL = """params: {recovery: 2 h}
models:
  ups:
    use: std.pool
    params:
      units: 3
      mttf: 20000 h
      mttr: 8 h
      %s
"""
UTILITY = 1.956 * 1.32 / (8760 + 1.956 * 1.32)


@pytest.mark.parametrize(
    ("lines", "line", "message"),
    [
        ("", 4, "'ups.needed' has no value"),
        ("needed: 4", 9, "requires 1 <= needed <= units, but ups.needed is 4, ups.units is 3"),
        ("needed: 1.5", 9, "'ups.needed' must be a whole number"),
        ("needed: 2\n      coverage: 95", 10, "did you mean 95%"),
        ("needed: 2\n      failover: -1 h", 10, "must be 0 or more"),
        ("needed: 2\n      failover: 2/year", 10, "must be a duration, but '2/year' is a rate"),
        ("needed: 2\n      crew: 1", 10, "no parameter 'crew'(.|\n)*did you mean 'crews'"),
        ("needed: 2\n      failover: recovery", 10, "'recovery' is ambiguous"),
        ("needed: 2\n    crews: 1", 10, "put it under 'params'"),
    ],
)
@pytest.mark.parametrize("command", [dcrel.solve, dcrel.validate])
def test_errors_point_at_the_users_line(command, lines, line, message):
    with pytest.raises(InputError, match=message) as error:
        command(spec_of(POOL % lines))
    (problem,) = error.value.problems
    assert (problem.position.file, problem.position.line) == ("test.yaml", line)


@pytest.mark.parametrize(
    "model",
    [
        {"use": "std.utilty"},
        {"type": "rbd", "structure": "std.utilty"},
        {"mttf": "std.utilty.mttf"},
    ],
)
def test_a_misspelt_entry_gets_a_hint(model):
    with pytest.raises(InputError, match=r"did you mean 'std\.utility'"):
        spec_of({"models": {"m": model}})


def test_a_helper_parameter_and_a_value_from_the_command_line():
    spec = POOL % "spares: 1\n      needed: units - spares"
    found = top(spec).unavailability
    assert found == close(top(POOL % "", overrides={"ups.needed": 2}).unavailability)
    assert top(spec, overrides={"ups.spares": 2}).unavailability == close((8 / 20008) ** 3)


@pytest.mark.parametrize(
    "spec",
    [
        {"top": "std.utility"},
        {"models": {"m": {"use": "std.utility"}}},
        {"models": {"m": {"type": "fault_tree", "gates": {"g": {"or": "std.utility"}}}}},
        {"models": {"m": {"unavailability": "std.utility.unavailability"}}},
        {
            "models": {
                "m": {
                    "type": "graph",
                    "edges": [["a", "b", "std.utility"]],
                    "source": "a",
                    "target": "b",
                }
            }
        },
    ],
)
def test_an_entry_stands_wherever_a_model_is_named(spec):
    assert top(spec).unavailability == close(UTILITY)


@pytest.mark.parametrize(
    "change", [{"mttr": "2 h"}, {"params": {"mttr": "2 h"}}, {"repair_rate": "0.5/h"}]
)
def test_a_parts_figures_can_be_replaced(change):
    models = {"a": {"use": "std.utility", "params": {"mttr": "9 h"}}, "m": {"use": "a"} | change}
    assert top({"models": models}, models="m").mttr_eq_hours == close(2)
    if "repair_rate" not in change:
        assert top({"models": models}, models="m", overrides={"m.mttr": 5}).mttr_eq_hours == close(
            5
        )


def test_a_named_entry_can_be_set():
    found = top({"top": "std.utility"}, overrides={"std.utility.mttr": "3 h"})
    assert found.mttr_eq_hours == close(3)


def test_the_users_own_std_wins():
    own = {"type": "ctmc", "transitions": [["a", "b", 1], ["b", "a", 3]]}
    own |= {"rewards": {"utility": {"b": 1}}}
    assert (
        top({"models": {"std": own, "m": {"unavailability": "std.utility"}}}).unavailability == 0.25
    )


def test_a_users_template_is_not_a_top_model():
    template = {
        "params": {"life": {"required": True, "kind": "duration"}},
        "mttf": "life",
        "mttr": 1,
    }
    template["requires"] = "life > 2 h"
    spec = {"models": {"template": template, "m": {"use": "template", "params": {"life": 9}}}}
    assert (solve(spec).top, top(spec).unavailability) == (("m",), close(0.1))
    assert not dcrel.validate(spec_of(spec)).warnings
    with pytest.raises(InputError, match="requires life > 2 h"):
        top(spec, overrides={"m.life": 1})
