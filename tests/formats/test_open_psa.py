import math
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from open_psa_files import A, B, C, Z, files
from support import close, spec_of

import dcrel
from dcrel import InputError

PHASES = '<define-alignment name="m"><set-house-event name="on"/></define-alignment>'
PUMP = -math.expm1(-2e-5 * 8760)


@pytest.mark.parametrize(
    ("formula", "chance"),
    [
        (C, PUMP),
        (f"<and>{A}{B}{A}</and>", 0.02),
        (f"<nand>{A}{B}</nand>", 0.98),
        (f"<nor>{A}{B}</nor>", 0.72),
        (f"<iff>{A}{B}</iff>", 0.74),
        (f"<iff>{A}{B}{C}</iff>", 0.74 * PUMP + 0.26 * (1 - PUMP)),
        ('<event name=" a " type=" basic-event "/>', 0.1),
        (f"<imply>{A}{B}</imply>", 0.92),
        (f"<xor>{A}{B}{C}</xor>", 0.26 * (1 - PUMP) + 0.74 * PUMP),
        (f'<atleast min="2">{A}{B}{C}</atleast>', 0.02 + 0.26 * PUMP),
        (f'<cardinality min="1" max="1">{A}{B}</cardinality>', 0.26),
        (f'<and><house-event name="on"/><or><event name="off"/><not>{A}</not></or></and>', 0.9),
    ],
)
def test_open_psa_gates_solved_directly_and_after_import(formula, chance, cli, tmp_path):
    paths = files(tmp_path, formula)
    assert cli("solve", *paths, "--format", "json").json["models"]["my_tree"][
        "unavailability"
    ] == close(chance)
    assert dcrel.solve(spec_of(cli("import", *paths).out)).models[
        "my_tree"
    ].unavailability == close(chance)


@pytest.mark.parametrize(
    ("formula", "more", "says"),
    [
        (A, f'<define-substitution name="s">{A}</define-substitution>', "substitution> is not"),
        ('<event name="on"/>', PHASES, "<define-alignment> is not supported"),
        (Z, '<define-basic-event name="z"><Weibull/></define-basic-event>', "cannot take 0"),
        (Z, '<define-basic-event name="z"><extern-function/></define-basic-event>', "is not supp"),
        ('<basic-event name="z"/>', "", "'z' is not defined"),
        ('<gate name="top"/>', "", "loop"),
        (f"<not>{A}{B}</not>", "", "cannot take 2"),
        (f'<cardinality min="2" max="1">{A}{B}</cardinality>', "", "more than its 'max' of 1"),
        (f'<cardinality min="3" max="4">{A}{B}</cardinality>', "", "only 2 arguments"),
        (f'<atleast min="3">{A}{B}</atleast>', "", "only 2 arguments"),
        ("&secret;", "", "invalid XML"),
    ],
)
def test_open_psa_refusals(formula, more, says, tmp_path):
    with pytest.raises(InputError, match=f"tree.xml:2:.*{says}"):
        dcrel.load(*files(tmp_path, formula, more))


def down(folder, formula, more=""):
    found = dcrel.solve(dcrel.load(*files(folder, formula, more)), sensitivity=False)
    return found.models["my_tree"].unavailability


def event(name, expression, role="public"):
    return f'<define-basic-event name="{name}" role="{role}">{expression}</define-basic-event>'


def applied(tag, *numbers):
    given = (each if isinstance(each, str) else f'<float value="{each}"/>' for each in numbers)
    return f"<{tag}>{''.join(given)}</{tag}>"


