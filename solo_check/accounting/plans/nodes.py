"""Plans: the cost tree of one source, with its partitions and samples made explicit.

Like cost trees, plans share subtrees and compare by identity. `None` is the plan that spends nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Flag, auto
from typing import cast

from solo_check.domain import costs
from solo_check.domain.amounts import Amount, Symbol
from solo_check.domain.amounts.remembered import remembered
from solo_check.domain.cost_trees import parameters
from solo_check.domain.costs import Approximate, Concentrated, Noise, Pure, Release, Renyi
from solo_check.domain.facts import Fact
from solo_check.domain.sources import Root, Sample, Source, ancestry, root_of
from solo_check.syntax.span import Span


class Uses(Flag):
    NOTHING = 0
    PURE = auto()
    APPROXIMATE = auto()  # known only to be (ε, δ)-private
    ANALYTIC = auto()  # Gaussian noise, calibrated to (ε, δ)
    RENYI = auto()  # Gaussian noise, as are all Rényi and zCDP releases
    ZCDP = auto()
    MIXED = auto()  # but for the zCDP cost of a cap that holds pure releases
    ADVLOOP = auto()
    AS_APPROX = auto()
    SAMPLING = auto()
    PARTITION = auto()

    DELTA = APPROXIMATE | ANALYTIC
    DIVERGENCE = RENYI | ZCDP


@dataclass(frozen=True)
class Split:
    """A partition, or with a rate a sample."""

    number: int
    parent: Source
    rows: Amount
    rate: Amount | None
    span: Span


def splits_above(source: Source) -> Iterator[Split]:
    for child in ancestry(source):
        if not isinstance(child, Root):
            rate = child.rate if isinstance(child, Sample) else None
            yield Split(child.split, child.parent, child.rows, rate, child.span)


@dataclass(frozen=True, eq=False)
class _Node:
    parts: tuple[Plan, ...]

    @property
    def amounts(self) -> Iterable[Amount]:
        """Those of this node alone."""
        return ()

    @property
    def own_uses(self) -> Uses:
        return Uses.NOTHING

    @remembered
    def uses(self) -> Uses:
        found = self.own_uses
        for part in self.parts:
            found |= part.uses
        return found

    @remembered
    def symbols(self) -> frozenset[Symbol]:
        return frozenset().union(*[a.mentioned for a in self.amounts], *[part.symbols for part in self.parts])

    @remembered
    def frame_symbols(self) -> frozenset[Symbol]:
        """Those that occur outside any call."""
        below = [part.frame_symbols for part in self.parts if not isinstance(part, Called)]
        return frozenset().union(*[amount.mentioned for amount in self.amounts], *below)

    @remembered
    def is_linear(self) -> bool:
        """Whether each of a unit's rows counts for the same share of every release here."""
        if isinstance(self, Spend):
            return self.release.origins[root_of(self.source)].rows is not None
        return bool(self.parts) and all(part.is_linear for part in self.parts)

    @remembered
    def splits(self) -> frozenset[Split]:
        """Those that are still to be folded."""
        if isinstance(self, _Charged):
            return frozenset(splits_above(self.source))
        return frozenset().union(*[part.splits for part in self.parts])

    def holding(self, parts: Iterable[Plan | None]) -> Plan | None:
        """This node over other parts."""
        kept = tuple(part for part in parts if part is not None)
        if len(kept) == 1 and isinstance(self, Sequence | Choice | Parallel):
            return kept[0]
        return cast(Plan, self if kept == self.parts else replace(self, parts=kept)) if kept else None


@dataclass(frozen=True, eq=False)
class _Charged(_Node):
    """A node that is charged to one source as a whole."""

    source: Source


