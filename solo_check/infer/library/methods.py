"""The methods of values that libraries made."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.domain.rewriting import contents
from solo_check.infer.core import aliasing, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import EVERYTHING, Machine
from solo_check.infer.library import claims, dispatch, options, reflection, shuffling
from solo_check.infer.library.raw import calls as raw_calls
from solo_check.infer.python.objects import attributes, sharing
from solo_check.infer.python.public import (
    catalog,
    numbers,
    reflective,
    roles,
    shapes,
    unknown_parts,
    unknowns,
)
from solo_check.infer.python.public.catalog import Effect, Entry, Shares

_CONVERTING = ("to_dict", "to_dicts", "to_list", "to_numpy")  # of a frame, they give something else
_WITH_INPLACE = catalog.words(
    """bfill drop drop_duplicates dropna ffill fillna interpolate mask query rename reset_index set_index
    sort_index sort_values where"""
)


def call_method(vm: Machine, receiver: v.Value, name: str, given: Call) -> v.Value:
    """A method that has no rule of its own."""
    label = _written(given) or f".{name}"
    if name in reflective.ATTRIBUTES:
        return reflection.reflect(vm, f"`{name}`", Call(given.span))
    if isinstance(receiver, v.Raw):
        return raw_calls.call_method(vm, receiver, name, given)
    if isinstance(receiver, v.Const | v.Number):
        return dispatch.call_with_effect(vm, label, Entry(Effect.PURE, Shares.NOTHING), receiver, given)
    if (
        not isinstance(receiver, v.Unknown)
        or receiver.kind is v.Kind.OBJECT
        or (sharing.may_be_own(vm, receiver) and not _is_plain_pickle(vm, receiver, name, given))
    ):
        return dispatch.call_with_effect(vm, label, Entry(), receiver, _sparing_lists(vm, name, given))
    if receiver.kind is v.Kind.TOOL:
        return _of_tool(vm, receiver, name, given)
    # An array's `partition` reorders it, and a string's takes no number.
    reorders = name == "partition" and (receiver.kind is v.Kind.ARRAY or v.Number in map(type, given.values))
    if ((name in catalog.MUTATORS or reorders) and receiver.kind is not v.Kind.TEXT) or "inplace" in dict(
        given.keywords
    ):
        return _mutated(vm, receiver, name, given)
    if (
        (name in catalog.PURE_METHODS or "out" in dict(given.keywords))
        and receiver.kind is not v.Kind.TEXT
        and claims.writes_into_argument(f"numpy.{name}", given.after(receiver))
    ):
        return dispatch.call_with_effect(vm, label, Entry(), receiver, given)
    if name in catalog.PURE_METHODS | catalog.VIEW_METHODS:
        return _pure(vm, receiver, name, given)
    if receiver.kind is v.Kind.ANY:
        return dispatch.call_with_effect(vm, label, Entry(), receiver, _sparing_lists(vm, name, given))
    if name[:2] == "__":
        return dispatch.call_with_effect(vm, label, Entry(), receiver, given)
    if _may_write(receiver, name, given) and not vm.callback:
        sharing.mutate(vm, receiver, [unknown_parts.ITEMS, unknown_parts.LENGTH], given.span)
    entry = _entry_for(vm, receiver, name)
    if name == "to_dict" and not given.values:  # `"records"` would give a list
        entry = entry._replace(kind=v.Kind.DICT)
    if receiver.kind is v.Kind.FRAME and entry.effect is Effect.VALUE and entry.kind is v.Kind.DATA:
        entry = entry if name in _CONVERTING else entry._replace(kind=v.Kind.FRAME)
    result = dispatch.call_with_effect(vm, label, entry, receiver, given)
    is_mapped = name in ("apply", "map") and given.values and receiver.role is v.Role.SERIES
    if (
        is_mapped
        and isinstance(result, v.Unknown)
        and claims.returns_foreign(vm, given.values[0], given.span)
    ):
        aliasing.note_foreign(vm, aliasing.inside(result.aliases))
    if name == "apply" and receiver.role is v.Role.SERIES and not _may_make_series(vm, given):
        return roles.given_to(result, v.Role.SERIES)
    is_listed = name in catalog.READING_METHODS or catalog.entry_of_tool_method(name) != Entry()
    if not is_listed and roles.of(receiver) is v.Role.PLAIN:
        return roles.given_to(result, v.Role.ITERATOR)  # as from `Counter.elements`
    return result


def _may_write(receiver: v.Unknown, name: str, given: Call) -> bool:
    if name == "scatter":  # a Polars series assigns items by position, and a frame's plot takes names
        return receiver.role is v.Role.SERIES and any(not isinstance(x, v.Const) for x in given.arguments)
    if "**" in dict(given.keywords) and name in _WITH_INPLACE:
        return True
    return name not in catalog.READING_METHODS and name not in catalog.SPARING_METHODS


def _is_plain_pickle(vm: Machine, receiver: v.Unknown, name: str, given: Call) -> bool:
    """If none of the program's classes has this well-known method, its receiver is a library's value."""
    return (
        name in catalog.READING_METHODS | catalog.MUTATORS
        and all(isinstance(value, v.Const | v.Number) for value in given.values)
        and name not in ("agg", "aggregate", "apply", "query", "transform")  # text names code to them
        and not sharing.may_be_own(vm, receiver, sharing.classes_with(vm, name))
    )


def _entry_for(vm: Machine, receiver: v.Unknown, name: str) -> Entry:
    entry = catalog.entry_of_method(name)
    return entry._replace(looks_at=catalog.EVERY) if sharing.may_be_own(vm, receiver) else entry


def _may_make_series(vm: Machine, given: Call) -> bool:
    """`apply` on a series gives a frame if its function returns series, or is a list of functions."""
    if not (given.arguments and isinstance(given.arguments[0], v.Function | v.External)):
        return True
    found = reach.of(vm, given.values)
    imports = any(function.node.scope.imports for function in found.functions)
    return bool(found.unknowns or found.reflects or imports) or any(
        not name.startswith(("builtins.", "math.", "numpy.", "re.")) for name in found.libraries
    )


def _pure(vm: Machine, receiver: v.Unknown, name: str, given: Call) -> v.Value:
    keeps_shape = receiver.kind is v.Kind.ARRAY and name in ("copy", "astype", "clip", "round")
    if name == "clip":  # its bounds are broadcast
        keeps_shape &= all(shapes.shape_of(vm, x) in ((), receiver.shape) for x in given.values)
    entry = (
        Entry(Effect.VIEW) if name == "astype" and len(given.values) > 1 else _entry_for(vm, receiver, name)
    )
    entry = entry._replace(kind=v.Kind.ARRAY) if keeps_shape else entry
    result = dispatch.call_with_effect(vm, _written(given) or f".{name}", entry, receiver, given)
    return (
        unknown_parts.shaped(vm, result, receiver.shape)
        if keeps_shape and isinstance(result, v.Unknown)
        else result
    )


def _sparing_lists(vm: Machine, name: str, given: Call) -> Call:
    """Where the name tells that the method only reads its lists of constants, it gets copies of them."""
    is_known = name in catalog.SELECTING_METHODS or name in catalog.OUTPUT_METHODS
    if is_known and all(name not in scope.bound for scope in vm.program.classes):
        for place, value in enumerate(given.values):
            items = heap.read(vm, value.address) if isinstance(value, v.Ref) else None
            if isinstance(items, v.Tuple | v.Many) and all(
                isinstance(item, v.Number) or numbers.is_constant(item) for item in contents(items)
            ):
                given = given.replaced(place, items)
    return given


def _written(given: Call) -> str | None:
    """The called expression, if it is a plain dotted name."""
    return unknowns.dotted(given.node.function) if given.node else None


def _of_tool(vm: Machine, tool: v.Unknown, name: str, given: Call) -> v.Value:
    if name in shuffling.METHODS and (result := shuffling.METHODS[name](vm, given)):
        return result
    label, keywords, is_parsing = (
        _written(given) or f".{name}",
        dict(given.keywords),
        name.startswith("parse_"),
    )
    options.note_parser(vm, given)
    fills = "out" in keywords or (name.startswith(("random", "standard_")) and len(given.arguments) > 2)
    entry = Entry() if fills else catalog.entry_of_tool_method(name)
    if is_parsing and len(given.values) <= 1 - ("namespace" in keywords):
        entry = Entry(Effect.OUTPUT, Shares.NOTHING)
    is_listed = entry.effect is not Effect.UNKNOWN
    result = dispatch.call_with_effect(vm, label, entry, None if is_listed else tool, given)
    if tool.element == dispatch.PARSER and name in ("error", "exit"):
        vm.leave("raise")
    if not isinstance(result, v.Unknown):
        return result
    if name in catalog.PARSER_METHODS:  # what a parser hands back of its arguments is its defaults
        defaults = [
            x
            for key, x in given.keywords
            if key in ("argument_default", "default", "const", "**") or name == "set_defaults"
        ]
        sharing.store(vm, tool.aliases, [*defaults, *options.converted_to(vm, given)])
        if name in ("add_argument", "set_defaults"):
            (options.declare if name == "add_argument" else options.set_defaults)(vm, given)
        return tool
    if is_parsing or name in catalog.PATH_METHODS:
        setting = unknowns.setting(vm, f"the result of `.{name}`", given.span)
        result = sharing.derived(vm, setting, [tool], given.span, Shares.ITEMS)
        if name == "parse_args" and is_listed and tool.element == dispatch.PARSER:
            return options.parsed(vm, tool, result)
        return roles.given_to(result, roles.of_method(name))
    return unknowns.loaded(vm, f"the result of `.{name}`", given.span, v.Kind.DATA)


def _mutated(vm: Machine, receiver: v.Unknown, name: str, given: Call) -> v.Value:
    keeps_length = name in ("sort", "reverse", "fill")
    topics = (
        [unknown_parts.ITEMS]
        if keeps_length
        else [
            EVERYTHING if "inplace" in dict(given.keywords) else unknown_parts.LENGTH,
            unknown_parts.ITEMS,
        ]
    )
    if name == "resize":
        topics.append(unknown_parts.SHAPE)
    attributes.store_in_unknown(vm, receiver, topics, v.Tuple(given.values), given.span)
    return unknown_parts.subscript(vm, receiver, v.NONE)
