"""Calls of declared functions. Each is held to the declaration.

Checking the function alone may not cover the call, and is dropped if it fails for lack of what a call gives.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import fields, replace

from solo_check.accounting.prover.knowledge import relevant
from solo_check.domain import cost_trees, costs
from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount, Symbol
from solo_check.domain.environment import Environment
from solo_check.domain.sensitive import Sensitive
from solo_check.domain.sources import Origin, Sample, ancestry
from solo_check.infer.core import assumptions, faults, heap, paths, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.faults import Fault
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Obligation, Read
from solo_check.infer.core.state import State, guarded, worst_case
from solo_check.infer.python.objects import arguments, calls, iteration, laziness
from solo_check.infer.rules import declarations, declared_results, formulas
from solo_check.infer.rules.registry import At
from solo_check.infer.rules.rows import units
from solo_check.syntax.span import Span


def call_declared(vm: Machine, declared: v.Construct, given: Call) -> v.Value:
    """A call costs what the body costs, whatever is declared."""
    target, function, claim = declared.parts
    assert isinstance(function, v.Function)
    declaration, is_held = declarations.read(claim), given.span != function.node.span and not vm.probing
    if apart := is_held and _with_own_source(vm, declaration, function, given):
        _hold_on_trial(vm, declared, apart)
    before, began, splits, found = vm.state.copy(), vm.serial, len(vm.children.splits), vm.found
    known, found.sources = found.sources, set()
    try:
        with vm.logging_reads() as reads:
            result = calls.call(vm, target, given)
    finally:
        loaded, found.sources = found.sources, known
        known |= loaded
    if not is_held:
        return result
    cost, results = vm.state.trail.since(before.trail), _sensitive_in(vm, result)
    made = (x for x in reach.of(vm, [result], code=False).objects if x.address > began)
    if pending := [x for x in made if laziness.is_pending(vm, x)]:
        cost = _with_all_items(vm, pending, before, given.span, results)
    if declaration.kind == "sensitivity":
        declared_results.hold(vm, declaration, function, given, results, loaded)
    elif cost is not costs.FREE:
        drawn = {n for x in cost_trees.nodes_of(cost) if isinstance(x, costs.Drawn) for n in x.splits}
        # A call that is answered from a summary does not show what it has split.
        is_split = len(vm.children.splits) > splits or bool(drawn)
        cost = _unamplified(cost, lambda sample: sample <= began and sample not in drawn)
        with vm.using(state=before):
            cost = guarded(before.facts, cost)
            _hold_against_call(vm, declaration, target, function, given, cost, reads, is_split, bool(apart))
    return result


def _unamplified(cost: costs.Cost, is_older: Callable[[int], bool]) -> costs.Cost:
    """A sample from before the call may be used again, so it earns the call nothing."""

    def shown(origin: Origin) -> Origin:
        older = {x.split for x in ancestry(origin.source) if isinstance(x, Sample) and is_older(x.split)}
        return replace(origin, exposed=origin.exposed | older)

    def changed(node: costs.Cost) -> costs.Cost:
        if not isinstance(node, costs.Release):
            return node
        origins = {root: shown(origin) for root, origin in node.origins.items()}
        return node if origins == node.origins else replace(node, origins=origins)

    return cost_trees.rebuilt(cost, changed)


def _with_own_source(
    vm: Machine, declaration: declarations.Declaration, function: v.Function, given: Call
) -> Call | None:
    """Costs go by source. So if the budget's parameter shares one, the call is tried with that set apart."""
    names = [*(p.name for p in function.node.parameters[: len(given.arguments)]), *dict(given.keywords)]
    if (name := declaration.source) not in names or len(names) != len(given.values) or not name:
        return None
    place = names.index(name)
    mine, others = given.values[place], (*given.values[:place], *given.values[place + 1 :])
    roots = {root for x in _sensitive_in(vm, v.Tuple(others)) for root in x.env.roots}
    if not isinstance(mine, Sensitive) or roots.isdisjoint(mine.env.roots):
        return None
    while name in roots:
        name += "'"
    env = Environment.of_source(name, mine.env.largest, given.span)
    is_exact = all(entry.origin.rows == env.largest for entry in mine.env.entries)
    return given.replaced(place, mine.within(env if is_exact else units.inexact(env)))


