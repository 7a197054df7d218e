"""A small Open-PSA model, as a file for its tree and a file for its data."""

A, B, C, Z = (f'<basic-event name="{name}"/>' for name in "abcz")
DATA = """<opsa-mef><model-data>
<define-parameter name="pump-rate">
<mul><float value="1e-5"/><int value="2"/></mul></define-parameter>
<define-basic-event name="a"><label>Valve</label><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event>
<define-basic-event name="c">
<exponential><parameter name="pump-rate"/><system-mission-time/></exponential></define-basic-event>
<define-house-event name="on"><constant value="true"/></define-house-event>
<define-house-event name="off"/>
</model-data></opsa-mef>"""


def files(folder, formula, more=""):
    gate = f'<define-gate name="top">{formula}</define-gate>'
    (folder / "tree.xml").write_text(
        f'<opsa-mef><define-fault-tree name="my-tree">\n{gate}{more}</define-fault-tree></opsa-mef>'
    )
    (folder / "data.xml").write_text(DATA)
    return folder / "tree.xml", folder / "data.xml"
