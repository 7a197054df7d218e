import pytest
from graph_writers import workbook
from support import close

from dcrel import InputError
from dcrel.formats.graphs.choices import GraphChoices
from dcrel.formats.graphs.reader import read_graph

EXPORT = "Device A,Termination A,Device B,Termination B,Status,Type\na,e1,b,e1,Connected,CAT6\n"
PORTS = "from,from_port,to,to_port\n"
CONNECTIONS = "Device,Interface,Connection,Reachable\n"
ENDS = {"from": "A End", "to": "Z End"}


def read(text, **choices):
    if isinstance(text, bytes):
        return read_graph(text, "a.xlsx", GraphChoices(**choices))
    return read_graph(text.encode(), "a.csv", GraphChoices(**choices))


def links(graph):
    return " ".join(f"{graph.names[tail]}-{graph.names[head]}" for tail, head in graph.ends)


def warnings(graph):
    return "\n".join(map(str, graph.warnings))


@pytest.mark.parametrize(
    ("row", "kind", "word"),
    [
        ("a,x,c,y,Connected,Power", "power cables", "power"),
        ("a,PSU1,c,1,Connected,", "power cables", "power"),
        ("c,Input,,Feed A,Connected,", "power cables", "power"),
        ("a,con0,c,Port 7,Connected,CAT6", "console cables", "console"),
        ("a,e2,,C-17: Termination Z,Connected,", "cables to a circuit", "circuit"),
        ("a,e2,C-17,Termination A,Connected,", "cables to a circuit", "circuit"),
        ('a,e2,"b,c","e2,e1",Connected,', "cables with several devices at one end", "open"),
        ("a,e2,,,Connected,", "cables with no device at one end", "open"),
    ],
)
def test_cables_that_are_no_links_are_warned_of_until_they_are_expected(row, kind, word):
    graph = read(EXPORT + row)
    assert (links(graph), graph.left_out) == ("a-b", {kind: 1})
    assert "a.csv:3" in warnings(graph) and f"leave_out: [{word}]" in warnings(graph)
    assert not read(EXPORT + row, leave_out=[word]).warnings


@pytest.mark.parametrize(
    "word",
    ["-", "—", "?", "TBD", "tbc (rack 4)", "#N/A", "#REF!", "n/a", "None", "(spare)", "0", "N.C."],
)
def test_a_placeholder_is_no_device(word):
    graph = read(f"from,to\na,b\na,{word}\n{word},b")
    assert links(graph) == "a-b" and "no device at one end: 2" in warnings(graph)


@pytest.mark.parametrize(
    ("text", "choices", "meant"),
    [
        ("from,to\nNC,0\n0,1", {"roles": {"host": ["NC"]}}, "NC-0 0-1"),
        ("from,to\nspare-1,open2", {}, "spare-1-open2"),
        ("from,to,State\na,b,Ohio\nb,c,Utah", {}, "a-b b-c"),
        ("from,to,type\nups,pdu,power\npdu,a,power", {}, "ups-pdu pdu-a"),
        ("from,to,type\na,b,Power over Ethernet\nb,c,cat6", {}, "a-b b-c"),
        (EXPORT + "a,x,c,y,Connected,Power", {"where": {"Type": ["power"]}}, "a-c"),
        (EXPORT + "a,x,c,y,Planned,", {"where": {"status": ["planned", "connected"]}}, "a-b a-c"),
        (EXPORT + "a,e2 (to power meter),c,Serial0/1,Connected,", {}, "a-b a-c"),
        (EXPORT + "a,mgmt0,c,e1,Connected,", {"leave_out": ["management"]}, "a-b"),
        (EXPORT + "a,Po1,b,bond0,Connected,", {"leave_out": ["logical"]}, "a-b"),
        (EXPORT + "a,Po1,c,bond0,Connected,", {}, "a-b a-c"),
        (EXPORT + 'b,"e3,e2",a,"e2,e3",Connected,\na,"e3,e2",b,"e2,e3",Connected,', {}, "a-b b-a"),
        (PORTS + "a,TBD,b,TBD\na,TBD,b,TBD", {}, "a-b a-b"),
        (PORTS + "a,Gi0/1,b,Eth2\nb,Ethernet2,a,GigabitEthernet0/1", {}, "a-b"),
        (PORTS + "a,1,b,2\nb,2,a,1", {"directed": True}, "a-b b-a"),
        (PORTS + "nas,Front-end 0,b,1\nnas,Back-end 0,c,1", {}, "nas-b nas-c"),
        (PORTS + "pp1,eth0,b,1\npp1,eth1,c,1", {}, "pp1-b pp1-c"),
        ("from,to,Planned,Phase\na,b,2024-05-01,1\nb,c,2024-06-01,2", {}, "a-b b-c"),
        (PORTS + "a,eno1,b,1\na,ens1,b,2", {}, "a-b a-b"),
        (PORTS + "a,Front 1,b,1\na,Front 2,c,1", {"panels": []}, "a-b a-c"),
        ("A End,A Port,Z End,Z Port\na,1,b,2\nb,2,a,1", {"columns": ENDS}, "a-b"),
        (
            "A End,Z End,P,Q\na,b,1,2\nb,a,2,1",
            {"columns": ENDS | {"from_port": "P", "to_port": "Q"}},
            "a-b",
        ),
        (CONNECTIONS + "a,e1,b > e2,True\nb,e2,a > e1,True", {}, "a-b"),
        (CONNECTIONS + 'a,e1,"b\n  \n  e2",True\nb,e2,"a\n  \n  e1",True', {}, "a-b"),
        (CONNECTIONS + 'b,e1,a > e9,True\nb,e2,a > e9,True\na,e9,"b > e1, b > e2",True', {}, "b-a"),
    ],
)
def test_what_a_list_means(text, choices, meant):
    graph = read(text, **choices)
    assert links(graph) == meant
    assert not graph.warnings or "e9" in text


