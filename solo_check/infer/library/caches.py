"""`functools.cache` and `lru_cache`, which may hand out an earlier result instead of calling."""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Iterable
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount
from solo_check.domain.rewriting import contents
from solo_check.domain.sources import Sample, ancestry
from solo_check.infer.core import faults, heap, paths, raw_steps, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import Joiner, length_of
from solo_check.infer.core.machine import MODELS, NOWHERE, VERSIONS, Machine
from solo_check.infer.core.notes import Inputs
from solo_check.infer.core.records import Read
from solo_check.infer.core.renaming import Collector
from solo_check.infer.python.objects import calls, escapes, forgetting, mappings, probes
from solo_check.infer.python.public import numbers
from solo_check.syntax.span import Span


def _cache(size: v.Value, vm: Machine, given: Call) -> v.Value:
    if given.takes(1, 1, "maxsize") and not isinstance(given.arguments[0], v.Number | v.Const):
        results = heap.allocate(vm, v.EMPTY, given.span)
        vm.program.caches[results] = given.span
        for function in reach.of(vm, given.arguments, code=False).functions:
            vm.program.cache_inputs.setdefault(function.node, ({}, {}))
            _add_unlisted(vm, function.node, ZERO)
        size = given.keyword("maxsize", size)
        room = math.inf if size == v.NONE else numbers.whole(size) or 0
        return v.Construct("cached", (given.arguments[0], v.Const((results, room))))
    size = given.arguments[0] if given.arguments else given.keyword("maxsize", size)
    return v.Partial(v.External("functools.lru_cache"), (), (("maxsize", size),))


MODELS["functools.cache"] = partial(_cache, v.NONE)
MODELS["functools.lru_cache"] = partial(_cache, v.number(128))


def call_cached(vm: Machine, cached: v.Construct, given: Call) -> v.Value:
    if vm.callback:
        what = "calls a cached function, which remembers its arguments"
        return faults.impure(vm, given.span, what, "remove the cache")
    mappings.check_hashing(vm, reach.of(vm, given.values, code=False).objects)
    function, state = cached.parts
    address, room = numbers.constant(state)
    for raw in raw_steps.raws_in(vm, given.values):  # `cache_info` counts its distinct values
        vm.rerun.raw.setdefault(((), vm.program.caches[address]), raw.given_at)
    is_tracked = not vm.probing and vm.program.caches[address] not in vm.rerun.mutated
    results = heap.read(vm, address) if is_tracked and address in vm.state.store else None
    keywords = (v.Tuple((v.Const(name), value)) for name, value in given.keywords)
    key = v.Tuple((v.Tuple(given.arguments), *keywords))
    nodes = [one.node for one in reach.of(vm, [function], code=False).functions]
    keyed, unkeyed = vm.program.cache_inputs.setdefault(nodes[0], ({}, {})) if nodes else ({}, {})
    is_known = numbers.is_constant(key) and not reach.of(vm, [key], code=False).named_tuples
    if not isinstance(results, v.Tuple | v.Many) or not is_known:
        since = vm.serial
        if nodes and room < math.inf:
            _add_unlisted(vm, nodes[0], ONE)
        result = _call(vm, function, given, keyed | unkeyed, unkeyed, may_hit=True)
        return _untracked(vm, result, given, since)
    # `1`, `1.0` and NumPy's 1 are equal, and may yet be three keys.
    spelling = v.Const(repr((numbers.constant(key), [*map(v.narrowest, given.values)])))
    unlisted = _unlisted(vm, nodes[0]) if nodes else ZERO

    def miss() -> v.Value:
        result = _call(vm, function, given, unkeyed, keyed)
        known = heap.read(vm, address)
        if isinstance(known, v.Tuple | v.Many):
            entry = v.Tuple((spelling, result, v.Number(unlisted)))
            heap.write(vm, address, mappings.stored(vm, known, key, entry), given.span)
        return result

    earlier, may_be_missing = mappings.lookup(vm, results, key)
    if not isinstance(earlier, v.Tuple):
        return miss()
    spelt, result, before = earlier.items
    size = length_of(results) + unlisted - numbers.amount_of(vm, before)
    is_kept = not may_be_missing and spelt == spelling and size.range.high <= room
    return result if is_kept else paths.fork(vm, [lambda: result, miss])


def _unlisted(vm: Machine, function: Hashable) -> Amount:
    """How many calls had a key that is not known. Each may have pushed a known one out."""
    return numbers.amount_of(vm, heap.variable(vm, VERSIONS, ("unlisted", function)) or v.number(0))


