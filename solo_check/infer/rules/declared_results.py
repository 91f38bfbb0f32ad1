"""Holds a call's result to its function's `@solo.sensitivity`."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE, ZERO
from solo_check.domain.diagnostics import Code, Related
from solo_check.domain.environment import greatest
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import assumptions, faults, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.faults import Fault
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import arguments
from solo_check.infer.rules import declarations, formulas
from solo_check.infer.rules.mechanisms import shown
from solo_check.infer.rules.registry import At


def hold(
    vm: Machine,
    declaration: declarations.Declaration,
    function: v.Function,
    given: Call,
    results: list[Sensitive],
    loaded: set[str],
) -> None:
    """A source may move the result by each bound times its argument's sensitivity, added up.

    One that the function loads, or finds in a global, has the bound under its own name besides.
    """
    try:
        values, at = arguments.bound(vm, function, given), At(vm, declaration.span)
        bounds = {
            name: formulas.amount(at, x, values, function.frame) for name, x in declaration.amounts.items()
        }
    except (arguments.Mismatch, Fault):
        return
    own = loaded.union(*(x.env.roots for x in reach.of(vm, [function]).sensitive))
    allowed, is_scaled = {root: INF if root in values else bounds.get(root, INF) for root in own}, False
    fields = {
        name: formulas.sources_named(at, name, values, function.frame) for name in bounds.keys() - values
    }
    of_fields = {id(x): bounds[name] for name in sorted(fields) for x in fields[name] or ()}
    for name, value in values.items():
        for x in reach.of(vm, [value], code=False).sensitive:
            for root, amount, _ in x.env.entries:
                bound, is_scaled = bounds.get(name, of_fields.get(id(x), INF)), is_scaled or amount != ONE
                allowed[root] = allowed.get(root, ZERO) + (INF if INF in (bound, amount) else bound * amount)
    # Only a step that is not linear can keep a proof for sensitivity 1 from scaling.
    is_covered = declarations.is_proved_alone(vm, declaration, function, values)
    is_covered &= vm.found.is_linear or not is_scaled
    env = greatest(x.env for x in results)
    for root, bound in sorted(allowed.items()):
        if bound.is_infinite or assumptions.holds(vm, amount := env.amount_of(root), "<=", bound):
            continue
        vm.rerun.unproved.add(declaration.span)
        if not is_covered or assumptions.holds(vm, amount, ">", bound):
            found = f"the result's sensitivity in `{root}` is {shown(vm.facts, amount)}"
            message = f"{found}, not within the declared {shown(vm.facts, bound)}"
            message += " for these arguments" if is_scaled else ""
            called = Related(f"`{function.name}` is called here", given.span)
            help = "declare more, or scale or clip the result"
            faults.report(vm, Code.SENSITIVITY_EXCEEDED, declaration.span, message, help, [called])
