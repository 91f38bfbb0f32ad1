"""Which defaults lie outside what a function was checked for: its annotations and its assumptions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount
from solo_check.domain.facts import Fact
from solo_check.infer.core.assumptions import is_flag
from solo_check.infer.entries import places

ONE_SHOT = "an iterator for "  # before the place of an `Iterable`, which is checked as one too


class Default(NamedTuple):
    value: v.Value
    is_covered: bool = True  # by the annotation

    def needs_own_check(self, place: str, assumed: Iterable[Fact]) -> bool:
        return not self.is_covered or not all(self._meets(place, fact) for fact in assumed)

    def _meets(self, place: str, fact: Fact) -> bool:
        known = {place: _amount(self.value)}
        if isinstance(self.value, v.Tuple):
            known[f"len({place})"] = Amount.of(len(self.value.items))
        about = [symbol for symbol in fact.symbols if places.is_about(symbol, place)]
        values = {symbol: amount for symbol in about if (amount := known.get(symbol.name)) is not None}
        return not about or (len(values) == len(about) and fact.substitute(values).decided() is True)


def _amount(value: v.Value) -> Amount | None:
    if isinstance(value, v.Const) and isinstance(value.value, bool):
        return Amount.of(int(value.value))
    return value.amount if isinstance(value, v.Number) and not value.amount.is_infinite else None


def covers(described: v.Value, default: v.Value) -> bool:
    """Whether the value made from an annotation stands for the default too."""
    options = v.options_of(described)
    return all(any(_covers(option, one) for option in options) for one in v.options_of(default))


def _covers(described: v.Value, default: v.Value) -> bool:
    kind = default.kind if isinstance(default, v.Ref) else None
    match described:
        case v.Number(amount=symbol):
            amount = _amount(default)
            if amount is None or any(map(is_flag, symbol.symbols)):
                return amount is not None and amount.constant in (0, 1)
            return amount.is_integer or not symbol.is_integer
        case v.Unknown(kind=v.Kind.TEXT):
            return isinstance(default, v.Const) and isinstance(default.value, str)
        case v.Unknown(kind=v.Kind.LIST):
            return kind == "list" or isinstance(default, v.Tuple | v.Many)
        case v.Unknown(kind=v.Kind.DICT):
            return kind in ("dict", "set")
        case v.Unknown():
            return described.kind is not v.Kind.ARRAY
        case v.Ref() if isinstance(default, v.Ref) and not (described.cls and described.cls.style == "enum"):
            return (described.kind, described.cls) == (default.kind, default.cls)
        case v.Tuple() if isinstance(default, v.Tuple) and len(described.items) == len(default.items):
            return all(map(covers, described.items, default.items))
    return described == default
