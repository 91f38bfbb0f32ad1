"""Joins. Each is bounded by how many pairs one row can be in."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, Amount
from solo_check.domain.environment import Environment
from solo_check.domain.sensitive import Cells, Sensitive, Table, type_name
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import escapes, iteration
from solo_check.infer.rules import parameters
from solo_check.infer.rules.registry import At, method
from solo_check.infer.rules.rows import units

INNER, LEFT = v.Const("inner"), v.Const("left")


def of_owners(vm: Machine, left: Environment, right: Environment) -> Environment:
    """A unit with s rows on the left and t on the right has at most s * t pairs, and is in no other pair.

    A left row without a match gives one row, which is within that, since t is at least 1.
    """
    s, t = left.largest, right.largest
    return units.nonlinear(vm, left + right).changed(lambda _: INF if INF in (s, t) else s * t)


def of_matches(left: Environment, right: Environment, a: Amount, b: Amount) -> Environment:
    """Give each row a random rank, and keep the first `a` left and `b` right rows of each key.

    A new left row may enter and push another out, and each of those two is in at most `b` pairs.
    """
    return units.replacing(left, 2 * b) + units.replacing(right, 2 * a)


@method("STable", "merge", sensitive=("right",))
def merge(
    at: At,
    table: Table,
    right: v.Value,
    on: v.Value = v.NONE,
    how: v.Value = INNER,
    *,
    max_matches: v.Value = v.NONE,
) -> v.Value:
    """Three joins, whose arguments are at `_with_public`, `of_owners` and `of_matches`."""
    vm, keys = at.vm, units.column_names(at, on)
    if isinstance(how, v.Const | v.Number) and how != INNER and (how != LEFT or max_matches != v.NONE):
        raise parameters.invalid(
            "this kind of join is not offered", 'pass `how="inner"`, or `"left"` without `max_matches`'
        )
    table = _before_join(table, keys)
    if not isinstance(right, Table):
        return _with_public(at, table, right, how, max_matches)
    if max_matches == v.NONE:
        _require_shared_units(at, table, right)
        env, owners = of_owners(vm, table.env, right.env), table.owners
    else:
        if on == v.NONE or isinstance(max_matches, v.Number | v.Const):
            raise parameters.invalid(
                "`max_matches` is a pair, and needs `on`", 'write `on="zip", max_matches=(2, 3)`'
            )
        a, b = (
            units.row_count(at, x, "max_matches") for x in iteration.unpacked(vm, max_matches, 2, at.span)
        )
        env, owners = of_matches(table.env, right.env, a, b), None
    assigned, others = _cells(table.divided(), _before_join(right, keys).divided(), keys)
    unsure = frozenset(dict(assigned)).difference(keys or ())
    return Table(env, vm.identity(), vm.hidden("column names"), assigned, others, owners, unsure=unsure)


def _before_join(table: Table, keys: list[str] | None) -> Table:
    """A name that this table may have lost can come back from the other side, with other cells.

    The join may itself lose any name but a key, by giving it an ending.
    """
    lost = table.unsure.difference(keys or ())
    assigned = tuple(
        (name, Cells.any_of(cells, table.others) if name in lost else cells) for name, cells in table.assigned
    )
    return replace(table, assigned=assigned, unsure=frozenset(dict(assigned)).difference(keys or ()))


def _with_public(at: At, table: Table, frame: v.Value, how: v.Value, max_matches: v.Value) -> v.Value:
    """The runtime refuses a frame that repeats a key, so each row gives at most one row."""
    if isinstance(frame, Sensitive | v.Number | v.Const):
        what = f"an `{type_name(frame)}`" if isinstance(frame, Sensitive) else "a constant"
        raise parameters.invalid(
            f"a table cannot be merged with {what}", "pass a table, a frame or a dict of columns"
        )
    if max_matches != v.NONE:
        raise parameters.invalid("`max_matches` is for two sensitive tables", "leave it out")
    vm = at.vm
    if refused := escapes.inspected(vm, at.span, parameters.public(at, frame, "a part of a public frame")):
        return refused
    return replace(table, rows=table.rows if how == LEFT else vm.identity(), names=vm.hidden("column names"))


def _require_shared_units(at: At, left: Table, right: Table) -> None:
    if at.vm.callback:
        raise parameters.invalid(
            "two tables cannot be merged by unit inside a container's `map`", "merge them first"
        )
    units.require_owners(left, "merge")
    units.require_owners(right, "merge")
    if len(left.env.roots) != 1 or left.env.roots != right.env.roots or left.owners != right.owners:
        at.vm.open_calls.add(at.span)  # Two parameters are two sources, but callers may pass tables of one.
        raise parameters.invalid(
            "these tables do not share their units, so one row could meet any number of others",
            "load both with the same `source=` and a `unit=`, or pass `on=` and `max_matches=(a, b)`",
        )


def _cells(left: Table, right: Table, keys: list[str] | None) -> tuple[tuple[tuple[str, Cells], ...], Cells]:
    """A key has the left cells. Any other name on both sides gets an ending, and so is no longer a column."""
    found = dict(left.assigned)
    for name, cells in right.assigned:
        if keys is None or name not in keys:
            found.setdefault(name, Cells(cells.shape) if keys is None else cells)
    for side, ending in ((left, "_x"), (right, "_y")):
        for name, cells in side.assigned:
            if cells.shape != ():
                found.setdefault(name + ending, Cells(None))
    return tuple(found.items()), Cells.any_of(left.others, right.others)
