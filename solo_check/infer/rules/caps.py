"""`with solo.cap(...)`. The block is checked like any other; `verdicts/caps.py` bounds its cost."""

from __future__ import annotations

from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount, maximum
from solo_check.domain.facts import compare
from solo_check.infer.core import assumptions, paths
from solo_check.infer.core.machine import Machine
from solo_check.infer.modules import RUNTIME
from solo_check.infer.rules import composition, declarations, parameters
from solo_check.infer.rules.registry import At, function
from solo_check.syntax.span import Span

#: The kind of a cap's `Construct`, for each variant, so that a choice of two variants stays a choice.
_KINDS = {("epsilon",): "a cap on ε", ("epsilon", "delta"): "a cap on ε and δ", ("rho",): "a cap on ρ"}


@function("cap")
def cap(
    at: At,
    *,
    epsilon: v.Value = v.NONE,
    delta: v.Value = v.NONE,
    rho: v.Value = v.NONE,
    source: v.Value = v.NONE,
) -> v.Value:
    """It releases nothing. The runtime refuses whatever would take the block past these amounts."""
    given = {key: x for key, x in {"epsilon": epsilon, "delta": delta, "rho": rho}.items() if x != v.NONE}
    if tuple(given) not in _KINDS:
        raise parameters.invalid(
            "these keywords do not make one cap", "give `epsilon`; `epsilon` and `delta`; or `rho`"
        )
    if not isinstance(source, v.Const) or not isinstance(source.value, str | None) or source.value == "":
        raise parameters.invalid("`source` must be a source's name", "pass a string literal or a constant")
    amounts = (v.Number(_amount(at, x, key)) for key, x in given.items())
    # The name lets `escapes.hand_over` see that other code could end the block early.
    return v.Construct(_KINDS[tuple(given)], (v.External(f"{RUNTIME}.cap"), source, *amounts))


def _amount(at: At, value: v.Value, key: str) -> Amount:
    """A cap may be 0 or infinite, which a release may not."""
    amount = parameters.number(at, value, f"`{key}`")
    if compare(amount, ">=", ZERO) is False or (key == "delta" and compare(amount, "<", ONE) is False):
        help = "pass a number from 0 to below 1" if key == "delta" else "pass a number that is at least 0"
        raise parameters.invalid(f"the `{key}` of a cap cannot be {amount}", help)
    if not assumptions.holds(at.vm, amount, ">=", ZERO):
        assumptions.assume_positive(at.vm, amount)
    return amount if assumptions.holds(at.vm, amount, ">=", ZERO) else maximum(ZERO, amount)


def is_block(manager: v.Value) -> bool:
    return isinstance(manager, v.Construct) and manager.kind in ("as_approx", *_KINDS.values())


def run_block(vm: Machine, manager: v.Value, block: paths.Action, span: Span) -> None:
    """Runs the block of a `with` on one of the runtime's own context managers."""
    assert isinstance(manager, v.Construct)
    if manager.kind == "as_approx":
        return composition.converted(vm, manager, block, span)
    _, source, *numbers = manager.parts
    keys = next(keys for keys, kind in _KINDS.items() if kind == manager.kind)
    amounts = {key: x.amount for key, x in zip(keys, numbers, strict=True) if isinstance(x, v.Number)}
    if len(amounts) < len(keys) or not isinstance(source, v.Const):
        block()  # one of several caps, so none is certain
        return None
    name = source.value if isinstance(source.value, str) else None
    splits, deferred = len(vm.children.splits), vm.found.deferred

    def capped(body: costs.Cost) -> costs.Cost:
        if vm.found.deferred > deferred:
            return body
        made = frozenset(vm.children.splits[splits:])
        return costs.Capped(declarations.guarantee(amounts), name, made, body, span)

    with vm.using(is_capped=True):
        return composition.wrapped(vm, block, capped)
