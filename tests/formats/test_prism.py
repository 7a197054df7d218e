import random
import re
from pathlib import Path

import pytest
from prism_programs import POOL, by_storm, random_program
from support import close, pool_unavailability

import dcrel


@pytest.fixture
def imported(cli):
    def run(text, *flags, name="model.sm"):
        Path(name).write_text(text, encoding="utf-8")
        return cli("import", name, *flags, "--output", "out.yaml")

    return run


@pytest.fixture
def solved(imported):
    def run(text, *flags, **overrides):
        made = imported(text, *flags)
        assert made.code == 0, made.err
        spec = dcrel.load("out.yaml")
        return dcrel.solve(spec, sensitivity=False, overrides=overrides).models[spec.top[0]]

    return run


def module(body, before=""):
    return f"ctmc\n{before}\nmodule m\n{body}\nendmodule\n"


def test_constants_stay_parameters(solved):
    found = solved(POOL, "--set", "n=3", "--up", "enough", n=5)
    assert (found.states, found.unavailability) == (6, close(pool_unavailability(5, 2)))
    assert found.rewards["fixes"] == close(pool_unavailability(5, 5))
    text = Path("out.yaml").read_text()
    assert "title: A pool with one repairer" in text and "n: {value: 3, description: Units}" in text
    assert "guard: s > 0\n        rate: s * lambda\n        set: {s: s - 1}" in text


def test_the_unit_of_time_scales_times_and_the_rewards_of_actions(solved):
    hourly = solved(POOL, "--set", "n=3", "--up", "s>=2")
    found = solved(POOL, "--set", "n=3", "--up", '"enough"', "--time-unit", "s")
    assert found.unavailability == close(hourly.unavailability)
    assert found.mttf_eq_hours == close(hourly.mttf_eq_hours / 3600)
    assert found.rewards["fixes"] == close(hourly.rewards["fixes"] * 3600)
    with pytest.raises(dcrel.InputError, match="takes no unit of time"):
        dcrel.solve(dcrel.load("out.yaml"), overrides={"lambda": "2/year"})


@pytest.mark.parametrize("seed", range(20))
def test_random_programs_agree_with_storm(seed, solved, either_explorer):
    stormpy = pytest.importorskip("stormpy")
    found = solved(random_program(seed))
    states, means = by_storm(stormpy, "model.sm")
    assert found.states == states
    assert found.rewards == pytest.approx(means, rel=1e-9, abs=1e-100)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1+2*3-4/8", 6.5),
        ("8/4/2", 1),
        ("8/(4/2)*x", 8),
        ("10-(3-x)-1", 8),
        ("-x^2", 4),
        ("2^3^x", 512),
        ("(2^3)^x", 64),
        ("2^-1^x", 2),
        ("false => true => false ? 1 : 2", 1),
        ("(false => true) => false ? 1 : 2", 2),
        ("2*x^-1.0", 1),
        ("x- -x", 4),
        ("22/7", 22 / 7),
        ("!x=3 ? 1 : 2", 1),
        ("!true & false ? 1 : 2", 2),
        ("true | false & false ? 1 : 2", 1),
        ("x<3 = x>5 ? 1 : 2", 2),
        ("false <=> false | true ? 1 : 2", 2),
        ("false => false <=> false ? 1 : 2", 1),
        ("x=1 ? 5 : x=2 ? 6 : 7", 6),
        ("round(-1.5) + round(x+0.5)", 2),
        ("mod(-x, 5) + mod(1977, 100)", 80),
        ("floor(-0.5) + ceil(x/3) + min(4, x, 3) + max(1,200)", 202),
        ("1/log(8, x)", 1 / 3),
        ("pow(9.0, 0.5) + func(floor, 13.5)", 16),
        (".5e1 + 1E-1", 5.1),
    ],
)
def test_operators_are_those_of_prism(text, value, solved):
    found = solved(module("x : [2..2];") + f'rewards "r" true : {text}; endrewards')
    assert found.rewards["r"] == close(value)


@pytest.mark.parametrize(
    "word",
    ["s", "d", "m", "h", "y", "lambda", "up", "and", "not", "per", "all", "null", "rate", "if"],
)
def test_any_name_works(word, solved):
    body = f"{word} : [1..2]; [{word}] true -> 6/{word} : ({word}'=3-{word});"
    text = module(body) + f'rewards "r" [{word}] true : 1/{word}; endrewards'
    found = solved(text, "--up", f"{word}=2", "--time-unit", "min")
    assert (found.unavailability, found.rewards["r"]) == (close(1 / 3), close(180))


