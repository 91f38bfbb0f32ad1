"""The strings in declarations. They are parsed and never run, and may call only a few functions."""

from __future__ import annotations

import difflib
from collections.abc import Mapping

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, Amount
from solo_check.domain.costs import FREE
from solo_check.domain.diagnostics import Code
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import heap, paths, reach
from solo_check.infer.core.faults import Fault
from solo_check.infer.core.machine import new_scope
from solo_check.infer.rules import parameters
from solo_check.infer.rules.registry import At
from solo_check.syntax import tree
from solo_check.syntax.parse import parse_expression
from solo_check.syntax.span import SourceError
from solo_check.syntax.walk import walk

_NAMES: dict[str, v.Value] = {
    **{name: v.External(f"builtins.{name}") for name in ("len", "sum", "min", "max", "abs", "range")},
    **{name: v.External(f"math.{name}") for name in ("sqrt", "log", "exp", "ceil", "floor")},
    "inf": v.Number(INF),
}
_NODES = (tree.Name, tree.Constant, tree.Attribute, tree.Subscript, tree.Unary, tree.Binary, tree.Call)
_SYNTAX = "use parameters, module constants, arithmetic, and " + ", ".join(
    f"`{n}`" for n in _NAMES if n != "range"
)


def amount(at: At, value: v.Value, values: Mapping[str, v.Value], frame: v.Frame) -> Amount:
    """The amount that a declaration gives, as a number or as a string over `values` and the frame's names."""
    if isinstance(value, v.Const) and isinstance(value.value, str):
        value = _evaluated(at, value.value, values, frame)
    return parameters.number(at, paths.without_none(value), "a declared amount")


def sources_named(at: At, name: str, values: Mapping[str, v.Value], frame: v.Frame) -> list[Sensitive] | None:
    """What a call gives for a source such as `people` or `self.table`. None if it is no parameter's."""
    try:
        if name.partition(".")[0].partition("[")[0] in values:
            found = reach.of(at.vm, [_evaluated(at, name, values, frame)], code=False).sensitive
            return found if found or name in values else None
    except Fault:
        pass  # a file's name may begin like a parameter's
    return None


def _evaluated(at: At, text: str, values: Mapping[str, v.Value], frame: v.Frame) -> v.Value:
    vm = at.vm
    try:
        expression = parse_expression(text, at.span)
    except SourceError as error:
        code = Code.LIMIT_EXCEEDED if error.code == Code.LIMIT_EXCEEDED else Code.INVALID_ARGUMENT
        raise Fault(code, f"the declared amount is not an expression: {error.message}", _SYNTAX) from None
    nodes = list(walk(expression))
    own = {n.target.id for n in nodes if isinstance(n, tree.Clause) and isinstance(n.target, tree.Name)}
    called = {id(node.function) for node in nodes if isinstance(node, tree.Call)}
    variables: dict[str, v.Value] = {}
    for node in nodes:
        _check_syntax(node)
        if isinstance(node, tree.Name) and node.id not in own:
            variables[node.id] = (
                _NAMES[node.id] if id(node) in called else _variable(at, node.id, values, frame)
            )
    start = vm.snapshot()
    scope = new_scope(*variables)
    with vm.using(frame=v.Frame(heap.allocate(vm, dict(variables.items()), at.span), scope, frame)):
        outcomes = paths.attempt(vm, vm.state, lambda: vm.evaluate(expression))
    is_clean = (
        outcomes and len(vm.found.items) == start.findings and vm.state.trail.since(start.state.trail) is FREE
    )
    vm.roll_back(start)
    if not is_clean:
        raise parameters.invalid("the declared amount uses something that is not a public number", _SYNTAX)
    return outcomes[0][1]


def _check_syntax(node: tree.Node) -> None:
    if isinstance(node, tree.Binary) and node.operator == "^":
        raise parameters.invalid("`^` is not a power in Python", "write `**`")
    if isinstance(node, tree.Call):
        callee = node.function
        is_allowed = getattr(callee, "id", "") in _NAMES or getattr(callee, "name", "") in ("values", "keys")
    else:
        is_allowed = isinstance(node, (*_NODES, tree.Clause)) or (
            isinstance(node, tree.Comprehension) and node.kind in ("generator", "list")
        )
    if not is_allowed:
        raise parameters.invalid("the declared amount uses syntax or a function that it may not", _SYNTAX)


def _variable(at: At, name: str, values: Mapping[str, v.Value], frame: v.Frame) -> v.Value:
    inside = v.Frame(0, new_scope(), frame)
    found = values.get(name) or heap.variable(at.vm, reach.holder(inside, name).address, name)
    if found := found or (_NAMES[name] if name == "inf" else None):
        return found
    close = difflib.get_close_matches(name, list(values), 1)
    help = f"did you mean `{close[0]}`?" if close else _SYNTAX
    raise parameters.invalid(
        f"`{name}` in the declaration is neither a parameter nor a module constant", help
    )
