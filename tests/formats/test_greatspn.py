import math
import random
import re
from pathlib import Path
from xml.sax.saxutils import quoteattr

import pytest
from support import close, pool_unavailability

import dcrel


def tag(word, **attributes):
    pairs = (
        f"{key.replace('_', '-')}={quoteattr(str(value))}" for key, value in attributes.items()
    )
    return f"<{word} {' '.join(pairs)}/>"


def arcs(transition, taken, given, key="kind", **more):
    return [
        tag("arc", tail=taken, head=transition, **{key: "INPUT"}, **more),
        tag("arc", tail=transition, head=given, **{key: "OUTPUT"}, **more),
    ]


def project(nodes, edges):
    inside = "\n".join(["<nodes>", *nodes, "</nodes><edges>", *edges, "</edges>"])
    return f'<?xml version="1.0"?>\n<project><gspn name="net">{inside}</gspn></project>'


def pool(fail=None, fix=None, nodes=(), edges=(), key="kind"):
    own = [
        tag("template", name="N", type="INTEGER", last_binding=9),
        tag("constant", name="lambda", consttype="REAL", value="1/1000"),
        tag("place", name="up", marking="N"),
        tag("place", name="d"),
        tag("transition", name="fail", **{"type": "EXP", "delay": "lambda"} | (fail or {})),
        tag("transition", name="fix", **{"type": "EXP", "nservers": 1} | (fix or {})),
    ]
    moves = [*arcs("fail", "up", "d", key), *arcs("fix", "d", "up", key)]
    return project([*own, *nodes], [*moves, *edges])


@pytest.fixture
def imported(cli):
    def run(text, *flags, values=("--set", "N=4")):
        Path("net.PnPro").write_text(text, encoding="utf-8")
        return cli("import", "net.PnPro", *values, *flags, "--output", "out.yaml")

    return run


@pytest.fixture
def solved(imported):
    def run(text, *flags, up="#up >= 2"):
        made = imported(text, *(["--up", up] if up else []), *flags)
        assert made.code == 0, made.err
        return dcrel.solve(dcrel.load("out.yaml"), sensitivity=False).models["model"]

    return run


@pytest.mark.parametrize(
    "text",
    [
        pool(),
        pool(key="type"),
        pool(fail={"nservers": "N"}, fix={"nservers": "Single"}),
        pool(fail={"nservers": 1, "delay": "#up * lambda"}),
        pool(fail={"nservers": 1, "delay": "when #d == 0 : Fract[N, 1000]; ever #up / 1000;"}),
        pool(fail={"nservers": 1, "delay": "If[#d > 9, 0, Max[#up, 0] * Pow[10.0, -3]]"}),
    ],
    ids=range(6),
)
def test_a_pool_however_it_is_written(text, solved):
    found = solved(text)
    assert (found.states, found.unavailability) == (5, close(pool_unavailability(4, 2)))


def test_a_rate_that_counts_tokens_twice_gets_a_warning(imported):
    assert "one server" in imported(pool(fail={"delay": "#up * lambda"})).err
    assert imported(pool()).err == ""


def test_guards_and_inhibitors(solved):
    inhibited = pool(edges=[tag("arc", tail="d", head="fail", kind="INHIBITOR", mult="N - 1")])
    guarded = pool(fail={"guard": "!(#d == 3) && (True || False)"})
    terms = [math.perm(4, down) / 1000**down for down in range(4)]
    for text in (inhibited, guarded):
        assert solved(text).unavailability == close(terms[3] / sum(terms))


def test_whole_numbers_divide_without_a_remainder(solved):
    nodes = [
        tag("constant", name="k", consttype="INTEGER", value="(N + 3) / 2 * 2"),
        tag("place", name="p", marking="k + (1 - N) / 2"),
    ]
    assert solved(pool(nodes=nodes), up=None).rewards["mean_p"] == close(5)
    assert solved(pool(), up="#up / 2 > 0").unavailability == close(pool_unavailability(4, 2))
    assert solved(pool(), up="#up / 2.0 > 0").unavailability == close(pool_unavailability(4, 1))


def test_priorities_and_weights(solved):
    nodes = [tag("place", name="start", marking="N/4"), *(tag("place", name=at) for at in "abc")]
    edges = []
    for place, more in zip("abc", [{"priority": 2, "weight": 3}, {"priority": 2}, {"weight": 99}]):
        nodes.append(tag("transition", name=f"to {place}", type="IMM", **more))
        edges += arcs(f"to {place}", "start", place)
    found = solved(pool(nodes=nodes, edges=edges), up=None).rewards
    assert [found[f"mean_{place}"] for place in "abc"] == [close(0.75), close(0.25), 0]


