"""Runs a notebook as a kernel does: it outlives an error, and shows and keeps each cell's last value."""

from __future__ import annotations

import re
from functools import partial

from solo_check.domain import values as v
from solo_check.infer.core import faults, heap, paths, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.modules import Cell, assigned_name
from solo_check.infer.python.objects import calls, escapes, instances, names
from solo_check.infer.python.public import unknowns
from solo_check.syntax import tree
from solo_check.syntax.span import Span

_OUTPUTS = "<outputs>"  # among the notebook's variables
_HISTORY = re.compile(r"_{1,3}|_\d+|_oh|Out")
_FORMATS = (
    "html",
    "markdown",
    "latex",
    "json",
    "svg",
    "png",
    "jpeg",
    "pdf",
    "javascript",
    "mimebundle",
    "pretty",
)
_DISPLAY_METHODS = ("__repr__", "_ipython_display_", *(f"_repr_{name}_" for name in _FORMATS))


def run(vm: Machine, cells: list[Cell]) -> None:
    for cell in cells:
        exits = len(vm.exits)
        with vm.using(is_in_cell=True):
            outcomes = paths.attempt(vm, vm.state, partial(_run_cell, vm, cell))
        cut = [(exit.state, v.NONE) for exit in vm.take_exits(exits)]
        vm.rerun.has_cut_cell |= bool(outcomes and cut)
        paths.merge(vm, outcomes if outcomes and vm.rerun.stops_at_errors else outcomes + cut)


def _run_cell(vm: Machine, cell: Cell) -> None:
    start = 0
    for end, statement in enumerate(cell.body):
        if statement not in cell.shown:
            continue
        vm.execute(cell.body[start:end])
        start = end + 1
        if isinstance(statement, tree.Evaluate):
            output(vm, statement.value, vm.evaluate(statement.value), statement.span)
        else:
            vm.execute([statement])
            _show(
                vm,
                vm.evaluate(assigned_name(statement) or tree.Constant(statement.span, None)),
                statement.span,
            )
    vm.execute(cell.body[start:])


def output(vm: Machine, node: tree.Expr, value: v.Value, span: Span) -> None:
    vm.primitives.misplaced(vm, value, span)
    if not _returns_nothing(vm, node, value):
        _show(vm, value, span)


def _returns_nothing(vm: Machine, node: tree.Expr, value: v.Value) -> bool:
    """Any method of raw data counts as giving raw data, but these change it in place and give None."""
    if not (isinstance(value, v.Raw) and isinstance(node, tree.Call)):
        return False
    if not isinstance(node.function, tree.Attribute):
        return False
    flags = [getattr(keyword.value, "value", None) for keyword in node.keywords if keyword.name == "inplace"]
    is_frame = not value.made_of.isdisjoint(vm.provenance.frames_loaded)  # those of Polars return themselves
    in_place = ("insert",) if is_frame else ("insert", "append", "extend", "update")
    owner = node.function.value
    is_method = isinstance(owner, tree.Name) and isinstance(vm.evaluate(owner), v.Raw)
    return flags == [True] or (is_method and node.function.name in in_place)


def _show(vm: Machine, value: v.Value, span: Span) -> None:
    """A sensitive value shows only its type and sensitivity. Raw data shows itself."""
    shown = [value]
    for owner in reach.of(vm, [value], code=False).objects:
        for name in _DISPLAY_METHODS if owner.cls else ():
            if method := instances.special(vm, owner, name):
                printers = [unknowns.opaque(vm, "a printer", span)] * 2 * (name == "_repr_pretty_")
                shown.append(calls.call(vm, method, Call(span, tuple(printers))))
    if raw := reach.of(vm, shown, code=False).raw:
        faults.raw_use(vm, span, "is the cell's output, which is saved in the notebook", raw[0])
    elif not isinstance(value, v.Const | v.Number | v.Failed):
        heap.set_variable(vm, vm.frame.address, (_OUTPUTS, span), value, span)


def history(vm: Machine, module: int, name: str, span: Span) -> v.Value | None:
    """`_`, `Out` and the like, which may be any earlier output."""
    if not _HISTORY.fullmatch(name) or vm.modules.cells(vm.program.files[module]) is None:
        return None
    variables = heap.read(vm, module)
    assert isinstance(variables, dict)
    outputs = [names.current(vm, x, span) for key, x in variables.items() if isinstance(key, tuple)]
    if reach.of(vm, outputs).is_dangerous:
        message = f"`{name}` may be an earlier output that is sensitive or spends privacy budget"
        return faults.unsupported(vm, span, message, "assign that value to a variable, and use it", *outputs)
    return escapes.opaque_operation(vm, f"`{name}`", span, *outputs, keeps=True)
