"""Evaluating the arguments of a call, and binding them to parameters."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import aliasing, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import any_item, join_all
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import iteration, mappings
from solo_check.infer.python.public import sequences, unknowns
from solo_check.syntax import tree
from solo_check.syntax.span import Span

_POSITIONAL = ("positional-only", "ordinary")


class Mismatch(Exception):
    """Python would raise TypeError."""


def evaluated(vm: Machine, node: tree.Call) -> Call:
    positional: list[v.Value] = []
    alone: v.Value | None = None  # Python reads a lone `*items` only after the keywords
    for argument in node.arguments:
        if not isinstance(argument, tree.Starred):
            positional.append(vm.evaluate(argument))
        elif len(node.arguments) == 1:
            alone = vm.evaluate(argument.value)
        else:
            positional.extend(_spread(vm, vm.evaluate(argument.value), argument.span))
    keywords: list[tuple[str, v.Value]] = []
    for keyword in node.keywords:
        value = vm.evaluate(keyword.value)
        keywords.extend(
            [(keyword.name, value)] if keyword.name else _spread_keywords(vm, value, keyword.span)
        )
    if alone:
        positional.extend(_spread(vm, alone, node.arguments[0].span))
    return Call(node.span, tuple(positional), tuple(keywords), node)


def _spread(vm: Machine, iterable: v.Value, span: Span) -> tuple[v.Value, ...]:
    items = iteration.all_of(vm, iterable, span)
    known = sequences.listed(vm, items, 64)
    return (v.Construct("*", (items,)),) if known is None else known


def _spread_keywords(vm: Machine, mapping: v.Value, span: Span) -> list[tuple[str, v.Value]]:
    pairs = iteration.pairs_of(vm, mapping, span)
    keys, values = sequences.column(pairs, 0), sequences.column(pairs, 1)
    if isinstance(keys, v.Tuple) and isinstance(values, v.Tuple):
        names = [key.value for key in keys.items if isinstance(key, v.Const) and isinstance(key.value, str)]
        if len(names) == len(keys.items):
            return list(zip(names, values.items, strict=True))
    return [("**", v.Construct("*", (pairs,)))]


def _as_items(value: v.Value) -> v.Items:
    if isinstance(value, v.Construct) and value.kind == "*" and isinstance(value.parts[0], v.Tuple | v.Many):
        return value.parts[0]
    return v.Tuple((value,))


def _is_starred(value: v.Value) -> bool:
    return isinstance(value, v.Construct) and value.kind == "*"


def overridden(
    vm: Machine, keywords: tuple[tuple[str, v.Value], ...], call: Call
) -> tuple[tuple[str, v.Value], ...]:
    """What is left of a `partial`'s keywords. An unknown `**` may replace any that it may name."""
    left = [(name, x) for name, x in keywords if name == "**" or name not in dict(call.keywords)]
    for pairs in (_as_items(x) for name, x in call.keywords if name == "**" and left):
        if (key := any_item(vm, sequences.column(pairs, 0))) is None:
            continue
        is_public = not reach.of(vm, [pairs]).is_dangerous  # in place of data, it then costs no more
        for place, (name, old) in enumerate(left):
            may_match = any(x == v.Const(name) or not isinstance(x, v.Const) for x in v.options_of(key))
            if may_match and name != "**" and not (isinstance(old, Sensitive) and is_public):
                left[place] = name, join_all(vm, [old, any_item(vm, sequences.column(pairs, 1)) or old])
    return tuple(left)


def bound(vm: Machine, function: v.Function, call: Call) -> dict[str, v.Value]:
    """Each parameter's value. An unknown number of arguments may fill any parameter that is left."""
    parameters = function.node.parameters
    known = next(
        (place for place, value in enumerate(call.arguments) if _is_starred(value)), len(call.arguments)
    )
    given, unplaced = list(call.arguments[:known]), [_as_items(value) for value in call.arguments[known:]]
    keywords = {name: value for name, value in call.keywords if name != "**"}
    unnamed = [_as_items(value) for name, value in call.keywords if name == "**"]
    values: dict[str, v.Value] = {}
    for parameter, default in zip(parameters, function.defaults, strict=True):
        is_positional = parameter.kind in _POSITIONAL
        if is_positional and given:
            values[parameter.name] = given.pop(0)
        elif parameter.kind in ("ordinary", "keyword-only") and parameter.name in keywords:
            values[parameter.name] = keywords.pop(parameter.name)
        elif parameter.kind == "*":
            rest = sequences.concatenated(vm, v.Tuple(tuple(given)), *unplaced)
            takes_all = known >= sum(other.kind in _POSITIONAL for other in parameters) or not unplaced
            values[parameter.name], given = rest if takes_all else sequences.some_of(vm, rest), []
        elif parameter.kind == "**":
            named = mappings.by_name(keywords.items())
            pairs = sequences.concatenated(vm, named, *(sequences.some_of(vm, pairs) for pairs in unnamed))
            values[parameter.name], keywords = heap.new(vm, "dict", pairs, parameter.span), {}
        else:
            sources = [
                *(unplaced if is_positional else []),
                *(sequences.column(pairs, 1) for pairs in unnamed),
            ]
            options = [option for option in (default, *(any_item(vm, items) for items in sources)) if option]
            if not options:
                raise Mismatch(f"`{function.name}` needs an argument for `{parameter.name}`")
            values[parameter.name] = join_all(vm, options)
    if given:
        raise Mismatch(f"`{function.name}` is given too many arguments")
    if keywords:
        raise Mismatch(f"`{function.name}` cannot take the argument `{next(iter(keywords))}`")
    return values


def unknown(vm: Machine, function: v.Function, first: tuple[v.Value, ...]) -> dict[str, v.Value]:
    """Arguments for a call by code that is not followed."""
    values: dict[str, v.Value] = {}
    rest: v.Value | None = None
    match first:
        case (*known, v.Construct(kind="any arguments", parts=(rest,))):
            first = tuple(known)
    for parameter, default in zip(function.node.parameters, function.defaults, strict=True):
        value: v.Value = rest or unknowns.opaque(
            vm, parameter.name, parameter.span, v.Kind.DATA if vm.callback else v.Kind.ANY
        )
        mutable: list[v.Value] = [*aliasing.whereabouts(vm, default)] if isinstance(default, v.Ref) else []
        mutable = [default] if isinstance(default, v.Unknown) and default.aliases else mutable
        values[parameter.name] = v.Either((value, *mutable)) if mutable else value
    positional = [parameter.name for parameter in function.node.parameters if parameter.kind in _POSITIONAL]
    return values | dict(zip(positional, first, strict=False))
