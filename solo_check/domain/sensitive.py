"""Abstract values of the runtime's sensitive types."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum
from typing import NamedTuple, Self, TypeAlias

from solo_check.domain.amounts import INF, Amount
from solo_check.domain.environment import Environment
from solo_check.domain.values import Const, Items, Value


class Metric(StrEnum):
    DIFF = "Diff"
    DISC = "Disc"


class Norm(IntEnum):
    """Ordered so that a distance in one norm bounds the distance in every later one."""

    L1 = 0
    L2 = 1
    LInf = 2


@dataclass(frozen=True, slots=True)
class Sensitive(Value):
    env: Environment

    def within(self, env: Environment) -> Self:
        return replace(self, env=env)


@dataclass(frozen=True, slots=True)
class Real(Sensitive):
    metric: Metric = Metric.DIFF


@dataclass(frozen=True, slots=True)
class Container(Sensitive):
    type: str  # "SPair", "SList", "SDict" or "SMatrix"
    norm: Norm
    elements: tuple[Sensitive, ...]  # their types, without environments: two for a pair, else one
    shape: tuple[Amount, ...]
    identity: Amount
    keys: Items | None = None
    split: int | None = None  # each element depends only on its own part of this partition
    may_be_scalar: bool = False  # a sum of cells whose shape is not known
    # No one element moves further than this. None only if the runtime cannot know such a bound either.
    peak: Amount | None = None

    def within(self, env: Environment) -> Self:
        return replace(self, env=env, peak=self.peak and INF)


class Interval(NamedTuple):
    """Bounds on a column's numbers."""

    low: Amount
    high: Amount
    is_exact: bool  # they are the runtime's floats; otherwise those are these formulas, rounded a few times


class LimitedKey(NamedTuple):
    """One of the columns that `limit` grouped by. A unit has at most `rows` rows in each group."""

    place: int
    count_of_columns: int
    rows: Amount


@dataclass(frozen=True, slots=True)
class Cells:
    """What is known of every cell of a column."""

    shape: tuple[Amount, ...] | None = ()
    limit: Amount | None = None  # on each entry's magnitude, or with `norm` on the cell's norm
    norm: Norm | None = None
    interval: Interval | None = None
    key: LimitedKey | None = None

    @staticmethod
    def any_of(*options: Cells) -> Cells:
        shapes = {cells.shape for cells in options}
        return Cells(shapes.pop() if len(shapes) == 1 else None)

    def shared_interval(self, other: Cells) -> Interval | None:
        """One that holds for both. A hidden symbol may stand for another value in each."""
        a, b = self.interval, other.interval
        if a is None or b is None or any(s.hidden for end in (*a[:2], *b[:2]) for s in end.symbols):
            return None
        return a if a == b else None


@dataclass(frozen=True, slots=True)
class Column(Sensitive):
    rows: Amount  # an identity: columns with equal `rows` line up
    identity: Amount
    cells: Cells = Cells()


#: For each loaded source, in order, an identity for the way in which it names its units.
Owners: TypeAlias = tuple[tuple[str, Amount], ...]


@dataclass(frozen=True, slots=True)
class Table(Sensitive):
    rows: Amount
    names: Amount  # the identity of its columns
    assigned: tuple[tuple[str, Cells], ...] = ()
    others: Cells = Cells()  # every column that `assigned` does not name
    owners: Owners | None = ()  # None if a row may come from several units
    may_be_limited: bool = False  # by group, so that the runtime may calibrate to less than the L1 distance
    unsure: frozenset[str] = frozenset()  # names in `assigned` that may no longer be columns

    def cells_of(self, name: Value) -> Cells:
        known = dict(self.assigned)
        if isinstance(name, Const):
            return known.get(str(name.value), self.others)
        return Cells.any_of(self.others, *known.values())

    def divided(self) -> Table:
        """As a part or a sample. Its cost is shared out by rows, so each row must count for the same."""
        assigned = tuple((name, replace(cells, key=None)) for name, cells in self.assigned)
        return replace(self, assigned=assigned, may_be_limited=False)


def type_name(value: Sensitive) -> str:
    match value:
        case Real(metric=metric):
            return "SReal[Disc]" if metric is Metric.DISC else "SReal"
        case Container():
            return f"{value.type}[{value.norm.name}]"
    return "STable" if isinstance(value, Table) else "SColumn"
