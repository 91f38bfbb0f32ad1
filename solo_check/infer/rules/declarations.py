"""`private`, `sensitivity` and `budget`. They are claims to check, whether or not they are enforced."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount
from solo_check.domain.diagnostics import Code
from solo_check.domain.facts import compare
from solo_check.infer.core import assumptions, faults, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.faults import Fault
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Definition
from solo_check.infer.python.objects import abstract, fields
from solo_check.infer.python.public import numbers
from solo_check.infer.rules import annotated_types, formulas, parameters
from solo_check.infer.rules.registry import At, function
from solo_check.syntax.span import Span

_VARIANTS: dict[tuple[str, ...], type[costs.Guarantee]] = {
    ("epsilon",): costs.Pure,
    ("epsilon", "delta"): costs.Approximate,
    ("epsilon", "alpha"): costs.Renyi,
    ("rho",): costs.Concentrated,
}


class Declaration(NamedTuple):
    kind: str  # "private" or "sensitivity"
    span: Span
    amounts: dict[str, v.Value]  # numbers, or strings to be read when the parameters have values
    source: str | None


def _declaration(at: At, kind: str, amounts: Mapping[str, v.Value], source: v.Value = v.NONE) -> v.Construct:
    given = {name: value for name, value in amounts.items() if value != v.NONE}
    if kind == "private" and tuple(given) not in _VARIANTS:
        help = "give `epsilon`; `epsilon` and `delta`; `alpha` and `epsilon`; or `rho`"
        raise parameters.invalid("these keywords do not make one budget", help)
    if not isinstance(source, v.Const) or not isinstance(source.value, str | None):
        raise parameters.invalid("`source` must be a source's name", "pass a string literal or a constant")
    header = v.Const((kind, at.span, source.value))
    return v.Construct("declaration", (header, *fields.with_options("", tuple(given.items())).parts))


def read(value: v.Value) -> Declaration:
    assert isinstance(value, v.Construct)
    kind, span, source = numbers.constant(value.parts[0])
    return Declaration(kind, span, fields.options_of(value), source)


@function("private")
def private(
    at: At,
    *,
    epsilon: v.Value = v.NONE,
    delta: v.Value = v.NONE,
    alpha: v.Value = v.NONE,
    rho: v.Value = v.NONE,
    source: v.Value = v.NONE,
) -> v.Value:
    """A claim about a function's cost. It is checked, and never assumed."""
    return _declaration(
        at, "private", {"epsilon": epsilon, "delta": delta, "alpha": alpha, "rho": rho}, source
    )


@function("sensitivity")
def sensitivity(at: At, /, **bounds: v.Value) -> v.Value:
    """A claim about a function's result. It is checked, and never assumed."""
    return _declaration(at, "sensitivity", bounds)


@function("budget")
def budget(
    at: At,
    *,
    epsilon: v.Value = v.NONE,
    delta: v.Value = v.NONE,
    alpha: v.Value = v.NONE,
    rho: v.Value = v.NONE,
    source: v.Value = v.NONE,
    enforce: v.Value = v.NONE,
    ledger: v.Value = v.NONE,
) -> v.Value:
    """A claim about the whole script's cost. Enforcing it earns the proof nothing."""
    vm = at.vm
    declared = read(private(at, epsilon=epsilon, delta=delta, alpha=alpha, rho=rho, source=source))
    if vm.frame.parent is not None:
        help = "move it to the top level, or decorate the function with `@solo.private(...)`"
        raise parameters.invalid(
            "`solo.budget` covers a whole script, so it cannot be inside a function", help
        )
    claim = budget_of(vm, declared, {}, vm.frame)
    if _is_enforced(declared, enforce, ledger):
        claim = replace(claim, enforced_after=frozenset(vm.children.samples))
    vm.found.budgets.append(claim)
    return v.NONE


def _is_enforced(declared: Declaration, enforce: v.Value, ledger: v.Value) -> bool:
    """Whether it may be. Raises `Fault` for a budget that the runtime would refuse to enforce."""
    if ledger == v.NONE and numbers.is_constant(enforce) and not numbers.constant(enforce):
        return False
    if (
        ledger != v.NONE
        and numbers.is_constant(ledger)
        and not (isinstance(path := numbers.constant(ledger), str) and path)
    ):
        raise parameters.invalid("`ledger` must be the path of a file", 'pass a path such as `"spent.db"`')
    if "alpha" in declared.amounts:
        raise parameters.invalid("a Rényi budget cannot be enforced", "give `rho`, or `epsilon` and `delta`")
    for key, amount in declared.amounts.items():
        if isinstance(amount, v.Const) and isinstance(amount.value, str):
            try:
                Fraction(amount.value)
            except (ValueError, ZeroDivisionError):
                raise parameters.invalid(
                    f"an enforced `{key}` cannot be a formula", "remove the quotes"
                ) from None
    return True