def _hold_on_trial(vm: Machine, declared: v.Construct, given: Call) -> None:
    start, deferred, limits = vm.snapshot(), vm.found.deferred, vm.found.units.copy()
    paths.attempt(vm, vm.state, lambda: call_declared(vm, declared, given))
    held = [x for x in vm.found.items[start.findings :] if isinstance(x, Obligation)][-1:]
    vm.roll_back(start)
    vm.found.deferred, vm.found.units = deferred, limits
    vm.found.items += [x for x in held if x.call == given.span and x.needs_proof]


def _with_all_items(
    vm: Machine, iterators: list[v.Ref], before: State, span: Span, results: list[Sensitive]
) -> costs.Cost:
    """A declaration covers returned iterators to their end, so that is tried out and undone."""
    start, deferred = vm.snapshot(), vm.found.deferred
    outcomes = paths.attempt(
        vm, vm.state, lambda: v.Tuple(tuple(iteration.all_of(vm, x, span) for x in iterators))
    )
    for state, items in outcomes:
        with vm.using(state=state):
            results += _sensitive_in(vm, items)
    ends = [*(exit.state for exit in vm.exits[start.exits :]), *(state for state, _ in outcomes)]
    cost = worst_case([state.trail for state in (start.state, *ends)], before.trail)
    vm.roll_back(start)
    vm.found.deferred = deferred
    return cost


def _hold_against_call(
    vm: Machine,
    declaration: declarations.Declaration,
    target: v.Value,
    function: v.Function,
    given: Call,
    cost: costs.Cost,
    reads: list[Read],
    is_split: bool,
    is_tried_apart: bool,
) -> None:
    is_wrapped = declarations.undeclared(target) != function
    try:
        values = arguments.bound(vm, function, given)
        is_only_check = not declarations.is_proved_alone(vm, declaration, function, values)
    except arguments.Mismatch:
        if not is_wrapped:
            return
        values, is_only_check = {}, False  # the decorator supplies some arguments
    # Noise follows the sensitivity, but parts and samples save less where a unit has several rows.
    entries = [
        entry for x in values.values() for found in _sensitive_in(vm, x) for entry in found.env.entries
    ]
    is_scaled = any(entry.amount != ONE for entry in entries)
    needs_proof = is_only_check or (is_scaled and is_split)
    key, is_usual = None, False
    if values and not (
        needs_proof or (is_scaled and vm.children.releases) or _may_differ(vm, function, values, reads)
    ):
        is_usual = not (is_wrapped or _may_break_assumptions(vm, function, values))
        key = (declaration.span, given.span, *(x for x in values.values() if not isinstance(x, Sensitive)))
    assumed, names = vm.found.assumptions.copy(), dict[Symbol, Amount]()
    try:
        if needs_proof:
            declaration, names = _with_names(vm, declaration, function, values)
            cost = cost_trees.substituted(cost, names)
        limit = declarations.budget_of(vm, declaration, values, function.frame)
        if is_usual or names or (needs_proof and not is_only_check):
            # What the budget assumes holds for the caller's own parameters too.
            cost = guarded(tuple(fact for fact in vm.found.assumptions if fact not in assumed), cost)
    except Fault as fault:
        if is_only_check:
            faults.raised(vm, fault, declaration.span, ())
        vm.rerun.unproved.add(declaration.span)
        return
    finally:
        vm.found.assumptions = vm.found.assumptions if is_only_check and not names else assumed
    uses = Counter(entry.root for entry in entries)
    named = formulas.sources_named(At(vm, declaration.span), limit.source or "", values, function.frame)
    if named is not None:  # it names a parameter, which here stands for the argument's sources
        roots = sorted({root for x in named for root in x.env.roots})
        limits = tuple(replace(limit, source=root) for root in roots)
    else:
        limits = (limit,)
    if not is_only_check and (most := max(uses.values(), default=1)) > 1:
        vm.rerun.unproved.add(declaration.span)
        if not limit.source:
            limits = (_for_each_use(limit, most),)
        elif is_tried_apart or not needs_proof:
            # The other parameters may cost anything. The proof alone, or else the trial, covers this one.
            limits = tuple(each for each in limits if uses[each.source or ""] == 1)
    obligation = Obligation(function.name, cost, limits, given.span, needs_proof)
    if limits and key is None:
        vm.found.items.append(obligation)
    elif limits and not (vm.is_summarising and any(symbol.hidden for symbol in vm.memo.symbols_of(cost))):
        vm.program.terms.doubtful_calls.setdefault(key, obligation)


