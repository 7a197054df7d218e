"""Compiles a net's rules to machine code, which the cached loops call through its address.

Only this small part is compiled for each net, in milliseconds. Every function has the signature
(rule, marking, inputs, numbers, values) -> count, and writes `count` pairs to the last two arrays.
"""

import struct
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dcrel.expressions.operators import OPERATIONS
from dcrel.expressions.tree import CONDITIONS, Call, Function, Input, Node, Number, Tokens
from dcrel.petri.rules import Rules

# The functions of a program. The first two write each enabled rule with its weight or rate, FIRE
# each place that changes with its new tokens, and OBSERVE each observed expression with its value.
IMMEDIATE, TIMED, FIRE, OBSERVE = range(4)

# LLVM's time to optimize grows faster than the program, so one of this many lines goes without.
_MOST_OPTIMIZED_LINES = 8000
_INTRINSICS = ("fabs", "floor", "ceil", "exp", "log", "log10", "sqrt")
_HEADER = "define i64 @f{}(i64 %rule, ptr %m, ptr %c, ptr %numbers, ptr %values) {{"


def _constant(number: float) -> str:
    return "0x" + struct.pack(">d", number).hex()


class _Function:
    """LLVM text for one function. Expressions become straight-line code, each computed once."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.known: dict[str, str] = {}
        self.marking = "%m"

    def emit(self, instruction: str) -> str:
        if instruction not in self.known:
            self.known[instruction] = f"%v{len(self.lines)}"
            self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return self.known[instruction]

    def select(self, condition: str, chosen: str, other: str) -> str:
        return self.emit(f"select i1 {condition}, double {chosen}, double {other}")

    def apply(self, operator: Function, *operands: str) -> str:
        return self.emit(OPERATIONS[operator].llvm.format(*operands))

    def extreme(self, operator: Function, left: str, right: str) -> str:
        return self.select(self.apply(operator, left, right), left, right)

    def truth(self, node: Node) -> str:
        """Emit an expression as a condition, of the type i1."""
        match node:
            case Call("and" | "or" as name, parts):
                return reduce(lambda a, b: self.emit(f"{name} i1 {a}, {b}"), map(self.truth, parts))
            case Call("not", (part,)):
                return self.emit(f"xor i1 {self.truth(part)}, true")
            case Call("<" | "<=" | ">" | ">=" | "==" | "!=" | "finite" as test, parts):
                return self.apply(test, *map(self.number, parts))
        return self.apply("!=", self.number(node), "0.0")

    def number(self, node: Node) -> str:
        """Emit an expression as a double."""
        if isinstance(node, Number):
            return _constant(float(node.value))
        if isinstance(node, Tokens | Input):
            array = self.marking if isinstance(node, Tokens) else "%c"
            at = node.place if isinstance(node, Tokens) else node.index
            address = self.emit(f"getelementptr double, ptr {array}, i64 {at}")
            return self.emit(f"load double, ptr {address}")
        assert isinstance(node, Call)
        parts = map(self.number, node.arguments)
        match name := node.operator:
            case "if":
                condition, *branches = node.arguments
                return self.select(self.truth(condition), *map(self.number, branches))
            case "and" | "or" | "not":
                return self.select(self.truth(node), "1.0", "0.0")
            case _ if name in CONDITIONS:
                return self.select(self.truth(node), "1.0", "0.0")
            case "min" | "max":
                return reduce(partial(self.extreme, name), parts)
            case "+" | "*":
                return reduce(partial(self.apply, name), parts)
            case _:
                return self.apply(name, *parts)

    def store(self, place: int, value: str) -> None:
        address = self.emit(f"getelementptr double, ptr %next, i64 {place}")
        self.lines.append(f"store double {value}, ptr {address}")

    def write(self, entries: Sequence[tuple[int, str, str]], count: str = "0") -> None:
        """Return the (number, value) pairs whose condition holds, after the `count` before them."""
        self.lines.append(f"ret i64 {self.appended(entries, count)}")

    def appended(self, entries: Sequence[tuple[int, str, str]], count: str = "0") -> str:
        """Write the pairs whose condition holds, without branching, and give the new count."""
        for number, value, condition in entries:
            number_at = self.emit(f"getelementptr i64, ptr %numbers, i64 {count}")
            value_at = self.emit(f"getelementptr double, ptr %values, i64 {count}")
            self.lines.append(f"store i64 {number}, ptr {number_at}")
            self.lines.append(f"store double {value}, ptr {value_at}")
            count = self.emit(f"add i64 {count}, {self.emit(f'zext i1 {condition} to i64')}")
        return count


def _enabled(rules: Rules, immediate: bool) -> _Function:
    """Emit the function that lists the enabled timed rules, or the immediate ones that go first."""
    code = _Function()
    entries, ranks = [], []
    for number, rule in enumerate(rules.rules):
        if (rule.priority is not None) == immediate:
            value = code.number(rule.value)
            enabled = code.apply("!=", value, "0.0")
            entries.append((number, value, enabled))
            if rule.priority is not None:
                ranks.append(code.select(enabled, code.number(rule.priority), _constant(-np.inf)))
    if ranks:
        best = reduce(partial(code.extreme, "max"), ranks)
        for at, ((number, value, enabled), rank) in enumerate(zip(entries, ranks)):
            highest = code.emit(f"fcmp uge double {rank}, {best}")
            entries[at] = (number, value, code.emit(f"and i1 {enabled}, {highest}"))
    code.write(entries)
    return code


def _fire(rules: Rules) -> _Function:
    """Emit the function that fires a rule, with a block for each.

    With derived places, all the blocks end in one that updates those.
    """
    code, derived, places = _Function(), rules.net.derived, len(rules.initial)
    if derived:
        code.lines += [
            f"%next = alloca double, i64 {places}",
            f"call void @llvm.memcpy.p0.p0.i64(ptr %next, ptr %m, i64 {8 * places}, i1 false)",
        ]
    cases = " ".join(f"i64 {number}, label %r{number}" for number in range(len(rules.rules)))
    code.lines += [f"switch i64 %rule, label %none [{cases}]", "none:", "ret i64 0"]
    for number, rule in enumerate(rules.rules):
        code.lines.append(f"r{number}:")
        code.known.clear()
        entries = [(place, code.number(node), "true") for place, node in rule.tokens]
        if not derived:
            code.write(entries)
            continue
        code.appended(entries)
        for place, value, _ in entries:
            code.store(place, value)
        code.lines.append("br label %derive")
    if derived and rules.rules:
        _derive(code, rules)
    return code


def _derive(code: _Function, rules: Rules) -> None:
    counts = (f"[{len(rule.tokens)}, %r{number}]" for number, rule in enumerate(rules.rules))
    code.lines += ["derive:", f"%written = phi i64 {', '.join(counts)}"]
    code.known.clear()
    entries = []
    for place, node in rules.net.derived:
        code.marking = "%next"
        value = code.number(node)
        code.store(place, value)
        code.marking = "%m"
        entries.append((place, value, code.apply("!=", value, code.number(Tokens(place)))))
    code.write(entries, "%written")


class NativeProgram:
    """A net's rules and some `observed` expressions, as machine code.

    `addresses` is indexed by IMMEDIATE, TIMED, FIRE and OBSERVE, and is valid while this object
    lives. `width` is a length that is enough for the arrays that those write to.
    """

    def __init__(self, rules: Rules, observed: Sequence[Node] = ()) -> None:
        observe = _Function()
        observe.write([(at, observe.number(node), "true") for at, node in enumerate(observed)])
        functions = [_enabled(rules, True), _enabled(rules, False), _fire(rules), observe]
        lines = [f"declare double @llvm.{name}.f64(double)" for name in _INTRINSICS]
        lines.append("declare double @llvm.pow.f64(double, double)")
        lines.append("declare i1 @llvm.is.fpclass.f64(double, i32)")
        lines.append("declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)")
        for number, function in enumerate(functions):
            lines += [_HEADER.format(number), *function.lines, "}"]
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_default_triple().create_target_machine(
            features=llvm.get_host_cpu_features().flatten(),
            opt=2 if len(lines) < _MOST_OPTIMIZED_LINES else 0,
            jit=True,
        )
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly("\n".join(lines)), machine)
        self._engine.finalize_object()
        addresses = [self._engine.get_function_address(f"f{at}") for at in range(len(functions))]
        self.addresses = np.array(addresses)
        self.width = max(len(rules.rules), len(rules.initial), len(observed)) + 1


@intrinsic
def _invoke(
    typing: Any, address: Any, rule: Any, marking: Any, inputs: Any, numbers: Any, values: Any
) -> Any:
    """Call one of a program's functions from a compiled loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = [
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[2:], arguments[2:])
        ]
        whole = ir.IntType(64)
        shape = ir.FunctionType(whole, [whole, *(pointer.type for pointer in pointers)])
        function = builder.inttoptr(arguments[0], shape.as_pointer())
        return builder.call(function, [arguments[1], *pointers])

    return types.int64(types.int64, types.int64, marking, inputs, numbers, values), generate


# Callers leave out the first argument, which numba supplies.
invoke: Any = _invoke
