"""Joins. Two sensitive tables are stacked and regrouped by key, so an engine needs no join of its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solo_runtime._arguments import listed, require_public
from solo_runtime._errors import ArgumentError, LoadError, unknown_key
from solo_runtime._exact import is_infinite
from solo_runtime._tables.cells import Block
from solo_runtime._tables.grouping import Groups, Indices, key_positions, ranks_within
from solo_runtime._tables.limits import at_random, row_count
from solo_runtime._tables.owners import Columns, Owned, regrouped, repeated, stacked_series
from solo_runtime._tables.series import Series, derive
from solo_runtime._tables.storage import NewRows
from solo_runtime._values.environment import Environment


def with_public(columns: Columns, frame: object, on: Sequence[str]) -> tuple[Columns, Series]:
    """The columns with those of each row's match, and a mask of the rows that have one."""
    from solo_runtime._loading.frames import read_columns  # The loaders import the tables.

    require_public(frame, "what is joined to a table, unless it is an STable,")
    try:
        blocks = read_columns(_with_index(frame, on))
    except LoadError as error:
        raise ArgumentError(f"merge needs an STable, a frame or a dict of columns: {error}") from None
    on = on or [name for name in columns if name in blocks]
    if not on:
        raise ArgumentError(
            "the table and the frame have no column in common: pass on=, which may name the frame's index"
        )
    if absent := [name for name in on if name not in blocks]:
        raise unknown_key("column of the public frame", absent[0], blocks)
    keys = list(zip(*(blocks[name].cells() for name in on), strict=True))
    if len(set(keys)) < len(keys):
        raise ArgumentError(
            f"the public frame repeats a key in {list(on)}, and so would repeat rows: drop the duplicates"
        )
    positions = key_positions([columns[name] for name in on], keys)
    added = {
        name: derive(partial(_looked_up, _with_missing_row(block)), [positions], block.numbers.shape[1:])
        for name, block in blocks.items()
        if name not in on
    }
    return _side_by_side(columns, added), derive(lambda block: Block(block.numbers + 1), [positions])


def _with_index(frame: Any, on: Sequence[str]) -> object:
    """As in pandas, a key may be a level of the index."""
    levels = [name for name in getattr(getattr(frame, "index", None), "names", ()) if name in on]
    wanted = [name for name in levels if name not in getattr(frame, "columns", ())]
    return frame.reset_index(wanted) if wanted else frame


def product(left: Environment, right: Environment) -> Environment:
    """A unit with s rows on the left and t on the right has at most s * t pairs, and is in no other pair."""
    if left.has_probe or right.has_probe:
        raise ArgumentError("two tables cannot be merged by unit inside a container's map: merge them first")
    if len(left.amounts) != 1 or left.amounts.keys() != right.amounts.keys():
        raise _different_units()
    s, t = left.largest, right.largest
    rows = math.inf if is_infinite(s) or is_infinite(t) else s * t
    return (left + right).nonlinear(dict.fromkeys(left.amounts, rows))


def by_owner(left: Owned, right: Owned, on: Sequence[str], keep_unmatched: bool) -> Owned:
    if left.owners.scopes != right.owners.scopes:
        raise _different_units()
    unit = left.unit_name
    shared = [*on, unit] if unit == right.unit_name else on
    others = {name: series for name, series in right.columns.items() if name not in shared}
    keys = [[*side.owners.keys, *(side.columns[name] for name in on)] for side in (left, right)]
    mine, theirs, (owner, *_) = _joined(keys, left.columns, others, keep_unmatched, None)
    owners = replace(left.owners, keys=(owner,), column=mine[unit] if unit else None)
    return Owned(_side_by_side(mine, theirs), owners)


def match_limits(max_matches: object, on: Sequence[str]) -> tuple[int, int]:
    limits = listed(max_matches, "max_matches")
    if len(limits) != 2 or not on:
        raise ArgumentError('max_matches is a pair, and needs on=, as in on="zip", max_matches=(2, 3)')
    return row_count(limits[0], "each of max_matches"), row_count(limits[1], "each of max_matches")