# Those with six digits are what SCRAM 0.16.2 prints.
@pytest.mark.parametrize(
    ("expression", "chance"),
    [
        (applied("GLM", 0.1, 1, 3, 0.5), 0.25 - 0.15 * math.exp(-2)),
        (applied("Weibull", 100, 2, 10, 60), -math.expm1(-0.25)),
        (applied("Weibull", 100, 2, 10, 5), 0),
        (applied("periodic-test", 1e-9, 720, 100, 1000), -math.expm1(-180e-9)),
        (applied("periodic-test", 1e-3, 0.1, 720, 100, 830), 0.195369),
        (
            applied("periodic-test", 1e-3, 2e-3, 0.1, 720, 100, 0.02, 8, 0, 0.9, 0.05, 2000),
            0.412354,
        ),
        (applied("lognormal-deviate", 1e-3, 3, 0.95), 1e-3),
        (applied("lognormal-deviate", -8, 1), math.exp(-7.5)),
        (applied("beta-deviate", 1, 99), 0.01),
        (applied("gamma-deviate", 2, 0.01), 0.02),
        (applied("histogram", 0, applied("bin", 0.2, 3), applied("bin", 0.6, 1)), 0.175),
        (applied("div", applied("mod", 19.9, 7), 10), 0.5),
        (applied("ite", applied("and", applied("lt", 1, 2), applied("not", 0)), 0.3, 0.4), 0.3),
        (applied("switch", applied("case", 0, 0.1), applied("pow", -0.5, 2)), 0.25),
        (
            applied("mean", applied("sin", 0.5), applied("tanh", 0.5)),
            (math.sin(0.5) + math.tanh(0.5)) / 2,
        ),
    ],
    ids=lambda each: str(each)[:20],
)
def test_laws(expression, chance, tmp_path):
    digits = 1e-5 if expression.count("<float") > 4 and "periodic" in expression else 1e-9
    assert down(tmp_path, Z, event("z", expression)) == close(chance, digits)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.1], (0.9, 0, 0.1)),
        ("MGL", [0.1, 0.4], (0.9, 0.1 * 0.6 / 2, 0.04)),
        ("alpha-factor", [0.9, 0.08, 0.02], (0.9 / 1.12, 0.08 / 1.12, 0.06 / 1.12)),
        ("phi-factor", [0.7, 0.2, 0.1], (0.7, 0.2, 0.1)),
    ],
)
def test_two_of_three_with_a_common_cause(model, factors, shares, tmp_path):
    members = "".join(f'<basic-event name="p{at}"/>' for at in range(3))
    given = applied("factors", *(applied("factor", each) for each in factors))
    body = f"<members>{members}</members>{applied('distribution', 0.01)}{given}"
    group = f'<define-CCF-group name="g" model="{model}">{body}</define-CCF-group>'
    one, two, three = (0.01 * share for share in shares)
    works = ((1 - one) ** 3 + 3 * one * (1 - one) ** 2) * (1 - two) ** 3 * (1 - three)
    assert down(tmp_path, f'<atleast min="2">{members}</atleast>', group) == close(1 - works)


def test_a_private_name_hides_a_public_one_only_in_its_own_container(tmp_path):
    own = event("a", '<float value="0.5"/>', "private")
    assert down(tmp_path, A, own) == close(0.5)
    inner = f'<define-component name="k">{own}</define-component>'
    assert down(tmp_path, f'<and>{A}<event name="k.a"/></and>', inner) == close(0.05)


@pytest.mark.parametrize("name", ["d", "h", "a-b", "per", "not"])
def test_any_name_will_do_for_a_parameter(name, tmp_path):
    parameter = f'<define-parameter name="{name}"><float value="8"/></define-parameter>'
    halved = event("z", applied("div", 2, f'<parameter name="{name}"/>'))
    assert down(tmp_path, Z, parameter + halved) == close(0.25)


def test_a_wide_xor(tmp_path):
    events = "".join(event(f"e{at}", '<float value="0.001"/>') for at in range(300))
    inputs = "".join(f'<event name="e{at}"/>' for at in range(300))
    assert down(tmp_path, f"<xor>{inputs}</xor>", events) == close((1 - 0.998**300) / 2)


def test_what_no_tree_uses_is_no_reason_to_refuse(cli, tmp_path):
    forks = "<fork><path>" * 80 + "</path></fork>" * 80
    (tmp_path / "more.xml").write_text(
        f'<open-psa><define-event-tree name="after">{forks}</define-event-tree>{PHASES}'
        f"<model-data>{event('z', '<extern-function/>')}</model-data></open-psa>"
    )
    run = cli("solve", *files(tmp_path, A), "more.xml", "--format", "json")
    assert run.json["models"]["my_tree"]["unavailability"] == close(0.1)
    assert "event-tree 'after'; alignment 'm'" in run.err


def test_a_tree_without_data_has_cut_sets_and_no_probability(cli, tmp_path):
    paths = files(tmp_path, f"<or><and>{A}{B}</and>{Z}</or>", event("z", ""))
    rows = cli("cutsets", "--format", "json", spec=cli("import", *paths).out).rows
    assert [(row["components"], row["probability"]) for row in rows] == [
        (["z"], None),
        (["a", "b"], None),
    ]
    assert "tree.xml:2:" in (error := cli("solve", *paths).err) and "'z' has no value" in error
    found = cli("solve", *paths, "--set", "z=50%", "--format", "json").json
    assert found["models"]["my_tree"]["unavailability"] == close(0.51)


TAGS = "and or xor iff not atleast event gate float int parameter div mod pow GLM Weibull switch "
TAGS += "case bin histogram periodic-test log acos factor factors members distribution constant"
attributes = st.sampled_from(['name="a"', 'name="z"', 'value="0"', 'value="2"', 'min="9"', ""])
elements = st.recursive(
    st.sampled_from([A, Z, '<float value="0"/>', '<float value="0.5"/>', '<int value="-3"/>']),
    lambda inner: st.builds(
        lambda tag, given, parts: f"<{tag} {given}>{''.join(parts)}</{tag}>",
        st.sampled_from(TAGS.split()),
        attributes,
        st.lists(inner, max_size=5),
    ),
    max_leaves=8,
)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.just(Z) | elements, elements, st.booleans())
def test_any_elements_give_a_chance_or_our_own_error(tmp_path, formula, inner, grouped):
    group = f'<define-CCF-group name="g" model="MGL"><members>{A}{Z}</members>{inner}'
    more = f"{group}</define-CCF-group>" if grouped else event("z", inner)
    with suppress(InputError):
        assert 0 <= down(tmp_path, formula, more) <= 1


