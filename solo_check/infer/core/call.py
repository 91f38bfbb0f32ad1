"""A call whose arguments have been evaluated."""

from __future__ import annotations

from typing import NamedTuple

from solo_check.domain import values as v
from solo_check.syntax import tree
from solo_check.syntax.span import Span


class Call(NamedTuple):
    """The evaluated arguments of a call."""

    span: Span
    arguments: tuple[v.Value, ...] = ()
    keywords: tuple[tuple[str, v.Value], ...] = ()
    node: tree.Call | None = None

    @property
    def values(self) -> tuple[v.Value, ...]:
        return (
            self.arguments + tuple([value for _, value in self.keywords]) if self.keywords else self.arguments
        )

    @property
    def is_plain(self) -> bool:
        """Whether each argument is known on its own: no `*` or `**` of unknown length is among them."""
        return not any(isinstance(value, v.Construct) and value.kind == "*" for value in self.values)

    def takes(self, least: int, most: int, *options: str) -> bool:
        """Whether it has so many arguments, and no keyword but the `options`. "**" admits any."""
        are_known = "**" in options or all(name in options for name, _ in self.keywords)
        return least <= len(self.arguments) <= most and are_known and self.is_plain

    def keyword(self, name: str, default: v.Value = v.NONE) -> v.Value:
        return dict(self.keywords).get(name, default)

    def replaced(self, place: int, value: v.Value) -> Call:
        """With another value at this place among `values`."""
        values, count = (*self.values[:place], value, *self.values[place + 1 :]), len(self.arguments)
        keywords = tuple(zip((name for name, _ in self.keywords), values[count:], strict=True))
        return Call(self.span, values[:count], keywords, self.node)

    def after(self, *first: v.Value) -> Call:
        return Call(self.span, (*first, *self.arguments), self.keywords, self.node)
