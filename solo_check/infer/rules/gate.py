"""The one way into a rule. An argument is public there, unless the rule says that it may be sensitive."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache, partial

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount
from solo_check.domain.diagnostics import Code
from solo_check.domain.sensitive import Column, Container, Real, Sensitive, Table
from solo_check.infer.core import derived_spans, faults, paths, reach, suppressed
from solo_check.infer.core.call import Call
from solo_check.infer.core.faults import Fault
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.public import sequences
from solo_check.infer.rules import columns, misuse, parameters
from solo_check.infer.rules.registry import (
    ATTRIBUTES,
    ERRORS,
    FUNCTIONS,
    METHODS,
    TYPES,
    At,
    Primitive,
    class_name,
)
from solo_check.infer.rules.rows import derived
from solo_check.syntax.span import Span


def call_function(vm: Machine, name: str, given: Call) -> v.Value | None:
    """None for an error class, which is called like any other library's."""
    owner, _, member = name.partition(".")
    if (
        member
        and given.arguments
        and isinstance(receiver := given.arguments[0], Sensitive)
        and owner in TYPES
    ):
        return call_method(vm, receiver, member, Call(given.span, given.arguments[1:], given.keywords))
    if name in derived.DERIVED_FUNCTIONS:
        return derived.call(vm, derived.DERIVED_FUNCTIONS[name], given)
    if owner == "_public" and member.isidentifier() and member[0] != "_":
        return derived.call_helper(vm, given)
    if name in ERRORS:
        return None
    if vm.callback and name in FUNCTIONS and (FUNCTIONS[name].spends or FUNCTIONS[name].loads):
        return faults.impure(
            vm, given.span, f"calls `solo.{name}`", "do that outside the function, once for all rows"
        )
    if name not in FUNCTIONS:
        help = misuse.suggestion(
            name,
            sorted({*FUNCTIONS, *derived.DERIVED_FUNCTIONS}),
            "sensitive values come from `solo.read_csv` or `solo.source`",
        )
        raise Fault(Code.INVALID_ARGUMENT, f"`solo.{name}` is not a function of the runtime", help)
    return _apply(vm, FUNCTIONS[name], f"solo.{name}", given)


def call_method(vm: Machine, receiver: Sensitive, name: str, given: Call) -> v.Value:
    if definition := derived.DERIVED_METHODS.get((class_name(receiver), name)):
        return derived.call(vm, definition, given.after(receiver))
    primitive = METHODS.get((class_name(receiver), name))
    if primitive is None:
        raise misuse.no_such_member(receiver, name)
    return _apply(vm, primitive, f".{name}", given.after(receiver))


def attribute(vm: Machine, receiver: Sensitive, name: str, span: Span) -> v.Value:
    if rule := ATTRIBUTES.get((class_name(receiver), name)):
        return rule(At(vm, span), receiver)
    if accessor := derived.ACCESSORS.get((class_name(receiver), name)):
        return derived.call(vm, accessor, Call(span, (receiver,)))
    member = (class_name(receiver), name)
    if (member not in METHODS and member not in derived.DERIVED_METHODS) or name.startswith("_"):
        raise misuse.no_such_member(receiver, name)
    return v.Method(receiver, name)


@cache
def _bound(rule: Callable[..., v.Value], count: int, keywords: tuple[str, ...]) -> list[inspect.Parameter]:
    """The parameter that each argument goes to. Raises TypeError."""
    signature = inspect.signature(rule)
    signature.bind(None, *range(count), **dict.fromkeys(keywords))
    _, *every = signature.parameters.values()
    named = {p.name: p for p in every if p.kind is not p.POSITIONAL_ONLY}
    return [*every[:count], *(named.get(keyword, every[-1]) for keyword in keywords)]


def _apply(vm: Machine, primitive: Primitive, name: str, given: Call) -> v.Value:
    """Only a mechanism makes a value public, even where an error is suppressed."""
    findings = len(vm.found.items)
    try:
        result = _checked(vm, primitive, name, given)
    except Fault as fault:
        fault.is_release = primitive.spends
        first = given.arguments[0] if given.arguments else v.NONE
        if primitive.spends and isinstance(first, Table | Column) and suppressed.is_stand_in(first):
            return _apply(vm, primitive, name, given.replaced(0, Real(first.env)))
        raise
    if isinstance(result, Real) and result.env.largest.is_infinite:  # a stand-in has lost its clipping
        if any(map(suppressed.is_stand_in, given.values)):
            return suppressed.stand_in(vm, [result], as_number=True)
    elif isinstance(result, v.Failed | v.Unknown) and suppressed.are_all_since(vm, findings):
        involved = [] if primitive.spends else reach.of(vm, given.values, code=False).sensitive[::-1]
        return suppressed.stand_in(vm, involved, as_number=False) if involved else suppressed.outcome(vm)
    return result


