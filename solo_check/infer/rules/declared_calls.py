"""Calls of declared functions. Each is held to the declaration.

Checking the function alone may not cover the call, and is dropped if it fails for lack of what a call gives.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import fields, replace

from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE, ZERO, Amount
from solo_check.domain.diagnostics import Code, Related
from solo_check.domain.environment import greatest
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import assumptions, faults, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.faults import Fault
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Obligation, Read
from solo_check.infer.core.state import guarded
from solo_check.infer.python.objects import abstract, arguments, calls
from solo_check.infer.rules import annotated_types, declarations, formulas
from solo_check.infer.rules.mechanisms import shown
from solo_check.infer.rules.registry import At


def call_declared(vm: Machine, declared: v.Construct, given: Call) -> v.Value:
    """A call costs what the body costs, whatever is declared."""
    target, function, claim = declared.parts
    assert isinstance(function, v.Function)
    before = vm.state.copy()
    with vm.logging_reads() as reads:
        result = calls.call(vm, target, given)
    declaration, cost = declarations.read(claim), vm.state.trail.since(before.trail)
    if given.span == function.node.span or vm.probing:
        return result
    if declaration.kind == "sensitivity":
        _hold_against_result(vm, declaration, function, given, result)
    elif cost is not costs.FREE:
        with vm.using(state=before):
            cost = guarded(before.facts, cost)
            _hold_against_call(vm, declaration, target, function, given, cost, reads)
    return result


def _hold_against_call(
    vm: Machine,
    declaration: declarations.Declaration,
    target: v.Value,
    function: v.Function,
    given: Call,
    cost: costs.Cost,
    reads: list[Read],
) -> None:
    is_wrapped = declarations.undeclared(target) != function
    try:
        values = arguments.bound(vm, function, given)
        is_only_check = not _is_checked_alone(vm, function, values)
    except arguments.Mismatch:
        if not is_wrapped:
            return
        values, is_only_check = {}, False  # the decorator supplies some arguments
    key, is_usual = None, False
    if values and not (is_only_check or _may_differ(vm, function, values, reads)):
        is_usual = not (is_wrapped or _may_break_assumptions(vm, function, values))
        key = (declaration.span, given.span, *(x for x in values.values() if not isinstance(x, Sensitive)))
    assumed = vm.found.assumptions.copy()
    try:
        limit = declarations.budget_of(vm, declaration, values, function.frame)
        if is_usual:  # what the budget assumes holds for the caller's own parameters too
            cost = guarded(tuple(fact for fact in vm.found.assumptions if fact not in assumed), cost)
    except Fault as fault:
        if is_only_check:
            faults.raised(vm, fault, declaration.span, ())
        return
    finally:
        vm.found.assumptions = vm.found.assumptions if is_only_check else assumed
    uses = Counter(
        root for x in values.values() for found in _sensitive_in(vm, x) for root in found.env.roots
    )
    if not is_only_check and (most := max(uses.values(), default=1)) > 1:
        if limit.source:
            return  # the other parameters may cost anything
        limit = _for_each_use(limit, most)
    if limit.source in values:  # it names a parameter, which here stands for the argument's sources
        roots = {root for value in _sensitive_in(vm, values[limit.source]) for root in value.env.roots}
        limits = tuple(replace(limit, source=root) for root in sorted(roots))
    else:
        limits = (limit,)
    obligation = Obligation(function.name, cost, limits, given.span, is_only_check)
    if key is None:
        vm.found.items.append(obligation)
    elif not vm.is_summarising or not any(symbol.hidden for symbol in vm.memo.symbols_of(cost)):
        vm.program.terms.doubtful_calls.setdefault(key, obligation)


def _hold_against_result(
    vm: Machine, declaration: declarations.Declaration, function: v.Function, given: Call, result: v.Value
) -> None:
    """The bounds are for arguments of sensitivity 1, and a source that is passed twice gets their sum."""
    try:
        values, at = arguments.bound(vm, function, given), At(vm, declaration.span)
        bounds = {
            name: formulas.amount(at, x, values, function.frame) for name, x in declaration.amounts.items()
        }
    except (arguments.Mismatch, Fault):
        return
    allowed: dict[str, Amount] = {}
    for name, value in values.items():
        for root, amount, _ in (entry for x in _sensitive_in(vm, value) for entry in x.env.entries):
            allowed[root] = allowed.get(root, ZERO) + (bounds.get(name, INF) if amount == ONE else INF)
    env = greatest(x.env for x in _sensitive_in(vm, result))
    for root, bound in allowed.items():
        is_refuted = not bound.is_infinite and assumptions.holds(vm, env.amount_of(root), ">", bound)
        if is_refuted and not reach.of(vm, [function]).has_data:  # or it may have the source another way
            found = f"the result's sensitivity in `{root}` is {shown(vm.facts, env.amount_of(root))}"
            message = f"{found}, not within the declared {shown(vm.facts, bound)}"
            called = Related(f"`{function.name}` is called here", given.span)
            help = "declare more, or scale or clip the result"
            faults.report(vm, Code.SENSITIVITY_EXCEEDED, declaration.span, message, help, [called])


def _sensitive_in(vm: Machine, value: v.Value) -> list[Sensitive]:
    return reach.of(vm, [value], code=False).sensitive


def _is_checked_alone(vm: Machine, function: v.Function, values: dict[str, v.Value]) -> bool:
    """Not if only a call shows its closure, its sources, or the code behind a parameter."""
    for place, parameter in enumerate(function.node.parameters):
        value, annotation = values[parameter.name], parameter.annotation
        found, is_receiver = reach.of(vm, [value], code=False), function.frame.is_class and place == 0
        if found.functions or (found.sensitive and not (annotation or is_receiver)):
            return False
        if annotation and found.objects:
            kinds = annotated_types.mentioned_types(vm, annotation, function.frame)
            if any(map(_stands_for_code, kinds)):
                return False
    return reach.is_top_level(function.frame)


def _stands_for_code(kind: v.Value) -> bool:
    return (
        abstract.has_stubs(kind) if isinstance(kind, v.Class) else annotated_types.name_of(kind) == "Callable"
    )


def _for_each_use(budget: costs.Budget, uses: int) -> costs.Budget:
    """The budget is for each parameter on its own, so a source that is passed twice may cost it twice."""
    limit = budget.limit
    keys = (field.name for field in fields(limit) if field.name != "alpha")
    return replace(budget, limit=replace(limit, **{key: getattr(limit, key) * uses for key in keys}))


def _may_differ(vm: Machine, function: v.Function, values: dict[str, v.Value], reads: list[Read]) -> bool:
    """Alone, the parameters share nothing, have exactly their annotated classes, and call nothing back."""
    found = reach.of(vm, values.values(), code=False)
    # Noise follows the sensitivity, but parts and samples save less where a unit has several rows.
    if vm.children.releases and any(entry.amount != ONE for x in found.sensitive for entry in x.env.entries):
        return True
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