@pytest.mark.parametrize(
    "fix", [{"type": "GEN", "delay": "I[2*50]"}, {"type": "DET", "delay": 100}]
)
def test_a_fixed_delay_in_another_unit(fix, solved):
    found = solved(pool(fix=fix), "--set", "N=2", "--time-unit", "min", up="#up > 0")
    spared = math.exp(-0.1)
    lost = 100 - 1000 * (1 - spared)
    assert found.unavailability == close(lost / (100 + 500 * spared))
    assert found.mttr_eq_hours == close(lost / (1 - spared) / 60)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (pool(nodes=[tag("color-class", name="C", definition="c{1..3}")]), "colours"),
        (pool(nodes=[tag("place", name="p", domain="C")]), "colours"),
        (pool(nodes=[tag("place", name="p", type="CONTINUOUS")]), "continuous place 'p'"),
        (pool(nodes=[tag("place", name="fix")]), "used twice"),
        (pool(nodes=[tag("template", name="mu", type="REAL")]), "--set mu=VALUE"),
        (pool(fix={"type": "GEN", "delay": "Pareto[1, 2]"}), "'Pareto' is not supported"),
        (pool(fix={"type": "GEN", "delay": "I[#d]"}), "depends on the marking"),
        (pool(fix={"type": "IMM", "weight": "0.0"}), "weight of 0"),
        (pool(fix={"delay": "d * 2"}), "write #d"),
        (pool(fix={"delay": "2 *"}), "ends too early"),
        (pool(fix={"guard": "#d"}), "must be a condition"),
        (pool(fix={"delay": "Mod[" * 20 + "-1" + ", 2]" * 20}), "too long"),
        (pool(fix={"delay": "-" * 9000 + "1"}), "nested deeper"),
        (pool(edges=[tag("arc", tail="up", head="fix", kind="OUTPUT")]), "none named 'fix'"),
        (pool(edges=[tag("arc", tail="up", head="fix", kind="INPUT", mult=1.5)]), "whole number"),
        (pool().replace("</project>", '<gspn name="b"/></project>'), "choose one with --name"),
        ("<opsa-mef/>", "no <gspn>"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_is_refused(text, says, imported):
    run = imported(text)
    assert run.code == 2 and re.search(r"net.PnPro:\d+", run.err) and says in run.err, run.err


@pytest.mark.parametrize("seed", range(5))
def test_damage_gives_a_message_or_a_spec_that_loads(seed, imported):
    draw = random.Random(seed)
    words = [
        "#up",
        "#",
        "N",
        "1",
        "2.5",
        "Min[",
        "If[",
        "I[",
        "]",
        ",",
        "/",
        "-",
        "==",
        "&&",
        "(",
        ")",
    ]
    for _ in range(40):
        key = draw.choice(["delay", "guard", "nservers", "weight", "priority"])
        text = " ".join(draw.choices(words, k=draw.choice([1, 3, 3, 5])))
        run = imported(pool(fix={key: text, "type": draw.choice(["EXP", "IMM", "GEN", "DET"])}))
        assert run.code in (0, 2)
        assert dcrel.load("out.yaml").top if run.code == 0 else "net.PnPro" in run.err


def versioned(text, version):
    return text.replace("<project>", f'<project version="{version}">') if version else text


def in_pairs(**weight):
    """Two units that are repaired together: a ring of markings, with stays of 1, 1 and 0.1."""
    nodes = [
        tag("template", name="N", type="INTEGER"),
        tag("place", name="up", marking="N"),
        tag("place", name="d"),
        tag("transition", name="fail", type="EXP", nservers=1),
        tag("transition", name="fix", type="EXP", nservers=1, delay=10),
    ]
    return project(nodes, [*arcs("fail", "up", "d"), *arcs("fix", "d", "up", **weight)])


@pytest.mark.parametrize(
    ("version", "key"),
    [(100, "multiplicity"), (110, "multiplicity"), (None, "multiplicity"), (120, "mult")],
)
def test_the_weight_of_an_arc_in_each_version(version, key, imported):
    text = versioned(in_pairs(**{key: 2, f"{key}_k": 0.5}), version)
    assert imported(text, "--up", "#up > 0", "--set", "N=2").err == ""
    assert dcrel.solve(dcrel.load("out.yaml")).models["model"].unavailability == close(0.1 / 2.1)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (versioned(in_pairs(multiplicity=2), 121), "from 'mult', and so as 1"),
        (versioned(in_pairs(mult=2), 100), "from 'multiplicity', and so as 1"),
        (in_pairs(mult=2, multiplicity=3), "from 'mult', and so as 2"),
        (in_pairs(weight=2), "<arc> has the unknown attribute 'weight'"),
        (in_pairs(type="INHIBITOR"), "'kind' and 'type' say different things"),
        (pool(fix={"rate": 2}), "unknown attribute 'rate'"),
        (pool(fix={"nserver": 2}), "did you mean 'nservers'"),
        (pool(nodes=[tag("place", name="p", capacity=1)]), "unknown attribute 'capacity'"),
        (pool(nodes=[tag("place", name="p", type="FLUID")]), "type 'FLUID'"),
        (pool(nodes=['<place name="p"><marking>2</marking></place>']), "<marking> is not"),
        (pool(nodes=['<place name="p">2</place>']), "cannot hold the text '2'"),
        (pool(nodes=arcs("fix", "d", "up")), "<arc> is not supported within <nodes>"),
        (pool().replace("edges>", "arcs>"), "<arcs> is not supported within <gspn>"),
        (pool().replace("<gspn", '<gspn unit="s"'), "unknown attribute 'unit'"),
        (pool().replace("</project>", '<multinet name="model"/></project>'), "<multinet> page"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_could_change_a_number_is_not_passed_over(text, says, imported):
    run = imported(text)
    assert run.code == 2 and re.search(r"net.PnPro:\d+", run.err) and says in run.err, run.err


def test_the_drawing_is_passed_over(imported):
    drawn = {"x": 1, "delay_x": 2, "rotation": 0, "shown_as": "f", "superposition_tags": "a"}
    text = pool(fix=drawn, nodes=['<text-box name="t" bold="true">Hello</text-box>'])
    text = text.replace("<gspn", '<gspn zoom="50" view-rates="false" xmlns:a="b" a:c="d"')
    run = imported(text.replace("</project>", '<measures name="m"/></project>'))
    assert (run.code, run.err) == (0, "")


def test_what_greatspn_would_skip_or_compose_gets_a_warning(imported):
    assert "'priority' is skipped" in imported(pool(fix={"priority": 2})).err
    composed = pool().replace("</project>", '<algebra name="both"/></project>')
    assert "skipped are <algebra> 'both'" in imported(composed).err


@pytest.mark.parametrize(
    "law", ["Erlang[0.5, 3]", "Erlang[1/2, 3.0]", "Erlang[500*lambda, N+1]", "Erlang[0.5, 6/2]"]
)
@pytest.mark.parametrize(("unit", "hours"), [("h", 1), ("d", 24)])
def test_an_erlang_delay(law, unit, hours, solved):
    text = pool(fix={"type": "GEN", "delay": law})
    found = solved(text, "--set", "N=2", "--time-unit", unit, up="#up > 0")
    # The chance that the other unit outlasts a repair of three stages, whose mean is 6.
    spared = (0.5 / 0.501) ** 3
    lost = 6 - 1000 * (1 - spared)
    assert found.unavailability == close(lost / (6 + 500 * spared))
    assert found.mttr_eq_hours == close(lost / (1 - spared) * hours)


# Java's arithmetic of ints, which the editor uses.
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("k / 2", -3),
        ("j / 2", -3),
        ("Mod[k, 3]", -1),
        ("Mod[N - 11, 3]", -1),
        ("Mod[7, -3]", 1),
        ("Mod[N, 3]", 1),
        ("4 * Pow[2, -1]", 0),
    ],
)
def test_whole_numbers_below_0(text, value, solved):
    nodes = [
        tag("constant", name="k", consttype="INTEGER", value="-7"),
        tag("constant", name="j", consttype="INTEGER", value="k"),
        tag("place", name="p", marking=f"10 + {text}"),
    ]
    assert solved(pool(nodes=nodes), up=None).rewards["mean_p"] == close(10 + value)


@pytest.mark.parametrize(
    ("guard", "warns"),
    [
        ("-#d + 9 > 0", True),
        ("9 > 2 * -Abs[N] - 1", True),
        ("(-#d) + 9 > 0", False),
        ("-(#d + 9) < N - 1e-3 - 1", False),
        ("-1 < 0 -> N - 1 > 0", False),
    ],
)
def test_a_sign_that_the_editor_gives_to_a_whole_sum(guard, warns, imported):
    run = imported(pool(fix={"guard": guard}))
    assert (run.code, "add brackets" in run.err) == (0, warns)


@pytest.mark.parametrize(("law", "code"), [("Erlang[3, 0.5]", 2), ("Erlang[N, lambda]", 0)])
def test_an_erlang_delay_the_other_way_round(law, code, imported):
    run = imported(pool(fix={"type": "GEN", "delay": law}))
    assert run.code == code and "the order is Erlang[rate, stages]" in run.err, run.err
