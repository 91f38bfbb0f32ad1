"""Strings and paths that are known statically."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from solo_check.domain import values as v
from solo_check.infer.core import locations
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import escapes
from solo_check.infer.python.public import numbers, unknowns
from solo_check.syntax.span import Span

MAX_TEXT = 1000


def _is_text(value: v.Value) -> bool:
    if isinstance(value, v.Const):
        return isinstance(value.value, str)
    return isinstance(value, v.Unknown) and value.kind is v.Kind.TEXT


def operate(vm: Machine, name: str, left: v.Value, right: v.Value, span: Span) -> v.Value | None:
    if name == "/" and any(map(locations.is_path, (left, right))):
        return joined_path(left, right)
    if name == "+" and locations.is_anchored(left) and isinstance(right, v.Const):
        return extended_path(left, str(right.value))
    if name == "+" and v.External("sys.path") in (left, right):
        method, other = ("__add__", right) if left == v.External("sys.path") else ("__radd__", left)
        return vm.library.call_function(vm, f"sys.path.{method}", Call(span, (other,)))
    if name == "%" and _is_text(left):
        refused = escapes.hand_over(
            vm,
            (left, right),
            span,
            "string formatting",
            keeps=False,
            only_looks=not getattr(right, "factory", None),
        )
        return refused or _interpolated(left, right) or unknowns.text(vm)
    if name == "+" and _is_text(left) and _is_text(right):
        texts = [
            side.value for side in (left, right) if isinstance(side, v.Const) and isinstance(side.value, str)
        ]
        return (
            v.Const("".join(texts))
            if len(texts) == 2 and len("".join(texts)) < MAX_TEXT
            else unknowns.text(vm)
        )
    is_repeat = name == "*" and {_is_text(left), _is_text(right)} == {True, False}
    return unknowns.text(vm) if is_repeat and v.Number in (type(left), type(right)) else None


def _interpolated(template: v.Value, values: v.Value) -> v.Value | None:
    if not (isinstance(template, v.Const) and isinstance(text := template.value, str)):
        return None
    items = values.items if isinstance(values, v.Tuple) else (values,)
    if not all(isinstance(x, v.Const | v.Number) and numbers.is_constant(x) for x in items) or v.narrowest(
        *items
    ):
        return None
    if re.search(r"%[^a-zA-Z%]*(\*|\d{3})", text):  # a width that could fill the memory
        return None
    try:
        result = text % tuple(map(numbers.constant, items))
    except (TypeError, ValueError, OverflowError):
        return None
    return v.Const(result) if len(result) < MAX_TEXT else None


def path_parts(*values: v.Value) -> list[str] | None:
    """The texts of constant strings and paths, if all of the values are such."""
    texts = [text for value in values if (text := locations.text_of(value)) is not None]
    return texts if len(texts) == len(values) else None


def joined_path(*values: v.Value) -> v.Value | None:
    """`Path(*values)`. The last absolute part discards those before it."""
    parts = path_parts(*values)
    if parts is None or sum(map(len, parts)) > MAX_TEXT:
        return None
    first = max((n for n, value in enumerate(values) if locations.is_anchored(value)), default=None)
    text = str(PurePosixPath(*parts[first:]))
    return locations.path(text, is_anchored=first is not None and not posixpath.isabs(text))


def path_as_text(value: v.Value) -> v.Value | None:
    """`str` of a constant string or path."""
    text = locations.text_of(value)
    return None if text is None else value if locations.is_anchored(value) else v.Const(text)


def extended_path(anchored: v.Value, text: str) -> v.Value | None:
    """The text of an anchored path, and then some more."""
    start = locations.text_of(anchored) or "."
    is_known = (text.startswith("/") or not start.endswith(".")) and len(start + text) < MAX_TEXT
    return locations.path(start + text, is_anchored=True) if is_known else None


def formatted_path(pieces: Sequence[str], fields: Sequence[v.Value]) -> v.Value | None:
    """An f-string that starts with an anchored path, and goes on with constants."""
    if pieces[0] or not fields or not locations.is_anchored(fields[0]):
        return None
    rest = path_parts(*fields[1:])
    if rest is None or any(map(locations.is_anchored, fields[1:])):
        return None
    return extended_path(fields[0], "".join(a + b for a, b in zip(pieces[1:], [*rest, ""], strict=True)))