def truncated(left: Columns, right: Columns, on: Sequence[str], limits: tuple[int, int]) -> Columns:
    """A new left row may take the place of another, and each of the two meets at most b right rows."""
    others = {name: series for name, series in right.items() if name not in on}
    keys = [[side[name] for name in on] for side in (left, right)]
    mine, theirs, _ = _joined(keys, left, others, False, limits)
    return _side_by_side(mine, theirs)


def _different_units() -> ArgumentError:
    return ArgumentError(
        "these tables do not share their units, so one row could meet any number of others: "
        "load both with the same source= and a unit=, or pass on= and max_matches=(a, b)"
    )


def _joined(
    keys: Sequence[Sequence[Series]],
    left: Columns,
    right: Columns,
    keep_unmatched: bool,
    limits: tuple[int, int] | None,
) -> tuple[Columns, Columns, list[Series]]:
    """The left and right columns and the keys of all pairs of rows with equal keys."""
    width, columns = len(keys[0]), [*left.values(), *right.values()]

    def blank(side: int, others: Columns) -> list[Series]:
        return [repeated(np.full(x.shape, np.nan).tolist(), keys[side][0]) for x in others.values()]

    both = stacked_series(
        [
            [*keys[0], repeated(0, keys[0][0]), *left.values(), *blank(0, right)],
            [*keys[1], repeated(1, keys[1][0]), *blank(1, left), *right.values()],
        ]
    )

    def kernel(key_blocks: Sequence[Block], blocks: Sequence[Block]) -> NewRows:
        groups, (sides, *cells) = Groups.of(key_blocks), blocks
        rows = [np.flatnonzero(sides.numbers == side) for side in (0, 1)]
        if limits:
            rows = [own[at_random(groups.take(own), limit)] for own, limit in zip(rows, limits, strict=True)]
        mine, theirs = _pairs(groups, rows[0], rows[1], keep_unmatched)
        return mine, [
            *(block.take(mine) for block in (*key_blocks, *cells[: len(left)])),
            *(block.take(theirs) for block in cells[len(left) :]),
        ]

    series = regrouped(kernel, both[:width], both[width:], [*keys[0], *columns])
    cut = width + len(left)
    mine, theirs = zip(left, series[width:cut], strict=True), zip(right, series[cut:], strict=True)
    return dict(mine), dict(theirs), series[:width]


def _pairs(groups: Groups, left: Indices, right: Indices, keep_unmatched: bool) -> tuple[Indices, Indices]:
    """A left row without a match is paired with itself, since its right cells are missing."""
    candidates = groups.take(right)
    counts, own = candidates.counts(), groups.numbers[left]
    copies = np.maximum(counts[own], keep_unmatched)
    mine, is_matched = np.repeat(left, copies), np.repeat(counts[own] > 0, copies)
    places = np.repeat((np.cumsum(counts) - counts)[own], copies) + ranks_within(copies)
    theirs = mine.copy()
    theirs[is_matched] = right[candidates.order()][places[is_matched]]
    return mine, theirs


def _side_by_side(left: Columns, right: Columns) -> Columns:
    """As in pandas, a name on both sides gets the endings _x and _y."""
    twice = left.keys() & right.keys()
    if taken := {name + end for name in twice for end in ("_x", "_y")} & {*left, *right}:
        raise ArgumentError(f"merge would make a second column {min(taken)!r}: rename or drop one first")
    return {
        name + end if name in twice else name: series
        for side, end in ((left, "_x"), (right, "_y"))
        for name, series in side.items()
    }


def _with_missing_row(block: Block) -> Block:
    return Block.stack([block, Block(np.full((1, *block.numbers.shape[1:]), np.nan))])


def _looked_up(cells: Block, positions: Block) -> Block:
    return cells.take(positions.numbers.astype(np.intp))
