"""Keeps a bounded number of each unit's rows. Which ones stay never depends on another unit's rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solo_runtime._arguments import whole
from solo_runtime._errors import ArgumentError
from solo_runtime._noise.row_coins import coin_bytes
from solo_runtime._tables.cells import Block, Flags
from solo_runtime._tables.grouping import Groups, ranks_within
from solo_runtime._tables.owners import Owned, regrouped
from solo_runtime._tables.series import Series
from solo_runtime._tables.storage import NewRows


class GroupLimit(NamedTuple):
    """A unit has at most `rows` rows with the same cells in these columns."""

    rows: int
    by: tuple[Series, ...]


def row_count(value: object, name: str) -> int:
    count = whole(value, name)
    # The noise grid's margin is sized for this range.
    if not 1 <= count <= 2**64:
        raise ArgumentError(f"{name} must be from 1 to 2**64, not {count}")
    return count


def limited(table: Owned, by: Sequence[str], rows: int, groups: int) -> Owned:
    """A random `rows` rows in each of a random `groups` of each unit's groups."""

    def chosen(units: Groups, keys: Sequence[Block]) -> Flags:
        if not keys:
            return at_random(units, rows)
        pairs = units.refined(Groups.of(keys))
        firsts, is_kept = pairs.first_rows(), np.zeros(pairs.size, dtype=np.bool_)
        is_kept[pairs.numbers[firsts]] = at_random(units.take(firsts), groups)
        return is_kept[pairs.numbers] & at_random(pairs, rows)

    return _keeping(table, [table.columns[name] for name in by], chosen)[0]


def first_rows(table: Owned, rows: int) -> Owned:
    return _keeping(table, [], lambda units, _: _first(units, rows))[0]


def first_of_each_key(table: Owned, key: Series, rows: int) -> tuple[Owned, Series]:
    """The first `rows` rows of each unit and key, with their keys."""
    kept, moved = _keeping(table, [key], lambda units, keys: _first(units.refined(Groups.of(keys)), rows))
    return kept, moved[key]


def _keeping(
    table: Owned, keys: Sequence[Series], choose: Callable[[Groups, Sequence[Block]], Flags]
) -> tuple[Owned, dict[Series, Series]]:
    owners = table.owners
    series = list(dict.fromkeys([*keys, *table.columns.values(), *owners.keys]))
    places = [series.index(key) for key in keys]

    def kernel(units: Sequence[Block], blocks: Sequence[Block]) -> NewRows:
        kept = np.flatnonzero(choose(Groups.of(units), [blocks[place] for place in places]))
        if len(kept) == len(blocks[0]):
            return kept, blocks
        # The owners are often the very block of the unit column.
        taken = {key: block.take(kept) for key, block in {id(block): block for block in blocks}.items()}
        return kept, [taken[id(block)] for block in blocks]

    moved = dict(zip(series, regrouped(kernel, owners.keys, series, series), strict=True))
    owners = replace(
        owners,
        keys=tuple(moved[key] for key in owners.keys),
        column=owners.column and moved.get(owners.column),
    )
    return Owned({name: moved[old] for name, old in table.columns.items()}, owners), moved


def _first(groups: Groups, limit: int) -> Flags:
    counts, kept = groups.counts(), np.ones(len(groups.numbers), dtype=np.bool_)
    if int(counts.max(initial=0)) > limit:
        is_large = counts > limit
        rows, sizes = np.flatnonzero(is_large.take(groups.numbers)), counts.compress(is_large)
        extras = np.repeat(np.cumsum(sizes) - sizes + limit, sizes - limit) + ranks_within(sizes - limit)
        kept[rows[groups.take(rows).order()[extras]]] = False
    return kept


def at_random(groups: Groups, limit: int) -> Flags:
    """Marks `limit` rows of each group, or all of a smaller one. Each group has coins of its own."""
    counts = groups.counts()
    if int(counts.max(initial=0)) <= limit:
        return np.ones(len(groups.numbers), dtype=np.bool_)
    is_large = counts > limit
    order, kept = groups.order(), ~is_large[groups.numbers]
    ends = np.cumsum(counts)[is_large]
    place = ends - counts[is_large]
    # The first steps of a Fisher-Yates shuffle, in all the large groups at once.
    for _ in range(limit):
        coins = np.frombuffer(coin_bytes(4 * len(ends)), dtype=np.uint32).astype(np.intp)
        picked = place + (coins * (ends - place) >> 32)
        kept[order[picked]] = True
        order[picked] = order[place]
        place += 1
    return kept
