"""Generator functions.

A `for` loop and its generator take turns, so the loop's body is run at each `yield`, as Python does. Any
other consumer gets a list of what is yielded, under the rules of `laziness.py`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.rewriting import contents
from solo_check.infer.core import heap, limits, paths, reach
from solo_check.infer.core.machine import PRODUCERS, Machine, registers
from solo_check.infer.core.records import Activation
from solo_check.infer.python.objects import escapes, functions, iteration, laziness
from solo_check.infer.python.public import sequences
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk

_OF_CONSUMER = "consumer's "  # before the kind of an exit that passes through the generator


class _LeftUnfinished(Exception):
    """The loop takes items out of turn, or leaves a generator whose clean-up then runs at an unknown time."""


def created(vm: Machine, function: v.Function, values: dict[str, v.Value], span: Span) -> v.Value:
    names = v.Const(tuple(values))
    return laziness.lazy(vm, v.Lazy("generator", (function, names, *values.values())), span)


def _activation(vm: Machine, generator: v.Lazy, span: Span) -> Activation:
    function, names, *values = generator.arguments
    assert isinstance(function, v.Function) and isinstance(names, v.Const) and isinstance(names.value, tuple)
    if any(map(_runs_when_closed, walk(function.node))):
        laziness.note_deferred(vm, generator)
    return Activation(function, dict(zip(names.value, values, strict=True)), span, vm.steps)


def _runs_when_closed(node: tree.Node) -> bool:
    """A generator that is left unfinished is closed when it is collected, which may be at any time."""
    if isinstance(node, tree.Handler):
        name = getattr(node.type, "id", None) or getattr(node.type, "name", "")
        return not (name.endswith("Error") or name == "Exception")
    return isinstance(node, tree.With) or (isinstance(node, tree.Try) and bool(node.final))


@registers(PRODUCERS, "generator")
def _listed(vm: Machine, generator: v.Lazy, span: Span) -> v.Items:
    call, since = _activation(vm, generator, span), vm.serial
    items, is_piecemeal = v.Ref(heap.allocate(vm, v.EMPTY, span), "list"), vm.is_piecemeal

    def keep(item: v.Value) -> None:
        if is_piecemeal:
            _share(vm, item, since, span)
        earlier = iteration.items_of(vm, items, span)
        heap.write(vm, items.address, sequences.concatenated(vm, earlier, v.Tuple((item,))), span)

    with vm.using(on_yield=keep):
        result = functions.follow(vm, call.function, call.arguments, span, is_resumed=True)
    yielded = iteration.items_of(vm, items, span)
    if result == v.NONE:
        return yielded
    # The call was given up, or it returned something that `yield from` passes on.
    rest = escapes.opaque_operation(vm, "the end of a generator", span, result, keeps=not vm.callback)
    is_given_up = not functions.returns_a_value(call.function) or call.function.node in {
        n for n, _ in vm.memo.too_long
    }
    return sequences.concatenated(vm, yielded, iteration.items_of(vm, rest, span)) if is_given_up else yielded


def _share(vm: Machine, item: v.Value, since: int, span: Span) -> None:
    """The generator and its consumer may both change an object that the generator still holds."""
    if young := [ref for ref in reach.of(vm, [item], code=False).objects if ref.address > since]:
        variables = contents(vm.state.store[vm.frame.address])
        held = reach.of(vm, variables, code=False).objects
        escapes.hand_over(
            vm, [ref for ref in young if ref in held], span, "a running generator", keeps=not vm.callback
        )


def pending(vm: Machine, value: v.Value) -> v.Lazy | None:
    """The generator, if the value is one that has not started, and can take turns with a loop."""
    record = vm.state.store[value.address] if isinstance(value, v.Ref) else None
    if not (isinstance(record, v.Lazy) and record.producer == "generator") or vm.probing or vm.rerun.raw:
        return None
    function = record.arguments[0]
    assert isinstance(function, v.Function)
    return None if function.node in vm.resumed or functions.returns_a_value(function) else record


def take_turns(
    vm: Machine, ref: v.Ref, generator: v.Lazy, span: Span, body: Callable[[v.Value], v.Value | None]
) -> list[paths.PathResult] | None:
    """Runs the body for each item, and leaves its `break` among the exits. None if it is given up."""
    call, start = _activation(vm, generator, span), vm.snapshot()
    try:
        return _take_turns(vm, ref, generator, call, body)
    except _LeftUnfinished as left:
        if left.args[0] is not call:
            raise
    except limits.Abandoned as abandoned:
        if abandoned.call is not call:
            raise
    vm.roll_back(start)
    return None


def _take_turns(
    vm: Machine, ref: v.Ref, generator: v.Lazy, call: Activation, body: Callable[[v.Value], v.Value | None]
) -> list[paths.PathResult]:
    span, exits, is_trying = call.span, len(vm.exits), vm.trying
    consumer = {name: getattr(vm, name) for name in ("frame", "stack", "path", "on_yield")}
    heap.write(vm, ref.address, laziness.used_up(vm, generator), span)

    def turn(item: v.Value) -> None:
        before, began, journal = len(vm.exits), vm.steps, len(vm.journal)
        with vm.using(**consumer):
            ends = paths.attempt(vm, vm.state, partial(body, item))
        call.began += vm.steps - began
        if any(address == ref.address for address, _ in vm.journal[journal:]):
            raise _LeftUnfinished(call)
        ends += [(exit.state, v.NONE) for exit in vm.take_exits(before, "continue")]
        leaves = any(is_trying or exit.kind != "raise" for exit in vm.exits[before:])
        if leaves and any(_runs_when_closed(node) for running in vm.resumed for node in walk(running)):
            raise _LeftUnfinished(call)
        vm.exits[before:] = [exit._replace(kind=_OF_CONSUMER + exit.kind) for exit in vm.exits[before:]]
        paths.merge(vm, ends)

    with vm.using(
        stack=[*vm.stack, call],
        path=(*vm.path, span),
        on_yield=turn,
        resumed=vm.resumed | {call.function.node},
    ):
        address = heap.allocate(vm, dict(call.arguments.items()), call.function.node.span)
        with vm.using(frame=v.Frame(address, call.function.node.scope, call.function.frame)):
            ends = paths.attempt(vm, vm.state, partial(vm.execute, call.function.node.body))
    ends += [(exit.state, v.NONE) for exit in vm.take_exits(exits, "return")]
    vm.exits[exits:] = [exit._replace(kind=exit.kind.removeprefix(_OF_CONSUMER)) for exit in vm.exits[exits:]]
    return [(paths.joined(vm, ends)[0], v.EMPTY)] if ends else []
