"""Which options of a command line are one number, text or path, and so neither a list nor changeable."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.infer.core import locations
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.public import unknown_parts
from solo_check.infer.python.public.catalog import words
from solo_check.syntax import tree

_PLAIN_SETTINGS = words("choices default dest envvar help metavar prompt required show_default type")
_TYPES = (v.NONE, *map(v.External, ("builtins.float", "builtins.int", "builtins.str", "pathlib.Path")))
_ANY_NAME = ""


def declare(vm: Machine, given: Call) -> None:
    """`add_argument` or `click.option`. Of all the declarations that may have a name, the loosest counts."""
    is_single = (
        _PLAIN_SETTINGS.issuperset(dict(given.keywords))
        and given.keyword("type") in _TYPES
        and _is_single(given.keyword("default"))
    )
    for flag in map(locations.text_of, (*given.arguments, *(x for k, x in given.keywords if k == "dest"))):
        name = (flag or _ANY_NAME).lstrip("-").replace("-", "_")
        for spelling in (name, name.lower()):
            _note(vm, spelling, is_single)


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
    if not isinstance(namespace, v.Unknown) or unknown_parts.may_have_changed(vm, parser):
        return namespace
    return replace(namespace, element=v.Construct("options", (v.Const(_singles(vm)),)))


def of_parameter(vm: Machine, parameter: tree.Parameter, option: v.Unknown) -> v.Unknown:
    """What a command's function gets. One without a default must have been declared."""
    if parameter.annotation is None:
        is_single = parameter.default is None and parameter.name in _singles(vm)
    else:
        is_single = getattr(parameter.annotation, "id", "") in ("float", "int", "str")
    return unknown_parts.single(option) if is_single else option