def test_names_that_are_taken(solved):
    labels = 'label "up" = x; label "availability" = x; label "is_up" = !x; label "a b" = x;'
    rewards = 'rewards "up" x : 2; endrewards rewards true : 7; endrewards'
    found = solved(module("x : bool init true;") + labels + rewards)
    assert found.rewards == {
        **{"up": 2, "reward": 7, "is_up_2": 1},
        **{"is_availability": 1, "is_up": 0, "a_b": 1},
    }


def test_a_reward_need_only_be_defined_where_its_action_can_happen(solved):
    text = module("x : [0..1]; [] x=0 -> (x'=1); [a] x=1 -> 3 : (x'=0);")
    assert solved(text + 'rewards "r" [a] true : 2/x; endrewards').rewards["r"] == close(1.5)


def test_the_time_to_a_deadlock(imported):
    imported(module("x : [0..3]; [] x<3 -> 2 : (x'=x+1);"), "--up", '!"deadlock"')
    assert dcrel.reliability(dcrel.load("out.yaml"), "1h").rows[0].mttf_hours == close(1.5)


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ("x : [0..2]; [] true -> (x'=x+1);", "'x' to 3, outside its range of 0 to 2"),
        ("x : [1..2] init 2; [] true -> (x'=x-1);", "'x' to 0, outside its range of 1 to 2"),
        ("x : [0..2]; [] true -> (x'=x-1);", "'x' to -1, outside"),
        ("x : [-1..1]; [] true -> (x'=x+1);", "outside its range"),
        ("x : [0..2] init 3;", "'x' starts at 3, outside"),
        ("x : [0..2]; [] true -> x-1 : true;", "its rate is -1"),
    ],
)
def test_leaving_a_range_is_an_error(body, says, solved, either_explorer):
    with pytest.raises(dcrel.InputError, match=says):
        solved(module(body))


def test_a_rate_of_0_updates_nothing(solved, either_explorer):
    assert solved(module("x : [0..2] init 2; [] true -> x : (x'=x-1);")).states == 3