def _with_names(
    vm: Machine, declaration: declarations.Declaration, function: v.Function, values: dict[str, v.Value]
) -> tuple[declarations.Declaration, dict[Symbol, Amount]]:
    """An argument that is not known is fixed during the call, so it is named as a parameter would be."""
    at = At(vm, declaration.span)
    amounts = {key: formulas.amount(at, x, values, function.frame) for key, x in declaration.amounts.items()}
    given = {x.amount: name for name, x in values.items() if isinstance(x, v.Number | v.Unknown)}
    symbols = frozenset().union(*(amount.mentioned for amount in amounts.values()))
    symbols = symbols.union(*(fact.amount.mentioned for fact in relevant(vm.state.facts, symbols)))
    names: dict[Symbol, Amount] = {}
    for old in sorted((s for s in symbols if s.hidden), key=lambda s: (len(s.mentioned), s.order)):
        lower, upper = (bound and bound.substitute(names) for bound in (old.lower, old.upper))
        name = f"`{given[old.amount]}`" if old.amount in given else f"{old.name} ({len(names) + 1})"
        names[old] = Amount.of(Symbol(name, 0, old.integer, lower, upper))
    named: dict[str, v.Value] = {key: v.Number(x.substitute(names)) for key, x in amounts.items()}
    return declaration._replace(amounts=named) if names else declaration, names


def _sensitive_in(vm: Machine, value: v.Value) -> list[Sensitive]:
    return reach.of(vm, [value], code=False).sensitive


def _for_each_use(budget: costs.Budget, uses: int) -> costs.Budget:
    """The budget is for each parameter on its own, so a source that is passed twice may cost it twice."""
    limit = budget.limit
    keys = (field.name for field in fields(limit) if field.name != "alpha")
    return replace(budget, limit=replace(limit, **{key: getattr(limit, key) * uses for key in keys}))


def _may_differ(vm: Machine, function: v.Function, values: dict[str, v.Value], reads: list[Read]) -> bool:
    """Alone, the parameters share nothing, have exactly their annotated classes, and call nothing back."""
    found = reach.of(vm, values.values(), code=False)
    sites = [site for unknown in found.unknowns for site in unknown.aliases]
    if found.objects or len(set(sites)) < len(sites):
        return True
    return _sees_other_globals(vm, reach.holder(function.frame, "").address, reads)


def _may_break_assumptions(vm: Machine, function: v.Function, values: dict[str, v.Value]) -> bool:
    """Alone, a number may be assumed positive and a sequence not empty, and each fits its annotation."""
    return any(
        not _is_usual(vm, option, getattr(parameter.annotation, "id", ""))
        for parameter, default in zip(function.node.parameters, function.defaults, strict=True)
        for option in v.options_of(values[parameter.name])
        if parameter.kind not in ("*", "**") and (option, default) != (v.NONE, v.NONE)
    )


def _is_usual(vm: Machine, value: v.Value, annotation: str) -> bool:
    match value:
        case v.Number(amount=amount):
            if amount.is_infinite or (annotation == "int" and not amount.is_integer):
                return False
            # The caller's own parameter takes on the assumptions, when the body is followed with it.
            symbol = amount.as_symbol
            is_own = symbol and not symbol.hidden and all(symbol not in f.symbols for f in vm.state.facts)
            return bool(is_own) or assumptions.holds(vm, amount, ">", ZERO)
        case v.Tuple():
            return bool(value.items) and all(_is_usual(vm, item, "") for item in value.items)
        case v.Const():
            return (annotation, value) == ("bool", v.TRUE) or (annotation, type(value.value)) == ("str", str)
    return not isinstance(value, v.Many)


def _sees_other_globals(vm: Machine, module: int, reads: list[Read]) -> bool:
    """Alone, a function sees the modules as the import of its own left them."""
    loaded = vm.program.loaded_states.get(module)
    if loaded is None:  # that import is still running, so any mutable object may yet change
        return any(name is None and not vm.sites.get(address, ((), None))[0] for address, name, _ in reads)
    return any(
        address in loaded and heap.entry(loaded, address, name) != seen for address, name, seen in reads
    )
