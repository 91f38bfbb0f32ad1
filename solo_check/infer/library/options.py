"""Which options of a command line are one number, text or path, and so neither a list nor changeable."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.infer.core import locations, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.library import claims
from solo_check.infer.python.objects import probes
from solo_check.infer.python.public import unknown_parts
from solo_check.infer.python.public.catalog import words
from solo_check.syntax import tree

_PLAIN_SETTINGS = words("choices default dest envvar help metavar prompt required show_default type")
SINGLE_TYPE = v.External("click.ParamType()")
_TYPES = (
    v.NONE,
    SINGLE_TYPE,
    *map(v.External, ("builtins.float", "builtins.int", "builtins.str", "pathlib.Path")),
)
_ANY_NAME = ""
_SUPPRESS = v.External("argparse.SUPPRESS")


def declare(vm: Machine, given: Call) -> None:
    """`add_argument` or `click.option`. Of all the declarations that may have a name, the loosest counts."""
    is_single = (
        _PLAIN_SETTINGS.issuperset(dict(given.keywords))
        and given.keyword("type") in _TYPES
        and _is_single(given.keyword("default"))
    )
    converter = given.keyword("type")
    is_foreign = converter != SINGLE_TYPE and claims.returns_foreign(vm, converter, given.span)
    for flag in map(locations.text_of, (*given.arguments, *(x for k, x in given.keywords if k == "dest"))):
        name = (flag or _ANY_NAME).lstrip("-").replace("-", "_")
        for spelling in (name, name.lower()):
            _note(vm, spelling, is_single)
            if is_foreign:
                vm.provenance.foreign_options.add(spelling)


def note_parser(vm: Machine, given: Call) -> None:
    """A parser or a group may give all of its options a default."""
    if not _is_single(given.keyword("argument_default")) and given.keyword("argument_default") != _SUPPRESS:
        _note(vm, _ANY_NAME, False)


def converted_to(vm: Machine, given: Call) -> list[v.Value]:
    """The older collections that an option's `type` or `callback` may return."""
    hooks = (given.keyword("type"), given.keyword("callback"))
    found = reach.of(
        vm, [probes.results_of(vm, x, given.span) if isinstance(x, v.Function) else x for x in hooks]
    )
    return [*(ref for ref in found.objects if ref.cls is None), *found.unknowns]


def set_defaults(vm: Machine, given: Call) -> None:
    for name, value in given.keywords:
        if not _is_single(value):
            _note(vm, _ANY_NAME if name == "**" else name, False)


def _note(vm: Machine, name: str, is_single: bool) -> None:
    vm.provenance.options[name] = is_single and vm.provenance.options.get(name, True)


def _is_single(value: v.Value) -> bool:
    return isinstance(value, v.Const | v.Number) or locations.text_of(value) is not None


def _singles(vm: Machine) -> tuple[str, ...]:
    known = vm.provenance.options
    return tuple(name for name in known if known[name]) if known.get(_ANY_NAME, True) else ()


def parsed(vm: Machine, parser: v.Unknown, namespace: v.Value) -> v.Value:
    """Other code that had the parser may have declared anything."""
    if not isinstance(namespace, v.Unknown):
        return namespace
    singles = () if unknown_parts.may_have_changed(vm, parser) else _singles(vm)
    return replace(namespace, element=v.Construct("options", (v.Const(singles),)))


def of_parameter(vm: Machine, parameter: tree.Parameter, option: v.Unknown) -> v.Unknown:
    """What a command's function gets. One without a default must have been declared."""
    if parameter.annotation is None:
        is_single = parameter.default is None and parameter.name in _singles(vm)
    else:
        is_single = getattr(parameter.annotation, "id", "") in ("float", "int", "str")
    return unknown_parts.single(option) if is_single else option
