"""`try` and `with`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from solo_check.domain import values as v
from solo_check.infer.core import aliasing, faults, paths, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.interruptions import guarded
from solo_check.infer.core.machine import STATEMENTS, Machine, registers
from solo_check.infer.core.paths import Action
from solo_check.infer.python.control import assignments
from solo_check.infer.python.objects import calls, escapes, instances, names
from solo_check.infer.python.public import unknowns
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk


def _caught(vm: Machine, span: Span) -> v.Value:
    """It may be any exception that has been raised, and hold what that one was given."""
    error = unknowns.computed(vm, "an exception", span, v.Kind.DATA)
    if isinstance(error, v.Unknown):
        aliasing.link(vm, error.aliases, [aliasing.RAISED])
    return error


@registers(STATEMENTS, tree.Try)
def try_(vm: Machine, node: tree.Try) -> None:
    def handle(handler: tree.Handler) -> None:
        if handler.type:
            vm.evaluate(handler.type)
        if handler.name:
            names.bind(vm, handler.name, _caught(vm, handler.span), handler.span)
        vm.execute(handler.body)

    def handle_groups() -> None:
        for handler in node.handlers:
            guarded(vm, partial(handle, handler), [lambda: None], None, None)

    handlers: list[Action] = [handle_groups] if node.is_star else [partial(handle, h) for h in node.handlers]
    final = partial(vm.execute, node.final) if node.final else None
    guarded(vm, partial(vm.execute, node.body), handlers, partial(vm.execute, node.otherwise), final)


@registers(STATEMENTS, tree.With)
def with_(vm: Machine, node: tree.With, position: int = 0) -> None:
    if position == len(node.items):
        vm.execute(node.body)
        return
    expression, target = node.items[position]

    def block(entered: v.Value) -> None:
        if target:
            assignments.assign(vm, target, entered)
        with_(vm, node, position + 1)

    manager = vm.evaluate(expression)
    manager = v.FAILED if vm.primitives.misplaced(vm, manager, expression.span) else manager
    if node.is_async and reach.of(vm, [manager]).is_dangerous:
        manager = faults.unsupported(vm, node.span, "`async with` is not followed", "use `with`", manager)
    paths.spread(vm, paths.without_none(manager), lambda option: _manage(vm, option, block, expression.span))


def _manage(vm: Machine, manager: v.Value, block: Callable[[v.Value], None], span: Span) -> None:
    enter, leave = (instances.special(vm, manager, name) for name in ("__enter__", "__exit__"))
    if vm.primitives.is_block(manager):
        vm.primitives.run_block(vm, manager, partial(block, v.NONE), span)
    elif enter and leave:
        entered = calls.call(vm, enter, Call(span))
        details = tuple(_caught(vm, span) for _ in range(3))
        final = partial(calls.call, vm, leave, Call(span, details))
        guarded(vm, partial(block, entered), [lambda: None] if _may_swallow(leave) else [], None, final)
    elif isinstance(manager, v.Raw | v.Failed) or getattr(manager, "kind", None) in _TRANSPARENT:
        block(manager)
    else:
        entered = escapes.opaque_operation(
            vm, "a context manager that is not followed", span, manager, keeps=True
        )
        guarded(vm, partial(block, entered), [lambda: None], None, None)


_TRANSPARENT = (
    v.Kind.TOOL,
    v.Kind.DATA,
    v.Kind.FRAME,
    "progress",
)  # no well-known library's object swallows exceptions unasked


def _may_swallow(method: v.Value) -> bool:
    function = method.function if isinstance(method, v.Partial) else method
    if not isinstance(function, v.Function):
        return True
    results = [node.value for node in walk(function.node) if isinstance(node, tree.Return) and node.value]
    return any(not isinstance(result, tree.Constant) or result.value for result in results)