def budget_of(
    vm: Machine, declared: Declaration, values: Mapping[str, v.Value], frame: v.Frame
) -> costs.Budget:
    """Raises `Fault`. A parameter that feeds a budget is assumed positive."""
    amounts = {
        key: formulas.amount(At(vm, declared.span), x, values, frame) for key, x in declared.amounts.items()
    }
    for key, amount in amounts.items():
        if any(symbol.hidden for symbol in amount.symbols):
            help = (
                "declare it with literals, the function's parameters, or module constants that never change"
            )
            raise parameters.invalid(f"the declared `{key}` is not known statically", help)
        assumptions.assume_positive(vm, amount)
        if key in ("delta", "alpha"):
            assumptions.assume_of_factors(vm, amount, "<" if key == "delta" else ">")
        limits = {"alpha": [(">", ONE)], "delta": [(">=", ZERO), ("<", ONE)]}.get(key, [(">=", ZERO)])
        for operator, limit in limits:
            if compare(amount, operator, limit) is False or (key == "alpha" and amount.is_infinite):
                raise parameters.invalid(
                    f"the declared `{key}` cannot be {amount}", f"it must be {operator} {limit}"
                )
    return costs.Budget(guarantee(amounts), declared.source, declared.span)


def guarantee(amounts: Mapping[str, Amount]) -> costs.Guarantee:
    return next(variant for keys, variant in _VARIANTS.items() if set(keys) == set(amounts))(**amounts)


def decorate(vm: Machine, declaration: v.Construct, given: Call) -> v.Value:
    """Wraps a function, so that a call knows the declaration that covers it."""
    decorated = given.arguments[0] if len(given.values) == 1 and given.arguments else v.NONE
    if isinstance(decorated, v.Failed):
        return decorated
    definition = vm.defining
    if definition is None and isinstance(decorated, v.Function):
        definition = vm.program.definitions.get(decorated.node)
    if definition is None or not isinstance(decorated, v.Function | v.Partial | v.Construct):
        help = "put it directly above the `def`, below any other decorator"
        raise Fault(Code.INVALID_ARGUMENT, "a declaration must decorate a function that is followed", help)
    if isinstance(decorated, v.Construct) and decorated.kind in ("staticmethod", "classmethod", "property"):
        inner = decorate(vm, declaration, Call(given.span, decorated.parts[:1]))
        return v.Construct(decorated.kind, (inner, *decorated.parts[1:]))
    definition.declarations.append(declaration)
    definition.target = v.Construct("declared", (decorated, definition.function, declaration))
    return definition.target


def wrapped(definition: Definition, wrapper: v.Value) -> v.Value:
    """What another decorator made of a function. Callers get this, so the declarations hold for it too."""
    if not definition.declarations:
        definition.target = wrapper
        return wrapper
    definition.wrapper = wrapper
    for declaration in () if isinstance(wrapper, v.Ref) else definition.declarations:
        wrapper = v.Construct("declared", (wrapper, definition.function, declaration))
    return wrapper


def undeclared(target: v.Value) -> v.Value:
    while isinstance(target, v.Construct) and target.kind == "declared":
        target = target.parts[0]
    return target


def is_proved_alone(
    vm: Machine, declared: Declaration, function: v.Function, values: Mapping[str, v.Value]
) -> bool:
    """Not if only a call shows its closure, its sources, or the code behind a parameter."""
    if declared.span in vm.rerun.dropped:
        return False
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


def misplaced(vm: Machine, value: v.Value, span: Span) -> bool:
    """Reports a declaration that decorates nothing, and so would be held against nothing."""
    if not (isinstance(value, v.Construct) and value.kind == "declaration"):
        return False
    help = "write it with `@` above a `def`; for a whole script, use `solo.budget(...)`"
    faults.report(vm, Code.INVALID_ARGUMENT, span, "this declaration is not applied to a function", help)
    return True
