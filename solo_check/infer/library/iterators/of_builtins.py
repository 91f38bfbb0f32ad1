"""The iterators that builtins make, such as `enumerate`, `zip` and `map`."""

from __future__ import annotations

from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO, minimum
from solo_check.infer.core import raw_control, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import length_of
from solo_check.infer.core.machine import MODELS, PRODUCERS, Machine, registers
from solo_check.infer.library.iterators.endless import as_endless, first_of
from solo_check.infer.library.iterators.making import iterator
from solo_check.infer.python.control import conditions, for_loops
from solo_check.infer.python.objects import calls, escapes, instances, iteration, laziness
from solo_check.infer.python.public import numbers, sequences
from solo_check.syntax.span import Span


@registers(MODELS, "builtins.iter")
def iter_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1):
        return None
    source = iteration.started(vm, given.arguments[0], given.span)
    if isinstance(source, v.Ref) and source.kind == "iterator":
        return source
    return laziness.lazy(vm, v.Lazy("iter", (source, v.Number(ZERO))), given.span)


@registers(PRODUCERS, "iter")
def _from_position(vm: Machine, lazy: v.Lazy, span: Span) -> v.Items:
    source, place = lazy.arguments
    items, start = iteration.items_of(vm, source, span), numbers.amount_of(vm, place)
    if start == ZERO:
        return items
    lower = v.number(int(start.constant)) if start.constant is not None else place
    return sequences.sliced(vm, items, v.Slice(lower, v.NONE, v.NONE))


@registers(MODELS, "builtins.reversed")
def reversed_(vm: Machine, given: Call) -> v.Value | None:
    """It starts from where a list ends now."""
    if not given.takes(1, 1):
        return None
    [source] = given.arguments
    if method := instances.special(vm, source, "__reversed__"):
        return calls.call(vm, method, Call(given.span))
    if isinstance(source, v.Ref) and source.kind == "object":
        return None
    is_list = isinstance(source, v.Ref) and source.kind == "list"
    length = v.Number(length_of(iteration.items_of(vm, source, given.span))) if is_list else v.NONE
    return laziness.lazy(vm, v.Lazy("reversed", (source, length)), given.span)


@registers(PRODUCERS, "reversed")
def _backwards(vm: Machine, lazy: v.Lazy, span: Span) -> v.Items:
    source, length = lazy.arguments
    items = iteration.items_of(vm, source, span)
    if isinstance(length, v.Number) and length.amount != length_of(items):
        return sequences.some_of(vm, items)
    return sequences.reversed_(vm, items)


@iterator("builtins.enumerate", 1, 2, "start")
def enumerate_(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    items = iteration.items_of(vm, given[0], span)
    start = (
        ZERO
        if given[1] == v.NONE
        else numbers.amount_of(vm, escapes.inspected(vm, span, given[1]) or given[1])
    )
    return sequences.zipped(vm, [sequences.counting(vm, length_of(items), start), items])


@iterator("builtins.zip", 0, 64)
def zip_(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    endless = [as_endless(vm, value) for value in given]
    ending = [x for x, lazy in zip(given, endless, strict=True) if not lazy]
    if not ending or len({x for x in given if as_endless(vm, x)}) < len(given) - len(ending):
        return sequences.zipped(vm, for_loops.in_step(vm, given, span))
    found = iter(for_loops.in_step(vm, ending, span))
    finite = [None if lazy else next(found) for lazy in endless]
    length = minimum(*(length_of(items) for items in finite if items))
    return sequences.zipped(
        vm, [items or first_of(vm, x, length, span) for x, items in zip(given, finite, strict=True)]
    )


_zip_of_known = MODELS["builtins.zip"]


@registers(MODELS, "builtins.zip")
def unzip(vm: Machine, given: Call) -> v.Value | None:
    """`zip(*pairs)` turns any number of tuples of one length into that many sequences."""
    starred = given.arguments[0] if len(given.arguments) == 1 and not given.is_plain else None
    rows = starred.parts[0] if isinstance(starred, v.Construct) else None
    if not isinstance(rows, v.Many) or not isinstance(rows.element, v.Tuple):
        return _zip_of_known(vm, given)
    columns = v.Tuple(tuple(sequences.column(rows, place) for place in range(len(rows.element.items))))
    return iter_(vm, Call(given.span, (columns,)))


@iterator("builtins.map", 2, 64)
def map_(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    return starmap(vm, (given[0], laziness.lazy(vm, v.Lazy("zip", given[1:]), span)), span)


def starmap(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    def apply(row: v.Value) -> v.Value:
        values = (
            row.items
            if isinstance(row, v.Tuple)
            else (v.Construct("*", (iteration.items_of(vm, row, span),)),)
        )
        return calls.call(vm, given[0], Call(span, values))

    return until_stopped(vm, given[0], for_loops.collect(vm, given[1], span, apply))


def until_stopped(vm: Machine, function: v.Value, items: v.Items) -> v.Items:
    """A function that raises `StopIteration`, as `next` does, quietly ends the iterator that calls it."""
    found = reach.of(vm, [function])
    mentioned = {*(name for _, name in found.variables), *(x.rpartition(".")[2] for x in found.libraries)}
    return items if mentioned.isdisjoint(("next", "StopIteration")) else sequences.some_of(vm, items)


def filtered(keeps: bool | None, vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    """The items whose test gives `keeps`. With None, any may stay, and each is tested at most once."""

    def tested(item: v.Value) -> v.Items:
        answer = item if given[0] == v.NONE else calls.call(vm, given[0], Call(span, (item,)))
        sides = conditions.split_value(vm, answer, span)
        if keeps is None or sides.raw:
            kept = conditions.as_value(vm, sides, span)
            return v.Tuple((raw_control.tainted(vm, item, kept, span) if isinstance(kept, v.Raw) else item,))
        chosen = conditions.resume(
            vm, sides if keeps else sides.flipped(), span, lambda: v.Tuple((item,)), lambda: v.EMPTY
        )
        return iteration.items_of(vm, chosen, span)

    items = until_stopped(vm, given[0], for_loops.run(vm, given[1], span, tested))
    return sequences.some_of(vm, items) if keeps is None or reach.of(vm, [items], code=False).raw else items


iterator("builtins.filter", 2, 2)(partial(filtered, True))