@pytest.mark.parametrize(
    ("title", "kept", "left"),
    [
        ("Status", "Connected", "Decommissioning"),
        ("Status", "✅ Connected.", "(planned)"),
        ("Status", "\uff35\uff30", "up?"),
        ("status__name", "Connected", "Planned"),
        ("Cable Status", "In service", "Geplant"),
        ("status", "", "not connected"),
        ("Link State", "up", "down"),
        ("Reachable", "True", "False"),
        ("reachable", "True", ""),
        ("connection_status", "True", ""),
        ("Installed?", "yes", "no"),
        ("Installed", "2024-05-01", "TBD"),
        ("Planned", "", "x"),
        ("Removed", "", "2024-05-01"),
    ],
)
def test_a_status_counts_in_any_list(title, kept, left):
    graph = read(f"from,to,{title}\na,b,{kept}\na,c,{left}")
    assert links(graph) == "a-b" and warnings(graph).startswith("a.csv:3")


def test_named_columns_keep_the_filters():
    text = "A End,Z End,Art,Stand\na,b,cat6,active\na,c,power,active\na,d,cat6,planned"
    assert links(read(text, columns=ENDS | {"type": "Art", "status": "Stand"})) == "a-b"


def test_a_link_that_is_disabled_at_one_end_is_left_out():
    text = "Device,Name,Connection,Enabled\na,1,b > 1,True\na,2,c > 1,False\nc,1,a > 2,True"
    assert links(read(text)) == "a-b"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (EXPORT + "a,e1,c,e1,Connected,", "the port 'e1' of 'a' also has a cable on line 2"),
        (EXPORT + "a,e1,b,e2,Connected,", "a port in common with line 2"),
        (EXPORT + "a,iDRAC,c,1,Connected,\nb,mgmt0,c,2,Connected,", "for management"),
        (EXPORT + "a,Eth1.100,b,Eth1.100,Connected,", "logical interfaces"),
        (EXPORT + "a,e2,c,e2,,", "have nothing as their 'Status'"),
        ("from,to,status\na,b,Aktiv", "'Aktiv', which is not a known word"),
        ("from,to,Notes\na,b,Removed in May", "their 'Notes' is 'Removed in May'"),
        ("from,to,Qty\na,b,2", "whatever its 'Qty'"),
        ("from,to,Cable ID\na,b,C1\na,b,C1", "two rows have 'C1'"),
        ("from,to,Uplink Port\na,b,1\na,b,1", "'Uplink Port' was not read"),
        ("from,to\na,pdu1\nb,pdu1", "paths lead through 'pdu1'"),
    ],
)
def test_doubts(text, says):
    assert says in warnings(read(text))


@pytest.mark.parametrize(
    ("front", "rear", "panel"),
    [
        ("Front {}", "Rear {}", "x"),
        ("Port 0{} Front", "rear-port{}", "x"),
        ("Port {}", "Port {}", "x"),
        ("F{}", "R{}", "x"),
        ("{}", "{} (to hall B)", "PP-A"),
    ],
)
def test_a_panel_passes_each_port_to_its_partner_only(front, rear, panel):
    rows = [f"h{n},e0,{panel},{front.format(n)}" for n in (1, 2)]
    rows += [f"{panel},{rear.format(n)},s{n},e0" for n in (2, 1)]
    graph = read(PORTS + "\n".join(rows))
    assert links(graph) == "h1-P:1 h2-P:2 P:2-s2 P:1-s1".replace("P", panel)
    assert "traced through 2 pairs" in warnings(graph) and "traced through" in str(graph)
    assert not read(PORTS + "\n".join(rows), panels=[panel]).warnings