def _checked(vm: Machine, primitive: Primitive, name: str, given: Call) -> v.Value:
    rule = primitive.rule
    given = given if given.is_plain else _with_last_unpacked(vm, rule, given)
    values, count = given.values, len(given.arguments)
    if not given.is_plain and not _takes_any_keywords(rule, given):
        help = "pass each argument by itself, or unpack a tuple or dict whose contents are known"
        raise Fault(Code.UNSUPPORTED, f"the arguments of `{name}` are not known one by one", help)
    try:
        bound = _bound(rule, count, tuple(keyword for keyword, _ in given.keywords))
    except TypeError as error:
        raise misuse.wrong_call(name, inspect.signature(rule), given, error) from None
    pairs = list(zip(values, bound, strict=True))
    if not all(type(value) in _SIMPLE for value in values):
        for place, (value, parameter) in enumerate(pairs):
            if isinstance(value, v.Either) and not _is_taken_whole(primitive, parameter, value):
                options = paths.without_none(value) if parameter.default is parameter.empty else value
                return paths.spread(vm, options, partial(_apply_with, vm, primitive, name, given, place))
        found = reach.of(vm, [x for x, parameter in pairs if parameter.name not in primitive.raw], code=False)
        if found.raw or found.failed:
            vm.state.spend(faults.unbounded(found.sensitive, given.span))
            return (
                v.FAILED
                if found.failed
                else faults.raw_use(vm, given.span, f"is used in `{name}`", found.raw[0])
            )
    at = At(vm, derived_spans.shown(vm.path, given.span), given.node, primitive.spends)
    owner = "" if name.startswith("solo._core.") else f" of `{name}`"  # users never write those names
    for value, parameter in pairs[name[0] == "." :]:
        if parameter.name not in primitive.sensitive and parameter.name not in primitive.raw:
            parameters.public(at, value, f"`{parameter.name}`{owner}")
    return rule(at, *given.arguments, **dict(given.keywords))


def _takes_any_keywords(rule: Callable[..., v.Value], given: Call) -> bool:
    """As `assign` does. Such a rule gets the keywords that are not known as one, named `**`."""
    *named, last = inspect.signature(rule).parameters.values()
    is_open = last.kind is last.VAR_KEYWORD and len(named) == 2
    return is_open and Call(given.span, given.arguments).is_plain


_SIMPLE = frozenset({v.Number, v.Const, v.Unknown, v.External, Real, Container, Table, Column})


def _is_taken_whole(primitive: Primitive, parameter: inspect.Parameter, value: v.Either) -> bool:
    is_public = not any(isinstance(option, Sensitive) for option in value.options)
    return parameter.kind is parameter.VAR_KEYWORD or (is_public and parameter.name in primitive.whole)


def _with_last_unpacked(vm: Machine, rule: Callable[..., v.Value], given: Call) -> Call:
    """`clip(*bounds)` needs one item for each parameter that is left, or else no sum of it is released."""
    *first, last = given.arguments or (v.NONE,)
    if not (
        isinstance(last, v.Construct) and last.kind == "*" and isinstance(items := last.parts[0], v.Many)
    ):
        return given
    positional = [p for p in inspect.signature(rule).parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
    left = [p for p in positional[1 + len(first) :] if p.name not in dict(given.keywords)]
    if rule is not columns.clip and any(parameter.default is not parameter.empty for parameter in left):
        return given
    taken = (sequences.at(vm, items, Amount.of(place)) or v.FAILED for place in range(len(left)))
    return Call(given.span, (*first, *taken), given.keywords)


def _apply_with(
    vm: Machine, primitive: Primitive, name: str, given: Call, place: int, option: v.Value
) -> v.Value:
    return _apply(vm, primitive, name, given.replaced(place, option))