@dataclass(frozen=True, eq=False)
class Spend(_Charged):
    release: Release

    @property
    def amounts(self) -> Iterable[Amount]:
        return parameters(self.release.guarantee).values()

    @property
    def own_uses(self) -> Uses:
        match self.release.guarantee:
            case Pure():
                return Uses.PURE
            case Approximate():
                return Uses.ANALYTIC if self.release.noise is Noise.GAUSSIAN else Uses.APPROXIMATE
            case Renyi():
                return Uses.RENYI
            case Concentrated():
                return Uses.ZCDP | Uses.MIXED if self.release.noise is Noise.MIXED else Uses.ZCDP


@dataclass(frozen=True, eq=False)
class Sampled(_Charged):
    """Its part is everything that is spent on one sample."""

    rate: Amount
    rows: Amount
    span: Span

    @property
    def amounts(self) -> Iterable[Amount]:
        return self.rate, self.rows

    @property
    def own_uses(self) -> Uses:
        return Uses.SAMPLING


class Sequence(_Node):
    pass


class Choice(_Node):
    """One part runs, and a noisy value may pick it."""


@dataclass(frozen=True, eq=False)
class When(_Node):
    facts: tuple[Fact, ...]

    @property
    def amounts(self) -> Iterable[Amount]:
        return [fact.amount for fact in self.facts]


@dataclass(frozen=True, eq=False)
class Repeat(_Node):
    repeat: costs.Repeat

    @property
    def amounts(self) -> Iterable[Amount]:
        slack = () if self.repeat.slack is None else (self.repeat.slack,)
        return self.repeat.count, Amount.of(self.repeat.index), *slack

    @property
    def own_uses(self) -> Uses:
        return Uses.NOTHING if self.repeat.slack is None else Uses.ADVLOOP


@dataclass(frozen=True, eq=False)
class Parallel(_Node):
    """Each part is what a row costs if it lies in one part of a partition. A unit owns `rows` rows."""

    rows: Amount
    span: Span

    @property
    def amounts(self) -> Iterable[Amount]:
        return (self.rows,)

    @property
    def own_uses(self) -> Uses:
        return Uses.PARTITION


@dataclass(frozen=True, eq=False)
class EachPart(_Node):
    """A loop whose iterations each use a different part of a partition."""

    repeat: costs.Repeat
    rows: Amount

    @property
    def amounts(self) -> Iterable[Amount]:
        return self.repeat.count, Amount.of(self.repeat.index), self.rows

    @property
    def own_uses(self) -> Uses:
        return Uses.PARTITION


@dataclass(frozen=True, eq=False)
class Converted(_Node):
    """A `with solo.as_approx(...)` block."""

    delta: Amount
    span: Span

    @property
    def amounts(self) -> Iterable[Amount]:
        return (self.delta,)

    @property
    def own_uses(self) -> Uses:
        return Uses.AS_APPROX


@dataclass(frozen=True, eq=False)
class Called(_Node):
    function: str
    span: Span


Charge = Spend | Sampled
# Closed, so that mypy names each fold that lacks a rule for a new node.
Plan = Charge | Sequence | Choice | When | Repeat | Parallel | EachPart | Converted | Called


def steps(parts: Iterable[Plan | None]) -> Plan | None:
    return Sequence(()).holding(parts)


def routes(plan: Plan, shared_too: int = 0) -> Iterator[tuple[Plan, ...]]:
    """The first route from the root to each node, in the order of the program, and so many further ones."""
    seen: set[Plan] = set()
    pending: list[tuple[Plan, ...]] = [(plan,)]
    while pending:
        route = pending.pop()
        shared_too -= route[-1] in seen
        if route[-1] not in seen or shared_too >= 0:
            seen.add(route[-1])
            yield route
            pending += [(*route, part) for part in reversed(route[-1].parts)]


def releases_in(plan: Plan) -> Iterator[Release]:
    """In the order of the program."""
    return (node.release for *_, node in routes(plan) if isinstance(node, Spend))


def entry_facts(plan: Plan) -> list[Fact]:
    """What holds whenever anything at all is spent."""
    facts: list[Fact] = []
    while isinstance(plan, When | Called):
        facts += plan.facts if isinstance(plan, When) else ()
        plan = plan.parts[0]
    return facts
