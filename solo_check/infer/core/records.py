"""What the machine keeps about calls, definitions and findings."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount
from solo_check.domain.costs import Budget, Cost
from solo_check.domain.diagnostics import Diagnostic
from solo_check.domain.environment import Environment
from solo_check.domain.facts import Fact
from solo_check.syntax.span import Span

Read = tuple[int, Hashable, v.Record | None]  # an address, a variable's name or None, and what was there


@dataclass(slots=True)
class Activation:
    """A call that is being followed."""

    function: v.Function
    arguments: dict[str, v.Value]
    span: Span
    began: int  # the step count
    steered_by: tuple[v.Raw, Span] | None = None  # raw data decided whether it returned early


@dataclass(slots=True)
class Definition:
    """A `def`, which may be checked on its own."""

    function: v.Function
    target: v.Value  # the function inside the decorators that its declarations cover
    declarations: list[v.Value] = field(default_factory=list)
    is_refused: bool = False  # a decorator drew an error
    role: str = ""  # "staticmethod" or "classmethod"
    heir: v.Class | None = None  # a subclass, if this stands for the method as that class inherits it
    wrapper: v.Value | None = None  # what the decorators above its declarations make of it
    # The declared functions that the same `def` made before, as in a loop.
    earlier: list[Definition] = field(default_factory=list, compare=False)


@dataclass(slots=True)
class Terms:
    """The terms on which the current entry point is checked."""

    declared: str | None = None  # the formulas of its declarations
    contradicted: frozenset[Fact] = frozenset()  # by its guards, so they are not assumed
    at_defaults: bool = False
    # Calls that may break what their function assumes alone. Summaries and loops need not repeat these.
    doubtful_calls: dict[Hashable, Obligation] = field(default_factory=dict)


class Obligation(NamedTuple):
    """A declaration to hold against one call, once every assumption is known."""

    name: str
    cost: Cost
    budgets: tuple[Budget, ...]
    call: Span
    needs_proof: bool  # otherwise the function's proof alone covers it, and only a refutation counts


class Callback(NamedTuple):
    """A function given to `map` or `filter` is running."""

    span: Span
    began: int  # objects with a lower address outlive it
    own_root: str | None  # the source that stands for its argument, if that is sensitive


class Partition(NamedTuple):
    keys: v.Items
    env: Environment  # of the table
    span: Span


class Side(NamedTuple):
    """A mask is true only in these outcomes of the test with this identity."""

    test: Amount
    outcomes: frozenset[Fraction]


class Loaded(NamedTuple):
    source: str
    column: str | None  # of its units; None for rows, and "" if it is not known
    rows: Amount
    metric: str = ""  # its type, if it has no rows
    origins: frozenset[Hashable] = frozenset()  # the key of its file, or the sites that made its data


class Limited(NamedTuple):
    source: str
    rows: Amount
    by: tuple[str, ...] = ()
    groups: Amount | None = None


class Outline(NamedTuple):
    """What is known of the data that is given to `solo.source`, apart from its values."""

    shape: tuple[Amount, ...] | None = None
    keys: v.Tuple | None = None
    has_arrays: bool = False  # whether its rows may hold arrays


@dataclass(slots=True)
class RerunFacts:
    """Facts that are found after the code they bear on. The file is run again until none is new."""

    raw: dict[Hashable, Span] = field(default_factory=dict)  # sites and variables that feed `solo.source`
    outlines: dict[v.Site, Outline] = field(default_factory=dict)  # as seen before the data counted as raw
    unamplified: set[Span] = field(default_factory=set)  # samples that are used after their iteration
    complemented: set[Span] = field(default_factory=set)  # selections by a mask whose other rows are used too
    mutated: set[Span] = field(default_factory=set)  # changed results of caches and `vars`; reshaped arrays
    dropped: set[Span] = field(default_factory=set)  # declarations that only their calls can prove
    unproved: set[Span] = field(default_factory=set)  # those for which a call relies on the proof alone

    tests_a_sum: bool = False  # a branch turns on the rounding of a float that a loop may have added up
    has_cut_cell: bool = False  # a notebook's cell may raise
    stops_at_errors: bool = False  # a trial, in which no cell runs after that

    def __len__(self) -> int:
        return (
            self.tests_a_sum
            + len(self.raw)
            + len(self.unamplified)
            + len(self.complemented)
            + len(self.mutated)
            + len(self.dropped)
        )


@dataclass(slots=True)
class Findings:
    """What one entry point's run has turned up."""

    items: list[Diagnostic | Obligation] = field(default_factory=list)
    assumptions: dict[Fact, None] = field(default_factory=dict)
    budgets: list[Budget] = field(default_factory=list)
    calls: set[Span] = field(default_factory=set)
    sources: set[str] = field(default_factory=set)
    units: dict[Loaded | Limited, None] = field(default_factory=dict)  # only for the report
    sides: dict[Amount, Side] = field(default_factory=dict)  # by the identity of a mask
    # For each test of rows, the outcomes that have been selected, and where.
    selections: dict[Amount, dict[tuple[frozenset[Fraction], Span], None]] = field(default_factory=dict)
    began: int = 0  # the step count
    deferred: int = 0  # how often spending code was charged that may in fact run later
    is_linear: bool = True  # no step has let one row count as much as its unit


@dataclass(slots=True)
class Summary:
    """One run of a function on placeholders."""

    since: int
    placeholders: list[Amount]
    reads: list[Read]
    result: v.Value
    objects: dict[int, v.Record]
    cost: Cost
    facts: list[Fact]
    found: Findings


@dataclass(slots=True)
class History:
    """The calls of a function that is costly to follow."""

    failures: int = 0
    followed_from: int = -1  # the step at which the last checked function to follow it began
    seen: dict[str, set[Hashable]] = field(default_factory=dict)  # the values of each parameter
    summaries: dict[Hashable, Summary] = field(default_factory=dict)
