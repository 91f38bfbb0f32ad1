"""Function summaries, so that a call graph costs its size and not its number of paths.

A function that proved costly is run once with placeholders for what differs between its calls. Later calls
put their own values into the result and the cost tree. Anything doubtful falls back on following the call.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from solo_check.accounting import audit
from solo_check.domain import cost_trees, costs
from solo_check.domain import values as v
from solo_check.domain.amounts import Amount, Symbol
from solo_check.domain.diagnostics import Diagnostic
from solo_check.domain.facts import Fact
from solo_check.domain.rewriting import addresses, contents
from solo_check.domain.sources import Origin, rerooted
from solo_check.infer.core import aliasing, derived_spans, heap, paths, reach
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Findings, History, Summary
from solo_check.infer.core.renaming import Refreshed, Stale
from solo_check.infer.python.objects import functions
from solo_check.infer.python.public.placeholders import ARGUMENT, Abstraction, TooLarge
from solo_check.syntax.span import Span

MIN_EFFORT = 300  # steps; below that, following the call is cheaper
MAX_FAILURES = 2
MIN_CHILDREN = 12  # summaries of one function, before parts and samples give way too
MAX_TREE = 48  # nodes; above that, a tree that depends on the arguments keeps only its totals


def call(vm: Machine, function: v.Function, values: dict[str, v.Value], span: Span) -> v.Value:
    if vm.assumed:  # a summary would keep the assumption
        return vm.assumed.get(function.node, partial(functions.follow, vm))(function, values, span)
    if derived_spans.is_derived(function.node.span):  # its releases are shown at the user's own call
        return functions.follow(vm, function, values, span)
    history = vm.memo.histories.get(function.node)
    # Each checked function follows a callee once, and so learns which parameters to assume positive.
    if (
        history
        and history.followed_from == vm.found.began
        and history.failures < MAX_FAILURES
        and not (vm.rerun.raw or vm.probing)
    ):
        if result := _summarised(vm, history, function, values, span):
            return result
        history.failures += 1
    began = vm.steps
    result = functions.follow(vm, function, values, span)
    if (history or vm.steps - began >= MIN_EFFORT) and not vm.probing:
        vm.memo.histories.setdefault(function.node, History()).followed_from = vm.found.began
    return result


def _summarised(
    vm: Machine, history: History, function: v.Function, values: dict[str, v.Value], span: Span
) -> v.Value | None:
    try:
        varied = _varied(vm, history, values)
        shape = Abstraction(vm, varied)
        shape.key(values)
        # Recursion over a partition meets a new part in each call. One run on the root stands for all.
        children = shape.children if len(history.summaries) > MIN_CHILDREN else None
        shape = Abstraction(vm, varied, parts=children is not None)
        facts = tuple(fact for fact in vm.state.facts if not any(symbol.hidden for symbol in fact.symbols))
        context = (facts, tuple(vm.found.assumptions), vm.callback, vm.is_capped)
        key = (function, shape.key(values), context, shape.parts)
    except TooLarge:
        return None
    summary = history.summaries.get(key)
    if summary is None or not all(
        heap.entry(vm.state.store, address, name) == record for address, name, record in summary.reads
    ):
        summary = _summarise(
            vm, function, Abstraction(vm, varied, span, parts=shape.parts), values, facts, span
        )
        if summary is None:
            return None
        history.summaries[key] = summary
    # The run saw copies of the arguments, so it took them for other objects than those that it found itself.
    found = (function, *(record for _, _, record in summary.reads if record is not None))
    if shape.copies and any(address in shape.copies for record in found for address in addresses(record)):
        return None
    return _instantiate(vm, summary, shape, children or {}, function, span)


def _varied(vm: Machine, history: History, values: dict[str, v.Value]) -> frozenset[str]:
    """The parameters that took so many values that one run should stand for them all."""
    for name, value in values.items():
        history.seen.setdefault(name, set()).add(Abstraction(vm, frozenset()).key({name: value}))
    # A small integer is often a depth, on which the recursion ends.
    limits = {
        name: 64 if isinstance(getattr(value, "value", None), int) else 8 for name, value in values.items()
    }
    return frozenset(name for name in values if len(history.seen[name]) > limits[name])


def _summarise(
    vm: Machine,
    function: v.Function,
    shape: Abstraction,
    values: dict[str, v.Value],
    facts: tuple[Fact, ...],
    span: Span,
) -> Summary | None:
    start, since, splits = vm.snapshot(), vm.serial, len(vm.children.splits)
    given = shape.arguments(values)
    inside, journal, loans = vm.serial, len(vm.journal), vm.aliasing.loans
    vm.state.facts = known = (*facts, *shape.facts)
    found = Findings(assumptions=vm.found.assumptions.copy(), began=vm.found.began)
    with vm.using(found=found, is_summarising=True), vm.logging_reads() as reads:
        outcomes = paths.attempt(vm, vm.state, partial(functions.follow, vm, function, given, span))
    summary = None
    if (
        outcomes
        and all(address > inside for address, _ in vm.journal[journal:])
        and _holds_no_news(vm, found)
        and not (shape.copies and vm.aliasing.loans > loans)  # the next call's objects would not be lent
    ):
        state, result = outcomes[0]
        objects = {a: state.store[a] for a in heap.survivors(vm, state.store, since, journal, result)}
        cost = state.trail.since(start.state.trail)
        cost = cost.body if isinstance(cost, costs.Called) else cost
        if vm.children.splits[splits:] and cost is not costs.FREE:
            cost = costs.Drawn(frozenset(vm.children.splits[splits:]), cost)
        stale = Stale(vm, since)
        is_closed = all(stale.record(record) == record for record in (result, *objects.values()))
        # A property of a placeholder, such as its length, could not be tied back to the argument.
        symbols = vm.memo.symbols_of(cost)
        loose = [s for s in symbols if since < s.serial <= inside and Amount.of(s) not in shape.placeholders]
        if shape.parts:  # whatever else it has of a source would be mistaken for the argument's part
            seen = [record for address, _, record in reads if address <= since and record is not None]
            others = [
                x for record in seen for x in ([record] if isinstance(record, v.Value) else contents(record))
            ]
            is_closed &= not found.sources and not reach.of(vm, others, code=False).sensitive
            is_closed &= found.is_linear  # or the cost would not belong to the part alone
        if (
            is_closed
            and not loose
            and all(address > inside and address not in vm.program.files for address in objects)
        ):
            outer = {(address, name): record for address, name, record in reads if address <= since}
            learnt = [fact for fact in state.facts if fact not in known]
            reads = [(*place, record) for place, record in outer.items()]
            summary = Summary(since, shape.placeholders, reads, result, objects, cost, learnt, found)
    vm.roll_back(start)
    return summary


def _holds_no_news(vm: Machine, found: Findings) -> bool:
    """An error that only the placeholders cause is not real. One that a followed call met already is."""
    return all(
        isinstance(item, Diagnostic) and (item.code, item.span) in vm.memo.reported for item in found.items
    )


class _Instance(Refreshed):
    def __init__(
        self, vm: Machine, summary: Summary, shape: Abstraction, children: dict[str, Origin]
    ) -> None:
        super().__init__(vm, summary.since)
        symbols = [symbol for placeholder in summary.placeholders for symbol in placeholder.symbols]
        self.values.update(zip(symbols, shape.actuals, strict=True))
        self.addresses = {address: vm.next_serial() for address in summary.objects}
        self.aliases, self.children = shape.aliases, children
        aliasing.link(vm, [ARGUMENT], self.aliases)
        aliasing.link(vm, aliasing.inside([ARGUMENT]), aliasing.inside(self.aliases))

    def origin(self, origin: Origin) -> Origin:
        return rerooted(origin, self.children)

    def address(self, address: int) -> int:
        return self.addresses.get(address, address)

    def value(self, value: v.Value) -> v.Value:
        if isinstance(value, v.Unknown) and ARGUMENT in value.aliases:
            own = value.aliases - aliasing.with_inside(frozenset({ARGUMENT}))
            is_part = value.aliases >= aliasing.inside([ARGUMENT])
            value = replace(
                value, aliases=own | (aliasing.with_inside(self.aliases) if is_part else self.aliases)
            )
        return super().value(value)


def _condensed(summary: Summary) -> costs.Cost:
    """The accountant bounds hidden symbols away, so the placeholders get names for as long as it works."""
    hidden = [symbol for placeholder in summary.placeholders for symbol in placeholder.symbols]
    named = {symbol: replace(symbol, name=f"argument {symbol.serial}", serial=0) for symbol in hidden}
    tree = cost_trees.substituted(summary.cost, {old: Amount.of(new) for old, new in named.items()})
    totals = audit.condensed(tree, tuple(summary.found.assumptions))
    return cost_trees.substituted(totals or tree, {new: Amount.of(old) for old, new in named.items()})


def _instantiate(
    vm: Machine,
    summary: Summary,
    shape: Abstraction,
    children: dict[str, Origin],
    function: v.Function,
    span: Span,
) -> v.Value:
    vm.steps += 1
    instance = _Instance(vm, summary, shape, children)
    given: dict[Symbol, Amount] = instance.values.copy()
    if summary.cost is not costs.FREE:
        cost = summary.cost
        if children or not vm.memo.symbols_of(cost).isdisjoint(given):
            size = cost_trees.size_of(cost)
            vm.steps += size
            if size > MAX_TREE:
                summary.cost = cost = _condensed(summary)
            cost = cost_trees.within(cost_trees.substituted(cost, given), children)
        vm.state.spend(costs.Called(function.name, cost, span))
    for address, record in summary.objects.items():
        vm.sites[instance.address(address)] = vm.sites[address]
        heap.put(vm, instance.address(address), instance.record(record))
    for fact in summary.facts:
        vm.state.learn(Fact(instance.amount(fact.amount), fact.relation))
    vm.found.assumptions.update(summary.found.assumptions)
    vm.found.calls |= summary.found.calls
    vm.found.sources |= summary.found.sources
    vm.found.units |= summary.found.units
    vm.found.deferred += summary.found.deferred
    vm.found.is_linear &= summary.found.is_linear
    vm.found.items.extend(item for item in dict.fromkeys(summary.found.items) if item not in vm.found.items)
    vm.children.releases += 1
    for origin in children.values():
        vm.note_release(origin)
    if vm.reads is not None:
        vm.reads.extend(summary.reads)
    return instance.value(summary.result)
