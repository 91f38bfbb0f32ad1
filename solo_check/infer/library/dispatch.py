"""Calls of library functions, and of the methods of values that libraries made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.sensitive import Column
from solo_check.infer.core import aliasing, faults, paths, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, Machine
from solo_check.infer.library import arrays, claims, evaluation, options, reflection
from solo_check.infer.library.raw import calls as raw_calls
from solo_check.infer.python.objects import calls, escapes, sharing
from solo_check.infer.python.public import catalog, reflective, roles, unknowns
from solo_check.infer.python.public.catalog import Effect, Entry, Shares

PARSER = v.Construct("parser", ())  # marks an `ArgumentParser`, whose `error` does not return
# They raise if their first argument is None.
_NEED_A_VALUE = (
    catalog.names(
        "builtins",
        """abs all any dict divmod enumerate float frozenset int iter len list max min next pow range reversed
        round set sorted sum tuple zip""",
    )
    | catalog.names("numpy", "abs ceil exp floor log log10 log2 sqrt")
    | catalog.words("dataclasses.asdict dataclasses.replace os.fspath os.path.join pathlib.Path")
)
_PURE_HELP = "if it is pure, add it to `pure` in `[tool.solo-check]`; otherwise call it outside the function"


def call_function(vm: Machine, name: str, given: Call) -> v.Value:
    if any(isinstance(value, v.Either) for value in given.arguments[:2]) and (
        name in MODELS or name in catalog.UFUNCS
    ):
        return _each_way(vm, name, given)
    writes = claims.writes_into_argument(name, given)
    entry = Entry() if writes else claims.entry_for(vm, name, given)
    if not writes and (result := _modelled(vm, name, given)):
        return result
    label = name.removeprefix("builtins.")
    if reflective.can_find_code(name) or (
        name.startswith(reflective.PROCESS_STARTERS) and reflection.starts_python(vm, given)
    ):
        return reflection.reflect(vm, f"`{label}`", given, may_load=not reflection.only_looks_up(name))
    if entry.kind is v.Kind.TOOL and vm.callback:
        entry = entry._replace(kind=v.Kind.DATA)  # an iterator that ends with the call
    if name == "argparse.ArgumentParser":
        options.note_parser(vm, given)
    keeper = aliasing.of_library(name) if entry.effect is Effect.UNKNOWN else None
    result = call_with_effect(vm, label, entry, None, given, keeper)
    if isinstance(result, v.Unknown) and (
        name in reflective.UNPICKLERS or "allow_pickle" in dict(given.keywords)
    ):
        vm.aliasing.lent.setdefault(aliasing.CLASSES, {})
        aliasing.link(vm, aliasing.with_inside(result.aliases), [aliasing.CLASSES])
        result = roles.given_to(result, v.Role.FRAME) if name in reflective.UNPICKLERS else result
    if isinstance(result, v.Unknown) and name.startswith(("collections.", "yaml.")):
        vm.aliasing.mappings |= result.aliases
    return result


def _modelled(vm: Machine, name: str, given: Call) -> v.Value | None:
    if any(isinstance(value, Column) for value in given.values) and (
        result := arrays.on_columns(vm, name, given)
    ):
        return result
    return (name in MODELS and MODELS[name](vm, given)) or evaluation.evaluated_function(vm, name, given)


def _each_way(vm: Machine, name: str, given: Call) -> v.Value:
    place = next(place for place, value in enumerate(given.arguments) if isinstance(value, v.Either))
    value = given.arguments[place]

    def call_with(option: v.Value) -> v.Value:
        return calls.call(vm, v.External(name), given.replaced(place, option))

    raises = not place and (name in _NEED_A_VALUE or name.startswith("math."))
    return paths.spread(vm, paths.without_none(value) if raises else value, call_with)


def call_unknown(vm: Machine, callee: v.Value, given: Call) -> v.Value:
    """A call of something that is not known to be a function at all."""
    if isinstance(callee, v.Raw):
        return raw_calls.call_method(vm, callee, "__call__", given)
    symbol = callee.amount.as_symbol if isinstance(callee, v.Unknown) else None
    if vm.callback and symbol and not symbol.hidden:
        help = f"annotate `{symbol.name}` as `solo.Pure`, and each caller's argument is checked"
        return faults.impure(vm, given.span, f"calls `{symbol.name}`, which is not known to be pure", help)
    name = symbol.name if symbol and not symbol.hidden else ""
    result = call_with_effect(vm, name, Entry(), callee, given)
    if result == v.FAILED and isinstance(callee, v.Unknown) and callee.kind is v.Kind.ANY:
        vm.open_calls.add(given.span)
    return result


def call_with_effect(
    vm: Machine, name: str, entry: Entry, receiver: v.Value | None, given: Call, keeper: v.Site | None = None
) -> v.Value:
    """A call that has no model. `keeper` stands for what its library has kept from earlier calls."""
    span, label, effect = given.span, f"`{name}`" if name else "a function that is not followed", entry.effect
    if vm.callback and effect not in (Effect.PURE, Effect.VIEW):
        if effect is Effect.OUTPUT and name in ("print", "display"):
            return faults.impure(vm, span, "prints, which would show raw rows", "remove the call")
        return faults.impure(vm, span, f"calls {label}, which is not known to be pure", _PURE_HELP)
    operands = (*([receiver] if receiver else []), *given.values)
    if vm.callback and (stateful := _stateful_among(vm, operands)):
        return faults.impure(vm, span, f"gives {label} {stateful}, which is not known to be pure", _PURE_HELP)
    if not vm.callback and (
        effect is Effect.TOOL or entry.kind is v.Kind.TOOL
    ):  # it runs its iterators later
        held = reach.of(vm, operands, code=False).objects
        lazy = [ref for ref in held if ref.kind == "iterator" and reach.of(vm, [ref]).is_dangerous]
        if escapes.hand_over(vm, lazy, span, label, keeps=True) == v.FAILED:
            return v.FAILED
    only_looks = claims.only_looks(vm, entry, given)
    if reflection.may_resolve_names(name, effect) and reflection.names_code(vm, given):
        return reflection.reflect(vm, label, Call(span), may_load=True, help=reflection.NAMING_HELP)
    kept = (
        [v.Unknown(vm.identity(), v.Kind.OBJECT, aliasing.inside([keeper]))]
        if keeper and vm.aliasing.lent
        else []
    )
    calls_later = (
        effect is Effect.TOOL or entry.kind is v.Kind.TOOL or (effect is Effect.OUTPUT and not only_looks)
    )
    found = escapes.hand_over(
        vm,
        (*operands, *kept),
        span,
        label,
        keeps=effect is Effect.UNKNOWN,
        only_looks=only_looks,
        calls_later=calls_later,
    )
    if found == v.FAILED:
        return v.FAILED
    if effect in (Effect.OUTPUT, Effect.UNKNOWN) and not found and vm.site(span) not in vm.rerun.raw:
        faults.note_output(vm)
    result = _result(vm, name, effect, operands, given, entry.kind)
    result = roles.given_to(result, roles.of_call(name, receiver, given))
    if isinstance(result, v.Unknown) and _may_make_defaultdict(vm, name, given):
        vm.aliasing.recording |= result.aliases
    if isinstance(found, v.Raw):
        return raw_calls.outcome(vm, name, effect, given, found, result)
    # A function or a method of the program may give the library anything to return.
    runs_code = not only_looks and effect is not Effect.OUTPUT and _holds_code(vm, given.values)
    if runs_code and claims.calls_at_once(vm, receiver, name):
        given = claims.without_callbacks(vm, given)
        operands = (*operands[: receiver is not None], *given.values)
    if effect is Effect.UNKNOWN:
        holders = (
            receiver.aliases if isinstance(receiver, v.Unknown) else frozenset([keeper] if keeper else [])
        )
        sharing.store(vm, holders, given.values, only_known=keeper is not None)
    claims.note_writes(vm, entry, operands, given)
    entry = entry._replace(shares=Shares.ANYTHING) if runs_code else entry
    copied = claims.copied(vm, entry, operands, given)
    is_tabular = (
        name.startswith(("numpy.", "pandas.", "polars.", "scipy."))
        or roles.of(operands[0] if receiver else v.NONE) > v.Role.PLAIN
    )
    converted = (
        reach.of(vm, operands, code=False).unknowns if is_tabular else operands[: receiver is not None]
    )
    viewed = claims.viewed(vm, name, receiver, given) if effect is Effect.VALUE else None
    return sharing.derived(vm, result, (*operands, *kept), span, entry.shares, copied, converted, viewed)


def _may_make_defaultdict(vm: Machine, name: str, given: Call) -> bool:
    """By its own name, by a hook that makes one, or after the model in pandas' `into`."""
    hooks = [name, *reach.of(vm, given.values).libraries]
    return "collections.defaultdict" in hooks or bool(getattr(given.keyword("into"), "factory", None))


