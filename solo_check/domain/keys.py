"""Sets of a partition's keys, and proofs that two of them share none."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from solo_check.domain.amounts import ZERO, Amount, Apply, Symbol
from solo_check.domain.amounts.products import content

# What the numbers in a set are: "position"s among the keys, each "key" itself, or positions in another
# sequence of distinct keys, which goes by its symbol. Sets under two labels cannot be compared.
Label = str | Symbol

MAX_RUNS = 32


class Run(NamedTuple):
    """Some of the numbers from `first` to `last`."""

    first: Amount
    last: Amount
    step: Fraction | None = Fraction(0)  # each is `first` plus a multiple of this, if that is known


class Past(NamedTuple):
    """The keys of all earlier iterations of a loop, and perhaps those of the current one."""

    loop: int
    has_current: bool


@dataclass(frozen=True, slots=True)
class Keys:
    """The constants and the runs, all shifted by each loop index times its stride."""

    label: Label
    constants: frozenset[Fraction] = frozenset()
    runs: frozenset[Run] = frozenset()
    strides: tuple[tuple[Symbol, Amount], ...] = ()  # by the indices' serials
    past: Past | None = None

    @staticmethod
    def of(label: Label, pieces: Sequence[Run], strides: Sequence[tuple[Symbol, Amount]] = ()) -> Keys:
        known = {run: run.first.constant for run in pieces if run.first == run.last}
        constants = frozenset(number for number in known.values() if number is not None)
        runs = frozenset(run for run in pieces if known.get(run) is None)
        return Keys(label, constants, runs, tuple(sorted(strides, key=lambda pair: pair[0].serial)))

    @property
    def pieces(self) -> list[Run]:
        return [*(Run(point, point) for point in map(Amount.of, self.constants)), *self.runs]

    @property
    def amounts(self) -> Iterator[Amount]:
        """All but the indices."""
        yield from (end for run in self.runs for end in (run.first, run.last))
        yield from (stride for _, stride in self.strides)
        yield from [Amount.of(self.label)] if isinstance(self.label, Symbol) else ()

    @property
    def newest(self) -> float:
        """The serial of the latest hidden symbol among the amounts."""
        return max((s.serial for a in self.amounts for s in a.symbols if s.hidden), default=-math.inf)

    @property
    def is_fixed(self) -> bool:
        """Whether it is the same set wherever in the program it is met."""
        return not self.strides and self.newest == -math.inf

    def steps_with(self, loop: int) -> bool:
        """Whether this loop moves the keys, and nothing else in it does. It draws later symbols anew."""
        return bool(self.strides) and self.newest < loop == self.strides[-1][0].serial

    @property
    def is_single(self) -> bool:
        return len(self.constants) + len(self.runs) == 1 and all(run.first == run.last for run in self.runs)

    @property
    def frame(self) -> object:
        """Sets in one frame are shifted alike."""
        return self.label, tuple((index.serial, stride) for index, stride in self.strides)

    def stride(self, loop: int) -> Amount | None:
        return next((stride for index, stride in self.strides if index.serial == loop), None)

    def changed(self, change: Callable[[Amount], Amount]) -> Keys:
        pieces = [Run(change(first), change(last), step) for first, last, step in self.runs]
        moved = Keys.of(self.label, pieces, [(index, change(stride)) for index, stride in self.strides])
        return replace(moved, constants=moved.constants | self.constants, past=self.past)

    def union(self, other: Keys) -> Keys | None:
        pasts = {keys.past.loop for keys in (self, other) if keys.past}
        if self.frame != other.frame or len(pasts) > 1 or len(runs := self.runs | other.runs) > MAX_RUNS:
            return None
        has_current = any(keys.past is None or keys.past.has_current for keys in (self, other))
        past = Past(pasts.pop(), has_current) if pasts else None
        return replace(self, constants=self.constants | other.constants, runs=runs, past=past)

    def may_meet(self, other: Keys) -> bool:
        if self.frame != other.frame:
            return True
        if past := self.past or other.past:
            [index] = (index for index, _ in self.strides if index.serial == past.loop)
            both = None if past.has_current or (self.past and other.past) else self.union(other)
            count = None if index.upper is None else index.upper + 1
            return both is None or not replace(both, past=None).never_repeats(past.loop, count)
        if not self.constants.isdisjoint(other.constants):
            return True
        pairs = [(mine, theirs) for mine in self.runs for theirs in other.pieces]
        pairs += [(mine, theirs) for theirs in other.runs for mine in replace(self, runs=frozenset()).pieces]
        return not all(_are_apart(*pair) for pair in pairs)

    def never_repeats(self, loop: int, count: Amount | None) -> bool:
        """Whether no two of the first `count` iterations of the loop share a key, if no symbol changes."""
        stride = self.stride(loop)
        if stride is None or self.past or (hull := self._hull()) is None:
            return False
        width = hull.last - hull.first
        if (stride - width).is_positive or (-stride - width).is_positive:
            return True  # each iteration's keys lie beyond the last one's
        # Or all the iterations fit between two neighbouring keys of one.
        if count is None or not (hull.step and stride.constant):
            return False
        return (hull.step - abs(stride.constant) * (_if_positive(count) - 1)).is_positive

    def overlap(self, loop: int) -> int | None:
        """A number such that iterations of the loop which are that far apart share no key."""
        stride, hull = self.stride(loop), self._hull()
        if not (stride and stride.constant and hull) or self.past:
            return None
        width = (hull.last - hull.first).constant
        return None if width is None or width < 0 else math.floor(width / abs(stride.constant)) + 1

    def swept(self, loop: int, count: Amount) -> Keys | None:
        """The keys of the first `count` iterations together."""
        stride, hull = self.stride(loop), self._hull()
        if stride is None or hull is None or count.is_infinite:
            return None
        width, reach = hull.last - hull.first, stride * (_if_positive(count) - 1)
        step = None if hull.step is None or stride.constant is None else content([hull.step, stride.constant])
        if stride.is_nonnegative or (stride - width).is_positive:
            run = Run(hull.first, hull.last + reach, step)
        elif (-stride).is_nonnegative and count.is_integer:
            run = Run(hull.first + reach, hull.last, step)
        else:
            return None
        return Keys.of(self.label, [run], [pair for pair in self.strides if pair[0].serial != loop])

    def _hull(self) -> Run | None:
        first, last, step = (pieces := self.pieces)[0]
        for run in pieces[1:]:
            gap = (run.first - first).constant
            if gap is None or (beyond := (run.last - last).constant) is None:
                return None
            step = None if step is None or run.step is None else content([step, run.step, gap])
            first, last = run.first if gap < 0 else first, run.last if beyond > 0 else last
        return Run(first, last, step)


def _if_positive(count: Amount) -> Amount:
    """A loop that does not run has no keys, so whatever is said of them is true."""
    if isinstance(atom := count.as_atom, Apply) and atom.function == "max" and ZERO in atom.arguments:
        others = [amount for amount in atom.arguments if amount != ZERO]
        return others[0] if len(others) == 1 else count
    return count


def _are_apart(a: Run, b: Run) -> bool:
    if (a.first - b.last).is_positive or (b.first - a.last).is_positive:
        return True
    gap = (a.first - b.first).constant
    if gap is None or a.step is None or b.step is None:
        return False
    step = content([a.step, b.step])
    return bool(gap % step if step else gap)


def meetings(sets: Sequence[Keys]) -> list[list[int]]:
    """Groups of places in `sets`. Whatever a row's key, the sets that hold it are all in one group."""
    listed = [place for place, keys in enumerate(sets) if not (keys.runs or keys.past)]
    listed = [place for place in listed if sets[place].frame == sets[listed[0]].frame]
    holders: dict[Fraction, list[int]] = {}
    for place in listed:
        for constant in sets[place].constants:
            holders.setdefault(constant, []).append(place)
    others = sorted(set(range(len(sets))).difference(listed), key=lambda place: _start(sets[place]))
    if len(others) * (len(others) + len(holders)) > 20_000:
        return [list(range(len(sets)))]
    groups = [
        (
            *places,
            *(o for o in others if sets[o].may_meet(replace(sets[places[0]], constants=frozenset({key})))),
        )
        for key, places in sorted(holders.items())
    ]
    # Of the other sets that hold a key, one is the last, and it meets all those before it.
    groups += [
        (*(o for o in others[:end] if sets[o].may_meet(sets[last])), last) for end, last in enumerate(others)
    ]
    found = list(dict.fromkeys(map(frozenset, groups)))
    holding: dict[int, list[frozenset[int]]] = {}
    for group in found:
        for place in group:
            holding.setdefault(place, []).append(group)
    # A group within another says nothing more, and would only lengthen the formulas.
    larger = (min((holding[place] for place in group), key=len) for group in found)
    return [
        sorted(group) for group, some in zip(found, larger, strict=True) if not any(group < g for g in some)
    ]


def _start(keys: Keys) -> Fraction | float:
    return min([*keys.constants, *(run.first.range.low for run in keys.runs)])