HALF = '<float value="0.5"/>'
GROUP = (
    f'<define-CCF-group name="g" model="beta-factor"><members>{A}{Z}</members>'
    f"<distribution>{HALF}</distribution><factors><factor>{HALF}</factor></factors></define-CCF-group>"
)


@pytest.mark.parametrize(
    ("formula", "more", "says"),
    [
        (f'<or min="2">{A}{B}</or>', "", "<or> has the unknown attribute 'min'"),
        (f'<atleast min="1" max="1">{A}{B}</atleast>', "", "unknown attribute 'max'"),
        ('<basic-event name="a" negated="true"/>', "", "unknown attribute 'negated'"),
        (f'<basic-event name="a">{HALF}</basic-event>', "", "<float> is not supported within"),
        (f"<or>{A} b</or>", "", "cannot hold the text 'b'"),
        (Z, event("z", '<float value="0.5" unit="fit"/>'), "the unit 'fit'"),
        (Z, event("z", f'<float value="0.5">{HALF}</float>'), "within <float>"),
        (Z, event("z", "0.5"), "cannot hold the text '0.5'"),
        (Z, event("z", HALF, "privat"), "unknown role 'privat'"),
        ('<event name="h"/>', '<define-house-event name="h" value="true"/>', "attribute 'value'"),
        ('<event name="h"/>', '<define-house-event name="h">true</define-house-event>', "text"),
        (A, '<define-component name="k" copies="2"/>', "unknown attribute 'copies'"),
        (A, '<define-common-cause name="g"/>', "<define-common-cause> is not supported"),
        (Z, GROUP.replace("model=", 'testing="staggered" model='), "attribute 'testing'"),
        (Z, GROUP.replace("<factor>", '<factor order="2">'), "attribute 'order'"),
        (Z, GROUP.replace("<factors>", "<staggered/><factors>"), "<staggered> is not supported"),
        (Z, GROUP.replace("<factors>", f"<factor>{HALF}</factor><factors>"), "outside the group"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_could_change_a_number_is_not_passed_over(formula, more, says, tmp_path):
    with pytest.raises(InputError, match=f"tree.xml:2:.*{says}"):
        dcrel.load(*files(tmp_path, formula, more))


def test_remarks_and_what_no_tree_uses_may_hold_anything(tmp_path):
    remarks = '<label lang="en">Pump</label><attributes><attribute name="a" b="c"/></attributes>'
    more = event("z", remarks + HALF) + event("y", '<float value="0.5" scale="2"/>')
    formula = f'<and description="Both" xmlns:my="tool" my:colour="red">{A}{Z}</and>'
    assert down(tmp_path, formula, more) == close(0.05)


HOUSES = f'<or><and><house-event name="on"/>{A}</and><and><event name="off"/>{B}</and></or>'


@pytest.mark.parametrize(
    ("flags", "chance", "sets"),
    [
        ("", 0.1, [["a"]]),
        ("--set off=true", 0.28, [["b"], ["a"]]),
        ("--set on=false --set off=1", 0.2, [["b"]]),
        ("--set on=0", 0, []),
    ],
)
def test_set_switches_a_house_event(flags, chance, sets, cli, tmp_path):
    paths, flags = files(tmp_path, HOUSES), flags.split()
    plain, switched = cli("import", *paths).out, cli("import", *paths, *flags).out
    for run in (
        cli("solve", *paths, *flags, "--format", "json"),
        cli("solve", *flags, "--format", "json", spec=plain),
        cli("solve", "--format", "json", spec=switched),
    ):
        assert run.json["models"]["my_tree"]["unavailability"] == close(chance)
    rows = cli("cutsets", *flags, "--format", "json", spec=plain).rows
    assert [row["components"] for row in rows] == sets


@pytest.mark.parametrize(
    ("command", "value", "says"),
    [
        ("solve", "on=0.5", "requires on == true or on == false"),
        ("solve", "of=true", "did you mean 'off'"),
        ("import", "of=true", "did you mean 'off'"),
        ("import", "on=maybe", "unknown name 'maybe'"),
    ],
)
def test_a_house_event_is_on_or_off(command, value, says, cli, tmp_path):
    run = cli(command, *files(tmp_path, HOUSES), "--set", value)
    assert run.code == 2 and says in run.err, run.err


def test_a_house_event_with_the_name_of_a_parameter(cli, tmp_path):
    paths = files(tmp_path, HOUSES, f'<define-parameter name="off">{HALF}</define-parameter>')
    run = cli("solve", *paths, "--set", "off_=true", "--format", "json")
    assert "is switched by 'off_'" in run.err
    assert run.json["models"]["my_tree"]["unavailability"] == close(0.28)