def _holds_code(vm: Machine, values: Sequence[v.Value]) -> bool:
    found = reach.of(vm, values, code=False)
    return bool(found.functions or found.handles)


def _stateful_among(vm: Machine, operands: tuple[v.Value, ...]) -> str | None:
    """A pure function may still call a function, or advance an iterator, that it is given."""
    found = reach.of(vm, operands, code=False)
    if any(unknown.kind is v.Kind.TOOL and unknown.aliases for unknown in found.unknowns):
        return "a stateful object"
    if any(aliasing.may_record(vm, unknown) for unknown in found.unknowns):
        return "an object that may change as it is read"
    impure = (Effect.OUTPUT, Effect.LOAD, Effect.UNKNOWN)
    names = [name for name in found.libraries if catalog.effect_of(name, vm.settings.pure) in impure]
    return f"`{names[0].removeprefix('builtins.')}`" if names else None


def _result(
    vm: Machine, name: str, effect: Effect, operands: tuple[v.Value, ...], given: Call, kind: v.Kind
) -> v.Value:
    why = f"the result of `{name}`" if name else "the result of a call that is not followed"
    if name == "argparse.ArgumentParser" or name.startswith("pathlib."):
        return replace(unknowns.setting(vm, why, given.span), kind=v.Kind.TOOL, element=PARSER)
    if effect in (Effect.LOAD, Effect.TOOL):
        return unknowns.loaded(vm, why, given.span, v.Kind.TOOL if effect is Effect.TOOL else kind)
    if effect is not Effect.UNKNOWN:
        return unknowns.computed(vm, why, given.span, kind, raw_calls.origins(vm, name, operands))
    # It may prepare its arguments, or load data by itself from a path or a setting. An object that is given
    # data, such as a scaler, may keep it; one that is only asked for it, such as a client, is not the data.
    is_given_data = not given.values or reach.sites_in(vm, given.values[:2]) & vm.provenance.loaded
    inputs = operands[:2] if is_given_data else ()
    carriers = [x for x in inputs if not isinstance(x, v.Unknown) or x.kind not in (v.Kind.ANY, v.Kind.TOOL)]
    return unknowns.loaded(
        vm, why, given.span, v.Kind.OBJECT, reach.sites_in(vm, carriers) & vm.provenance.loaded
    )
