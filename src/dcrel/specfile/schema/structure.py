"""The keys of fault trees, block diagrams and graphs."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Tag

from dcrel.expressions.tree import Expression
from dcrel.formats.values import YamlMapping, placed, position_of
from dcrel.specfile.schema.document import ComponentKeys, ModelKeys, ModelOrName
from dcrel.specfile.schema.fields import (
    Expr,
    Flag,
    Invalid,
    Label,
    LabelList,
    Schema,
    about,
    as_list,
    short_form,
)


def _kind_of_input(value: Any) -> str:
    if not isinstance(value, dict):
        return "<name>"
    return (
        "<component>" if value.keys() & (ComponentKeys.model_fields.keys() | {"mtbf"}) else "<gate>"
    )


GateInput = Annotated[
    Annotated[Label, Tag("<name>")]
    | Annotated[ComponentKeys, Tag("<component>")]
    | Annotated["GateKeys", Tag("<gate>")],
    Discriminator(_kind_of_input),
]
GateInputs = Annotated[list[GateInput], short_form(as_list, GateInput | list[GateInput])]


GateWord = Literal[
    "and", "or", "not", "xor", "series", "parallel", "at_least", "standby", "ride_through"
]


class GateKeys(Schema):
    """A gate of a fault tree, over failures; or a group of a block diagram, over working blocks."""

    and_: GateInputs | None = about("Fault tree: all of these have failed.", alias="and")
    or_: GateInputs | None = about("Fault tree: any of these has failed.", alias="or")
    not_: GateInputs | None = about("Fault tree: this has not failed.", alias="not")
    xor: GateInputs | None = about("Fault tree: just one of these two has failed.")
    series: GateInputs | None = about("Block diagram: all of these work.")
    parallel: GateInputs | None = about("Block diagram: any of these works.")
    at_least: Expr | None = about("How many, or what share, have failed (tree) or work (diagram).")
    of: GateInputs | None = about("The inputs of at_least, or the one of ride_through and restart.")
    copies: Expr | None = about("Take this many independent copies of a single input.")
    common_cause: Expr | None = about("The share of the copies' failures that fail them all.")
    standby: GateInputs | None = about("Members in order of preference, of which some stand by.")
    needed: Expr | None = about("Of standby: how many members must be up. Default 1.")
    active: Expr | None = about("Of standby: how many carry the load. Default: needed.")
    failback: Flag | None = about("Of standby: false if a member stays active until it is down.")
    exclusive: Flag | None = about("Of standby: true if a member serves one such block at a time.")
    failover: Expr | None = about("Of standby: the mean time down while a member takes over.")
    coverage: Expr | None = about("Of standby: the chance that a failover works. Default 100%.")
    recovery: Expr | None = about("Of standby: the mean time down if it does not. Default 1 h.")
    ride_through: Expr | None = about("It goes down once its input has been down this long.")
    restart: Expr | None = about("It comes back once its input has been up this long.")

    def operations(self) -> dict[GateWord, list[GateInput]]:
        """Return each operator that is given, with its inputs. A checked gate has just one."""
        found: dict[GateWord, list[GateInput] | None]
        found = {"and": self.and_, "or": self.or_, "not": self.not_, "xor": self.xor}
        found |= {"series": self.series, "parallel": self.parallel, "standby": self.standby}
        found["ride_through" if self.ride_through or self.restart else "at_least"] = self.of
        return {operator: inputs for operator, inputs in found.items() if inputs is not None}


class StructureKeys(ModelKeys):
    """The keys that fault trees, block diagrams and graphs all have."""

    components: dict[Label, ModelOrName] = about("Named physical things, each with its model.", {})


class FaultTreeKeys(StructureKeys):
    """A fault tree. The inputs of its gates are failures."""

    type: Literal["fault_tree"] = about("A fault tree.", ...)
    gates: dict[Label, GateInput] = about("The gates, by name.", ...)
    top: Label | None = about("The gate that means down. Default: the one that no other uses.")


class BlockDiagramKeys(StructureKeys):
    """A reliability block diagram. Its inputs are working blocks."""

    type: Literal["rbd"] = about("A reliability block diagram.", ...)
    structure: GateInput = about("series, parallel and at_least, nested freely.", ...)


class EdgeKeys(Schema):
    """A link between two nodes."""

    from_: Label = about("One end.", ..., "from")
    to: Label = about("The other end.", ...)
    model: ModelOrName | None = about("How it fails. Without one it is perfect.")
    name: Label | None = about("A name, for risks and reports.")
    directed: Flag | None = about("True if it is one-way.")
    capacity: Expr | None = about("What it can carry, each way. Default: no limit.")
    standby: Flag = about("True if it is normally open, and is closed only when needed.", False)


def _edge(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    if len(value) not in (2, 3):
        raise Invalid(f"expected [a, b] or [a, b, model], not {len(value)} values")
    return placed(YamlMapping, zip(("from", "to", "model"), value), position_of(value))


class FatTree(Schema):
    """The size of a k-ary fat-tree."""

    k: Expr = about("Ports on each switch; even.", ...)


class ThreeTier(Schema):
    """The sizes of a network of core, aggregation and edge switches."""

    modules: Expr = about("Pairs of aggregation switches.", ...)
    edges_per_module: Expr = about("Edge switches under each pair.", ...)
    hosts_per_edge: Expr = about("Hosts on each edge switch.", ...)


class LeafSpine(Schema):
    """The sizes of a leaf-spine fabric."""

    leaves: Expr = about("Leaf switches.", ...)
    spines: Expr = about("Spine switches.", ...)
    hosts_per_leaf: Expr = about("Hosts on each leaf.", ...)
    host_uplinks: Expr | None = about("Leaves form groups of this many, which share their hosts.")
    borders: Expr | None = about("Border leaves on every spine. They are then the gateways.")


class Recursive(Schema):
    """The sizes of a BCube or a DCell."""

    ports: Expr = about("Ports on each switch.", ...)
    level: Expr = about("The level, from 0.", ...)


class ColumnKeys(Schema):
    """The headers of a table's columns, where they are not known ones."""

    from_: Label | None = about("One end of each link.", alias="from")
    to: Label | None = about("The other end.")
    from_role: Label | None = about("The role of the first end.")
    to_role: Label | None = about("The role of the other end.")
    from_port: Label | None = about("The port at the first end.")
    to_port: Label | None = about("The port at the other end.")
    status: Label | None = about("Whether the cable is in service.")
    type: Label | None = about("What the cable is for, such as power.")
    name: Label | None = about("The link's name, for risks and reports.")
    capacity: Label | None = about("What the link can carry.")

    def titles(self) -> dict[str, str]:
        """Return the title of each column that is given, by its key in the spec."""
        return {key.rstrip("_"): title for key, title in self if key != "position" and title}


