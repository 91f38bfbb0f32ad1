"""Builtins that consume or make sequences."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, ceil
from solo_check.domain.diagnostics import Code
from solo_check.domain.sensitive import Container, Sensitive
from solo_check.infer.core import assumptions, faults, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import any_item, join_all, length_of
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.python.control import conditions, for_loops, operators
from solo_check.infer.python.nodes import expressions
from solo_check.infer.python.objects import (
    calls,
    enums,
    escapes,
    instances,
    iteration,
    laziness,
    mappings,
    sharing,
)
from solo_check.infer.python.public import numbers, sequences, unknown_parts
from solo_check.infer.rules import parameters
from solo_check.infer.rules.registry import At
from solo_check.syntax.span import Span


@registers(MODELS, "builtins.len")
def len_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1):
        return None
    [value] = given.arguments
    if method := instances.special(vm, value, "__len__"):
        return calls.call(vm, method, Call(given.span))
    if isinstance(value, Sensitive) and not isinstance(value, Container):
        help = "release `.count()` with `solo.laplace`, and use the noisy result"
        return faults.refuse(
            vm,
            Code.SENSITIVE_ESCAPE,
            given.span,
            "`len` would show the private number of rows",
            help,
            [value],
        )
    if isinstance(value, Container):
        return v.Number(value.shape[0])
    if isinstance(value, v.Unknown):
        return v.Number(unknown_parts.length(vm, value))
    is_collection = isinstance(value, v.Ref | v.Construct) and value.kind in ("list", "dict", "set", "view")
    if is_collection or isinstance(value, v.Tuple | v.Many | v.Const):
        length = length_of(iteration.items_of(vm, value, given.span))
        return v.Number(length) if length.constant is None else v.number(int(length.constant))
    return None


@registers(MODELS, "builtins.range")
def range_(vm: Machine, given: Call) -> v.Value | None:
    given = given._replace(arguments=tuple(enums.as_value(vm, value) for value in given.arguments))
    if not given.takes(1, 3) or reach.of(vm, given.arguments, code=False).raw or v.FAILED in given.arguments:
        return None
    if not all(map(numbers.may_be_number, given.arguments)) and not reach.of(vm, given.arguments).sensitive:
        return None
    ends = [parameters.number(At(vm, given.span), value, "a loop count") for value in given.arguments]
    start, stop, step = (ZERO, ends[0], ONE) if len(ends) == 1 else (*ends, ONE)[:3]
    if step == ZERO or any(end.is_infinite for end in ends):
        return None
    if step.constant is None and not vm.callback and not assumptions.holds(vm, step, "<", ZERO):
        assumptions.assume_positive(vm, step)
    steps = (stop - start) / step
    count = steps if step.constant in (1, -1) else ceil(steps)
    return sequences.counting(vm, assumptions.as_count(vm, count), start, step)


def _collection(kind: str, vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(0, 1):
        return None
    source = given.arguments[0] if given.arguments else v.EMPTY
    if isinstance(source, v.Raw | v.Failed):
        return source
    items = iteration.all_of(vm, source, given.span)
    return v.FAILED if items is iteration.UNCHECKED else expressions.collection(vm, kind, items, given.span)


MODELS.update({f"builtins.{kind}": partial(_collection, kind) for kind in ("list", "tuple", "set")})


def pairs_given(vm: Machine, given: Call) -> v.Items:
    """The pairs in the arguments of `dict(...)` or `.update(...)`."""

    def as_pair(item: v.Value) -> v.Value:
        return v.Tuple(iteration.unpacked(vm, item, 2, given.span))

    parts: list[v.Items] = []
    for value in given.arguments:
        kinds = {getattr(option, "kind", getattr(option, "type", "")) for option in v.options_of(value)}
        has_keys = any(instances.special(vm, option, "keys") for option in v.options_of(value))
        if has_keys or kinds & {
            "dict",
            "SDict",
            v.Kind.DICT,
            v.Kind.ANY,
            v.Kind.DATA,
            v.Kind.FRAME,
            v.Kind.OBJECT,
        }:
            parts.append(iteration.pairs_of(vm, value, given.span))
        else:
            pairs = laziness.drained_if_alike(vm, value, given.span)
            parts.append(for_loops.collect(vm, pairs, given.span, as_pair))
    return sequences.concatenated(vm, *parts, mappings.by_name(given.keywords))


@registers(MODELS, "builtins.dict")
def dict_(vm: Machine, given: Call) -> v.Value | None:
    return (
        expressions.collection(vm, "dict", pairs_given(vm, given), given.span)
        if given.takes(0, 1, "**")
        else None
    )


@registers(MODELS, "builtins.dict.fromkeys")
def from_keys(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 2):
        return None
    keys, value = (*given.arguments, v.NONE)[:2]
    pairs = for_loops.collect(vm, keys, given.span, lambda key: mappings.pair(key, value))
    return expressions.collection(vm, "dict", pairs, given.span)


@registers(MODELS, "collections.defaultdict")
def defaultdict(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 2, "**") or not isinstance(
        factory := given.arguments[0], v.External | v.Function | v.Class | v.Partial
    ):
        return None
    pairs = mappings.from_pairs(vm, pairs_given(vm, given._replace(arguments=given.arguments[1:])))
    return heap.like(vm, v.Ref(0, "dict", variant="defaultdict", factory=factory), pairs, given.span)


def _variant(
    name: str, model: Callable[[Machine, Call], v.Value | None], vm: Machine, given: Call
) -> v.Value | None:
    made = model(vm, given)
    return replace(made, variant=name) if isinstance(made, v.Ref) else made


MODELS["builtins.frozenset"] = partial(_variant, "frozenset", partial(_collection, "set"))
MODELS["collections.deque"] = partial(_variant, "deque", partial(_collection, "list"))
MODELS["collections.OrderedDict"] = partial(_variant, "OrderedDict", dict_)


@registers(MODELS, "builtins.slice")
def slice_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 3):
        return None
    parts = given.arguments if len(given.arguments) > 1 else (v.NONE, *given.arguments)
    return v.Slice(*(*parts, v.NONE)[:3])


def fold(
    vm: Machine, iterable: v.Value, start: v.Value, step: Callable[[v.Value, v.Value], v.Value], span: Span
) -> v.Value:
    """An accumulator in an ordinary loop, so that it gets the same closed forms."""
    cell = heap.allocate(vm, {"total": start}, span)

    def body(item: v.Value) -> None:
        heap.set_variable(vm, cell, "total", step(heap.variable(vm, cell, "total") or v.FAILED, item), span)

    for_loops.run(vm, iterable, span, body)
    return heap.variable(vm, cell, "total") or v.FAILED


@registers(MODELS, "builtins.sum")
def sum_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 2, "start"):
        return None
    start = given.arguments[1] if len(given.arguments) > 1 else given.keyword("start", v.number(0))
    terms = laziness.drained_if_alike(vm, given.arguments[0], given.span)
    total = fold(vm, terms, start, lambda a, b: operators.binary(vm, "+", a, b, given.span), given.span)
    if (
        isinstance(total, v.Number)
        and isinstance(total.value, float)
        and total.precision > v.Precision.DYADIC
    ):
        return v.summarised(total.amount, v.Precision.ROUNDED)  # Python 3.12 and NumPy add otherwise
    return total


@registers(MODELS, "functools.reduce")
def reduce(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(2, 3):
        return None
    function, iterable, *initial = given.arguments

    def step(total: v.Value, item: v.Value) -> v.Value:
        return calls.call(vm, function, Call(given.span, (total, item)))

    def from_first(items: v.Items) -> v.Value:
        rest = sequences.sliced(vm, items, v.Slice(v.number(1), v.NONE, v.NONE))
        return fold(vm, rest, sequences.at(vm, items, ZERO) or v.FAILED, step, given.span)

    if initial:
        return fold(vm, iterable, initial[0], step, given.span)
    return for_loops.over_listed(vm, iterable, given.span, from_first)


@registers(MODELS, "builtins.any", "builtins.all")
def any_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1):
        return None
    item = any_item(vm, iteration.items_of(vm, given.arguments[0], given.span))
    options = v.options_of(item or v.NONE)
    tests = [instances.special(vm, x, "__bool__") or instances.special(vm, x, "__len__") for x in options]
    # It calls them once for each item that it gets to.
    if refused := escapes.inspected(vm, given.span, *filter(None, tests), into="`any` or `all`"):
        return refused
    answers = [conditions.truth(vm, option, given.span) for option in options]
    return next((answer for answer in answers if isinstance(answer, v.Raw)), None) or numbers.boolean(vm)


@registers(MODELS, "builtins.next")
def next_(vm: Machine, given: Call) -> v.Value | None:
    if (
        not given.takes(1, 2)
        or not isinstance(source := given.arguments[0], v.Ref)
        or source.kind != "iterator"
    ):
        return None
    first = laziness.next_item(vm, source, given.span)
    options = [option for option in (first, *given.arguments[1:]) if option]
    return join_all(vm, options) if options else sharing.missing(vm, v.EMPTY, given.span)
