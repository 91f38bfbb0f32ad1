"""The rule of each runtime primitive. A rule has the primitive's own signature, after `at`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

from solo_check.domain import values as v
from solo_check.domain.sensitive import Column, Container, Real, Sensitive, Table
from solo_check.infer.core.machine import Machine, Rule, registers
from solo_check.infer.modules import RUNTIME
from solo_check.syntax import tree
from solo_check.syntax.span import Span


class At(NamedTuple):
    """The call that a rule is applied to."""

    vm: Machine
    span: Span
    node: tree.Call | None = None
    may_release: bool = False  # only a `@mechanism` may


class Primitive(NamedTuple):
    """A rule, with what it may do beyond the safe default."""

    rule: Callable[..., v.Value]
    sensitive: tuple[str, ...] = ()  # the parameters that may hold sensitive values, besides the receiver
    whole: tuple[str, ...] = ()  # those that take a choice of public values as one value, not once for each
    raw: tuple[str, ...] = ()  # those that take raw data
    spends: bool = False
    loads: bool = False


FUNCTIONS: dict[str, Primitive] = {}
METHODS: dict[tuple[str, str], Primitive] = {}
ATTRIBUTES: dict[tuple[str, str], Callable[..., v.Value]] = {}

CONTAINERS = ("SPair", "SList", "SDict", "SMatrix")
TYPES = ("SReal", "STable", "SColumn", *CONTAINERS)
MARKERS = ("Diff", "Disc", "L1", "L2", "LInf", "Pure", "LedgerEntry")
ERRORS = (
    *("SoloError", "ArgumentError", "LoadError", "MetricError", "MisalignedRowsError", "SensitiveUseError"),
    *("SensitivityError", "UnknownAttributeError", "UnknownKeyError", "LoadWarning", "BudgetError"),
    "EngineError",
)


def _registers(
    table: dict[Any, Primitive], keys: Iterable[Hashable], **traits: Any
) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        table.update(dict.fromkeys(keys, Primitive(rule, **traits)))
        return rule

    return register


def function(
    name: str, *, sensitive: tuple[str, ...] = (), whole: tuple[str, ...] = ()
) -> Callable[[Rule], Rule]:
    return _registers(FUNCTIONS, [name], sensitive=sensitive, whole=whole)


def mechanism(name: str, *, sensitive: tuple[str, ...]) -> Callable[[Rule], Rule]:
    """A function that spends. No other rule can make a release."""
    return _registers(FUNCTIONS, [name], sensitive=sensitive, spends=True)


def loader(name: str, *, raw: tuple[str, ...] = ()) -> Callable[[Rule], Rule]:
    """A function that makes a source."""
    return _registers(FUNCTIONS, [name], raw=raw, loads=True)


def method(
    types: str | tuple[str, ...], name: str, *, sensitive: tuple[str, ...] = (), whole: tuple[str, ...] = ()
) -> Callable[[Rule], Rule]:
    keys = [(one, name) for one in ([types] if isinstance(types, str) else types)]
    return _registers(METHODS, keys, sensitive=sensitive, whole=whole)


def readable(types: str | tuple[str, ...], name: str) -> Callable[[Rule], Rule]:
    return registers(ATTRIBUTES, *((one, name) for one in ([types] if isinstance(types, str) else types)))


def public_names() -> set[str]:
    return {*(name for name in FUNCTIONS if name[0] != "_"), "cut", "stats", *TYPES, *MARKERS, *ERRORS}


def may_spend(name: str) -> bool:
    """A name that has no rule may do anything."""
    return (
        FUNCTIONS[name].spends
        if name in FUNCTIONS
        else name not in (*TYPES, *MARKERS, *ERRORS, "__version__", "cut", "_core", "_public")
    )


def may_load(name: str) -> bool:
    return name in FUNCTIONS and FUNCTIONS[name].loads


def is_type(value: v.Value) -> bool:
    return isinstance(value, v.External) and value.name.removeprefix(RUNTIME + ".") in TYPES


def class_name(value: Sensitive) -> str:
    if isinstance(value, Container):
        return value.type
    return {Real: "SReal", Table: "STable", Column: "SColumn"}[type(value)]