def test_paths_that_stop_in_a_panel_are_left_out():
    rows = [f"p,Rear {n},q,Rear {n},connected" for n in (1, 2, 3)]
    rows += ["a,e1,p,Front 1,connected", "q,Front 1,b,e1,connected", "a,e2,p,Front 2,connected"]
    rows += ["a,e4,p,Front 4,connected", "p,Rear 4,b,e4,planned"]
    graph = read("from,from_port,to,to_port,status\n" + "\n".join(rows))
    assert links(graph) == "p:1-q:1 a-p:1 q:1-b"


TRUNK = "a,e1,p,Front 1\na,e2,p,Front 2\np,Rear 1,q,Rear 1\nq,Front 1,b,e1\nq,Front 2,b,e2"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (PORTS + TRUNK, "a.csv:3:1: cannot trace through the patch panel 'p': its port 'Front 2'"),
        (PORTS + "a,e1,p,Front 1\nb,e1,p,Front 1\np,Rear 1,c,e1", "more cables than one"),
        (PORTS + "a,e1,ODF 2,A1\nODF 2,B1,b,e1", "cannot trace"),
        (PORTS + "a,e1,p,\nb,e1,p,\np,Rear 1,c,e1", "does not give its ports"),
        (PORTS + "a,e1,pp1,1\npp1,13,b,e1", "cannot trace"),
        ("from,to\na,patch-1\nb,patch-1\npatch-1,c", "does not give its ports"),
        ("ID,Label,Termination A,Termination B,Status,Type\n1,,e0,e1,Connected,", "All Data"),
        ("termination_a_type,termination_a_id,termination_b_id\ndcim.interface,1,2", "Nautobot"),
        ("Device,Power Port,Connection,Reachable\na,1,b > 1,True", "power cables: 1"),
        (CONNECTIONS + "a,e1,e2,True", "no 'Connection' gives a device"),
        ("Device,Target\na,b", "cannot tell which columns"),
        ("from,to,status\na,b,Aktiv\nb,c,Geplant", "cannot tell which 'status' is in service"),
        ("from,to,status,Status\na,b,planned,ok", "appears twice"),
        ("from,to\na,b\nditto,c", "is not a device"),
    ],
)
def test_refusals(text, says):
    with pytest.raises(InputError, match=says):
        read(text)


@pytest.mark.parametrize(
    ("second", "merged", "count"),
    [
        ([None] * 5, "ABCDE", 1),
        ([None, None, None, None, "more to say"], "AB", 1),
        ([None, None, "e2", None, None], "AB", 2),
        ([None, None, None, "C2", None], "AB", 2),
        ([None, None, "e2", None, None], "ABD", 1),
        ([None, "c", None, None, None], "A", 2),
    ],
)
def test_merged_rows_are_one_cable_unless_they_have_ports_or_numbers(second, merged, count):
    def merge(book):
        for column in merged:
            book.active.merge_cells(f"{column}2:{column}3")

    rows = [["from", "to", "from_port", "Cable ID", "Notes"], ["a", "b", "e1", "C1", "x"], second]
    assert len(read(workbook([*rows, ["y", "z"]], merge)).ends) == count + 1


SPEC = """models:
  net:
    type: graph
    topology: {file: n.csv, panels: p, leave_out: power, roles: {host: h%s}}
    elements: {host: perfect, switch: {availability: 80%%}, link: {availability: 90%%}%s}
    source: [s1, s2]
    target: h
"""


def test_each_cable_through_a_panel_fails_on_its_own(cli, tmp_path):
    rows = "h,e1,p,Front 1\np,Rear 1,s1,e1\np,Rear 2,s2,e1\ng,e1,p,Front 2\nh,psu,s2,outlet"
    (tmp_path / "n.csv").write_text(PORTS + rows)
    for more, panel in (("", 1), (", panel_port: {availability: 50%}", 0.5)):
        found = cli("solve", "--format", "json", spec=SPEC % ("", more))
        assert found.json["models"]["net"]["unavailability"] == close(1 - 0.8 * 0.9**2 * panel)
        assert "warning" not in found.err
    assert "fails on its own" in cli("solve", spec=SPEC % (", frame: p", "")).err