@pytest.mark.parametrize(
    ("text", "line", "says"),
    [
        ("// ctmc\ndtmc\nmodule m x : bool; endmodule", 2, "'dtmc' model is not supported"),
        ("\npta\nmodule m x : clock; endmodule", 2, "'pta' model"),
        ("module m x : bool; endmodule", 1, "'mdp'"),
        (module("x : bool init true;") + "init x\nendinit", 6, "'init' block"),
        (module("x : bool;") + "system m ||| m endsystem", 6, "a 'system' block"),
        (module("x : [0..N];", "const N;"), 2, "--set N=VALUE"),
        (module("x : bool\ny : bool;"), 5, "a ';' may be missing"),
        (module("x : bool; [] y -> true;"), 4, "unknown name 'y'"),
        (module("x : [0..4]; [] x -> true;"), 4, "must be a condition"),
        (module("x : [0..4]; [] true -> (x'=x/2);"), 4, "must be a whole number"),
        (module("x : [0..4]; y : [0..x];"), 4, "cannot depend on a variable"),
        (module("x : bool; [] true -> (x'=true) & (x'=false);"), 4, "updated twice"),
        (module("x : bool;") + "module n [] true -> (x'=true); endmodule", 6, "not its variable"),
        (module("x : bool;") + "module n = m [a=b] endmodule", 6, "must rename the variable 'x'"),
        (module("x : bool;") + "module n = k [x=y] endmodule", 6, "no module 'k'"),
        (module("x : bool;", "const x = 1;"), 4, "already defined, on line 2"),
        (module("x : bool;", "formula a = b; formula b = a;"), 2, "loop"),
        (module("x : bool;") + "rewards [go] true : 1; endrewards", 6, "unknown action 'go'"),
        (module("x : bool; [] " + "!" * 5000 + "x -> true;"), 4, "nested deeper"),
        (module("x : bool; [] " + "!" * 100 + "x -> true;"), 4, "nested deeper"),
        (module("x : bool; [] true -> 1e999 : true;"), 4, "out of range"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_what_is_refused(text, line, says, imported):
    run = imported(text)
    assert run.code == 2 and f"model.sm:{line}:" in run.err and says in run.err, run.err
    assert not Path("out.yaml").exists()


def test_what_multiplies_is_limited(imported):
    copies = "".join(f"module m{at} = m [x=x{at}] endmodule\n" for at in range(40))
    run = imported(module("x : bool; [a] x -> true; [a] !x -> true;") + copies)
    assert run.code == 2 and "combinations of 'a'" in run.err
    doubling = "formula f0 = x+1;" + "".join(f"formula f{n + 1} = f{n}*f{n};" for n in range(40))
    run = imported(module("x : [0..1]; [] f40>0 -> true;", doubling))
    assert run.code == 2 and "exceeds the limit" in run.err


@pytest.mark.parametrize("seed", range(10))
def test_damage_gives_a_message_or_a_spec_that_loads(seed, imported):
    draw = random.Random(seed)
    tokens = re.findall(
        r"\s+|\w+|\S", draw.choice([POOL.replace(" n;", " n=2;"), random_program(seed)])
    )
    for _ in range(25):
        damaged = list(tokens)
        for _ in range(draw.randint(1, 2)):
            damaged[draw.randrange(len(tokens))] = draw.choice([*tokens, "", "", "\u00e9", "1e400"])
        run = imported("".join(damaged))
        assert run.code in (0, 2)
        assert dcrel.load("out.yaml").top if run.code == 0 else "model.sm" in run.err


@pytest.mark.parametrize(
    ("text", "warns"), [("2^3^2 > 0", True), ("x => x => x", True), ("x => (x => 2^2 > 0)", False)]
)
def test_a_chain_that_tools_group_differently_gets_a_warning(text, warns, imported):
    assert ("tools differ" in imported(module("x : bool;") + f'label "a" = {text};').err) == warns


@pytest.mark.parametrize(
    ("rate", "renaming", "before", "after"),
    [
        ("min(1, 9)", "min=max", 1, 9),
        ("func(min, 2, max(3, 4))", "min=max, max=min", 2, 3),
        ("floor(2.5)", "floor=ceil", 2, 3),
        ("pow(3, 2) + 3^2", "pow=mod", 18, 10),
        ("log(8, min(2, 3))", "log=pow, min=max", 3, 512),
        ("pow(8, 2)", "pow=log", 64, 3),
        ("outer", "min=max", 2, 10),
    ],
)
def test_a_copy_renames_functions_too(rate, renaming, before, after, solved):
    body = f"a : bool; [] !a -> 1 : (a'=true); [] a -> {rate} : (a'=false);"
    text = module(body, "formula inner = min(1, 9); formula outer = inner + 1;")
    found = solved(text + f"module n = m [a=b, {renaming}] endmodule").rewards
    assert found == {"mean_a": close(1 / (1 + before)), "mean_b": close(1 / (1 + after))}


@pytest.mark.parametrize(("new", "says"), [("floor", "takes 1 arg"), ("f", "unknown function 'f'")])
def test_a_function_renamed_to_one_that_does_not_fit(new, says, imported):
    text = module("a : bool; [] a -> min(1, 2) : true;")
    run = imported(text + f"module n = m [a=b, min={new}] endmodule")
    assert run.code == 2 and "model.sm:6:" in run.err and says in run.err, run.err


def test_an_int_without_a_range_may_be_negative(solved, either_explorer):
    walk = "x : int init -1; [] x > -2 -> 2 : (x'=x-1); [] x < 2 -> 1 : (x'=x+1);"
    found = solved(module(walk), "--up", "x >= 0")
    assert (found.states, found.unavailability) == (5, close((16 + 8) / 31))


@pytest.mark.parametrize(
    ("guard", "value", "lowest"),
    [
        ("x = 0", "below", -3),
        ("x = 0", "twice", -6),
        ("x = 0", "y", -1),
        ("x = 0", "z", -2),
        ("x >= 0", "x - 1", -1),
        ("x > -1", "x - 2", -2),
        ("0 = x", "x - 1", -1),
        ("x = 0", "floor(log(0.3, 2))", -2),
    ],
)
def test_each_way_for_an_int_to_go_below_0(guard, value, lowest, solved):
    body = "x : int; y : [-1..0]; z : int init -2;"
    body += f"[] {guard} -> 1 : (x'={value}); [] x < 0 -> 9 : (x'=0);"
    text = module(body, "const below = -3; formula twice = 2 * below;")
    assert solved(text).rewards["mean_x"] == close(lowest / 10)


@pytest.mark.parametrize(
    "leaves",
    [
        "x > 0 -> (x'=x-1)",
        "2 <= x & x < 9 -> (x'=x-2)",
        "x != 0 -> (x'=x-1)",
        "true -> (x'=max(0, x-1))",
    ],
)
def test_an_int_that_plainly_stays_above_0_is_one_place(leaves, imported):
    imported(module(f"x : int; [] x < 5 -> (x'=x+1); [] {leaves};"))
    assert "places: {x: 0}" in Path("out.yaml").read_text()
