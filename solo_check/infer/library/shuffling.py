"""Random orders. What they hold is known, and so is that nothing repeats."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.infer.core import assumptions, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import any_item
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.python.objects import iteration
from solo_check.infer.python.public import sequences, unknown_parts, unknowns


def _is_modelled(vm: Machine, given: Call, count: int) -> bool:
    return given.takes(count, count) and not (vm.callback or reach.of(vm, given.values, code=False).raw)


def _known_list(vm: Machine, value: v.Value, given: Call) -> v.Items | None:
    is_list = isinstance(value, v.Ref) and value.kind == "list"
    items = iteration.content(vm, value, given.span) if is_list and isinstance(value, v.Ref) else value
    return items if isinstance(items, v.Tuple | v.Many) else None


@registers(MODELS, "random.shuffle", "numpy.random.shuffle")
def shuffle(vm: Machine, given: Call) -> v.Value | None:
    ref = given.arguments[0] if _is_modelled(vm, given, 1) else None
    if not isinstance(ref, v.Ref) or not (items := _known_list(vm, ref, given)):
        return None
    heap.write(vm, ref.address, sequences.shuffled(vm, items), given.span)
    return v.NONE


@registers(MODELS, "random.sample")
def sample(vm: Machine, given: Call) -> v.Value | None:
    size = given.arguments[1] if len(given.arguments) > 1 else given.keyword("k")
    is_modelled = given.takes(1, 2, "k") and _is_modelled(vm, Call(given.span, given.values), 2)
    if not (is_modelled and isinstance(size, v.Number)):
        return None
    items = _known_list(vm, given.arguments[0], given) if given.arguments else None
    count = assumptions.as_count(vm, size.amount)
    return items and heap.new(vm, "list", sequences.selection(vm, items, count), given.span)


@registers(MODELS, "random.choice", "secrets.choice")
def choice(vm: Machine, given: Call) -> v.Value | None:
    items = _known_list(vm, given.arguments[0], given) if _is_modelled(vm, given, 1) else None
    return items and any_item(vm, items)


@registers(MODELS, "numpy.random.permutation")
def permutation(vm: Machine, given: Call) -> v.Value | None:
    if not (_is_modelled(vm, given, 1) and isinstance(size := given.arguments[0], v.Number)):
        return None
    array = unknowns.opaque(vm, "a permutation", given.span, v.Kind.ARRAY)
    array = unknown_parts.shaped(vm, array, (assumptions.as_count(vm, size.amount),))
    array = replace(array, element=unknown_parts.NUMBERS)
    if sequence := sequences.source_sequence(unknown_parts.elements(vm, array, given.span)):
        vm.children.distinct[sequence] = None
    return array


METHODS = {"shuffle": shuffle, "permutation": permutation}  # of a random generator