def _add_unlisted(vm: Machine, function: Hashable, calls: Amount) -> None:
    count = v.Number(_unlisted(vm, function) + calls)
    heap.set_variable(vm, VERSIONS, ("unlisted", function), count, NOWHERE)


def _call(
    vm: Machine, function: v.Value, given: Call, earlier: Inputs, notes: Inputs, *, may_hit: bool = False
) -> v.Value:
    """Runs the function, though one of the calls that read the `earlier` inputs may have had the same key."""
    start, since = vm.snapshot(), vm.serial
    is_stale = any(_has_changed(vm, read) for read in earlier.values())
    with vm.logging_reads() as reads:
        result = calls.call(vm, function, given)
    _note(vm, notes, (read for read in reads if read[0] <= since))
    for address in {address for address, _ in probes.writes_since(vm, start)} if may_hit or earlier else ():
        if address != VERSIONS and address not in vm.program.caches:  # a hit changes nothing
            heap.put(vm, address, Joiner(vm).record(start.state.store[address], vm.state.store[address]))
    if not is_stale:
        return result
    if reach.of(vm, [result]).is_dangerous:
        message = "a cached function uses something that has changed, so its result may be an older one"
        return faults.unsupported(vm, given.span, message, "pass what changes as an argument", result)
    return escapes.opaque_operation(vm, "a cache whose inputs have changed", given.span, result)


def _note(vm: Machine, notes: Inputs, reads: Iterable[Read]) -> None:
    for address, name, seen in reads:
        if seen is not None and address != VERSIONS and address not in vm.program.caches:
            notes.setdefault((address, name), (address, name, seen))


def _has_changed(vm: Machine, read: Read) -> bool:
    address, name, seen = read
    if address not in vm.state.store or seen is None:
        return False
    if heap.entry(vm.state.store, address, name) != seen:
        return True
    collector = Collector()  # one symbol may stand for what each turn of a loop stores
    collector.record(seen)
    loops = [index for index in vm.indices if index > address]
    return any(symbol.serial >= index for symbol in collector.symbols for index in loops)


def note_unseen_calls(vm: Machine, reached: reach.Reach) -> None:
    """Code that is not followed may fill the cache of any function that it reaches."""
    for function in reached.functions if vm.program.cache_inputs else ():
        if inputs := vm.program.cache_inputs.get(function.node):
            _add_unlisted(vm, function.node, vm.count("the calls that a library makes"))
            own = reach.of(vm, [function])
            objects = (*own.objects, *(ref for ref in reached.objects if ref.cls))
            places = [*own.variables, *((ref.address, None) for ref in objects)]
            _note(vm, inputs[1], ((*place, heap.entry(vm.state.store, *place)) for place in places))


def note_changed_results(vm: Machine, outer: Container[int]) -> None:
    """A function that changes a cached result finds it changed in its next call."""
    held: dict[int, Span] = {}
    for address, record in vm.journal if vm.program.caches else ():
        if address in held:
            vm.rerun.mutated.add(held[address])
        elif address in vm.program.caches and address in outer:
            found = reach.of(vm, contents(record), code=False)
            held |= {
                ref.address: vm.program.caches[address] for ref in found.objects if ref.address not in outer
            }


def _untracked(vm: Machine, result: v.Value, given: Call, since: int) -> v.Value:
    """Another call may have returned the same objects."""
    found = reach.of(vm, [result], code=False)
    held = reach.of(vm, [result]).sensitive  # also by a closure
    sources = (s for x in held for entry in x.env.entries for s in ancestry(entry.origin.source))
    if any(isinstance(source, Sample) and source.split > since for source in sources):
        message = "a cached function returns a sample, so it is not known which calls share one"
        return faults.unsupported(vm, given.span, message, "keep the sample in a variable instead", result)
    closed_over = [x for x in reach.of(vm, found.functions).variables if x[0] > since]
    for address, name in closed_over:
        if any(name in f.node.scope.nonlocals for f in found.functions) or isinstance(
            heap.variable(vm, address, name), v.Ref
        ):
            forgetting.make_volatile(vm, address, name, given.span)
    known = (x for x in found.unknowns if x.kind in (v.Kind.ARRAY, v.Kind.LIST, v.Kind.DICT))
    return escapes.hand_over(vm, [*found.objects, *known], given.span, "a cache", keeps=True) or result