NoLink = Literal["power", "console", "management", "circuit", "open", "logical"]
NoLinks = Annotated[list[NoLink], short_form(as_list, NoLink | list[NoLink])]


class TopologyKeys(Schema):
    """One generator, or a file."""

    fat_tree: FatTree | None = about("A k-ary fat-tree.")
    three_tier: ThreeTier | None = about("Core, aggregation and edge.")
    leaf_spine: LeafSpine | None = about("Every leaf linked to every spine.")
    bcube: Recursive | None = about("BCube, where hosts relay.")
    dcell: Recursive | None = about("DCell, where hosts relay.")
    file: Label | None = about("CSV, xlsx, GraphML, GML, node-link JSON, DOT or containerlab.")
    columns: ColumnKeys | None = about("For a table: the headers of its columns.")
    where: dict[Label, LabelList] = about("Keeps the rows, or edges, with one of these values.", {})
    roles: dict[Label, LabelList] = about("Role to patterns for the file's roles or names.", {})
    directed: Flag | None = about("Overrides the directions in the file.")
    panels: LabelList | None = about("For a table: patterns for its patch panels.")
    leave_out: NoLinks = about("For a table: the kinds of cable that are no links.", [])

    def families(self) -> dict[str, dict[str, Expression]]:
        """Return each generator that is given, with its sizes."""
        return {
            family: {name: size for name, size in sizes if name != "position" and size}
            for family, sizes in self
            if isinstance(sizes, Schema) and not isinstance(sizes, ColumnKeys)
        }


class RiskKeys(Schema):
    """One cause that takes several nodes or named edges down together."""

    model: ModelOrName = about("How the cause fails.", ...)
    takes_down: LabelList = about("Nodes, ranges, groups and named edges.", ...)


class GraphKeys(StructureKeys):
    """A network: up while enough targets can be reached from a working source."""

    type: Literal["graph"] = about("A network graph.", ...)
    edges: list[Annotated[EdgeKeys, short_form(_edge, EdgeKeys | list[ModelOrName])]] = about(
        "[a, b, model], or mappings.", []
    )
    directed: Flag = about("The default for edges.", False)
    nodes: dict[Label, ModelOrName] = about("Node, range or group to model.", {})
    topology: TopologyKeys | None = about("Generates the nodes and edges, or reads them.")
    elements: dict[Label, ModelOrName] = about(
        "A model for each role: host, switch, link and others.", {}
    )
    routing: Literal["any", "up-down"] = about("up-down: a path never climbs again.", "any")
    risks: dict[Label, RiskKeys] = about("Shared-risk groups.", {})
    source: LabelList = about("Nodes, ranges such as H1..H4, or groups.", ...)
    target: LabelList = about("Nodes, ranges or groups.", ...)
    at_least: Expr | None = about("The targets to reach: a count, a share or 'all'. Default 1.")
    capacity: dict[Label, Expr] = about("By role, node, range, group or edge name.", {})
    demand: Expr | None = about("In place of at_least: the flow that must get through.")
    demand_share: Expr | None = about("The same, as a share of the flow with nothing failed.")
    failover: Expr | None = about("The mean time down while the standby edges are closed.")
    coverage: Expr | None = about("The chance that closing them works. Default 100%.")
    recovery: Expr | None = about("The mean time down if it does not. Default 1 h.")
