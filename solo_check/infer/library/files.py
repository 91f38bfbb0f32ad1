"""Constant paths, which can name a source. CPython computes them, as on POSIX."""

from __future__ import annotations

import posixpath
from functools import partial
from pathlib import PurePosixPath

from solo_check.domain import values as v
from solo_check.infer.core import locations
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.library import methods
from solo_check.infer.python.objects import texts
from solo_check.infer.python.public import unknowns
from solo_check.syntax.span import Span

_TEXT_FUNCTIONS = ("basename", "dirname", "isabs", "join", "normpath", "split", "splitext")
_ATTRIBUTES = ("name", "parent", "parents", "parts", "stem", "suffix")
_METHODS = ("as_posix", "is_absolute", "relative_to", "with_name", "with_stem", "with_suffix")


def _value(result: object) -> v.Value:
    if isinstance(result, PurePosixPath):
        return locations.path(str(result))
    return v.Const(result) if isinstance(result, str | bool) else v.Tuple(tuple(map(_value, result)))  # type: ignore[call-overload]


def _texts(given: Call) -> list[str] | None:
    """Of the arguments, if all are known in full."""
    is_known = given.is_plain and not given.keywords and not any(map(locations.is_anchored, given.values))
    return texts.path_parts(*given.values) if is_known else None


def _above(anchored: v.Value) -> v.Value:
    location = posixpath.normpath(posixpath.join(locations.text_of(anchored) or "", ".."))
    return locations.path(location, is_anchored=True)


@registers(MODELS, "pathlib.Path", "pathlib.PurePath", "pathlib.PosixPath", "pathlib.PurePosixPath")
def path(vm: Machine, given: Call) -> v.Value | None:
    return texts.joined_path(*given.arguments) if given.is_plain and not given.keywords else None


@registers(MODELS, "os.fspath")
def fspath(vm: Machine, given: Call) -> v.Value | None:
    return texts.path_as_text(given.arguments[0]) if given.takes(1, 1) else None


def _text_function(name: str, vm: Machine, given: Call) -> v.Value | None:
    if parts := _texts(given):
        return _value(getattr(posixpath, name)(*parts)) if len(parts) == 1 or name == "join" else None
    if not given.is_plain or not any(map(locations.is_anchored, given.arguments)):
        return None
    if name == "dirname":
        return _above(given.arguments[0])
    return texts.joined_path(*given.arguments) if name in ("join", "normpath") else None


MODELS.update({f"os.path.{name}": partial(_text_function, name) for name in _TEXT_FUNCTIONS})


def _absolute(how: str, vm: Machine, given: Call) -> v.Value | None:
    """`how` is the name of the function or method."""
    found = locations.located(vm, given.arguments[0] if given.arguments else v.Const(""))
    if not given.is_plain or len(found) > 1 or (location := found[0]) is None:
        return None
    if how == "abspath":
        location = posixpath.normpath(location)
    if not posixpath.isabs(location):
        return locations.path(str(PurePosixPath(location)), is_anchored=True)
    if how in ("realpath", "resolve", "getcwd", "cwd") and not vm.modules.spells_out(location):
        location = vm.modules.real_path(location)
    is_text = how in ("abspath", "realpath", "getcwd")
    return v.Const(location) if is_text else _value(PurePosixPath(location))


for _name in ("os.path.abspath", "os.path.realpath", "os.getcwd", "pathlib.Path.cwd"):
    MODELS[_name] = partial(_absolute, _name.rpartition(".")[2])


def path_attribute(vm: Machine, owner: v.Construct, name: str, span: Span) -> v.Value:
    if name in _ATTRIBUTES and (parts := _texts(Call(span, (owner,)))):
        return _value(getattr(PurePosixPath(parts[0]), name))
    if name in ("open", "read_bytes", "read_text"):
        return v.Method(owner, name)
    return _above(owner) if name == "parent" else unknowns.setting(vm, f"the `{name}` of a path", span)


def path_method(vm: Machine, owner: v.Construct, name: str, given: Call) -> v.Value:
    known: v.Value | None = None
    if name in ("resolve", "absolute"):
        known = _absolute(name, vm, Call(given.span, (owner,)))
    elif name == "joinpath":
        known = path(vm, given.after(owner))
    elif name == "with_name" and locations.is_anchored(owner):
        known = path(vm, given.after(_above(owner)))
    elif name in _METHODS and (parts := _texts(given.after(owner))):
        try:
            known = _value(getattr(PurePosixPath(parts[0]), name)(*parts[1:]))
        except (TypeError, ValueError):
            known = None
    return known or methods.call_method(
        vm, unknowns.opaque(vm, "a path", given.span, v.Kind.TOOL), name, given
    )
