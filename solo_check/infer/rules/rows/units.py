"""Rows by their owner. Neighbouring tables with owners differ in all the rows of one unit, and no others."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE, ZERO, Amount, minimum, sqrt
from solo_check.domain.environment import Dependence, Environment
from solo_check.domain.sensitive import Cells, Column, Container, LimitedKey, Norm, Owners, Sensitive, Table
from solo_check.domain.sources import Part, Root, Sample, Source, ancestry
from solo_check.infer.core import assumptions, faults
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Limited
from solo_check.infer.python.objects import iteration
from solo_check.infer.python.public import numbers
from solo_check.infer.rules import callbacks, parameters
from solo_check.infer.rules.registry import At, method

NAMED = ZERO  # a source's units are named by a column, and so are the same in every load
UNLIMITED = "a unit may own any number of these rows"
AGGREGATES = ("sum", "count", "size", "mean", "min", "max", "first", "last", "nunique")


def nonlinear(vm: Machine, env: Environment) -> Environment:
    """After a step in which one row may count as much as its whole unit.

    A part is charged by the share of a unit's rows that it holds. That stays right only where a unit has one
    row, so the value is charged to what lies above all other parts. A sample still hides a unit when it draws
    none of its rows, unless they have no bound.
    """
    vm.found.is_linear = False

    def lifted(entry: Dependence) -> Dependence:
        origin = entry.origin
        lost = [c for c in _shared(origin.source) if isinstance(c, Part) or c.rows.is_infinite]
        return entry._replace(origin=origin.lifted_to(lost[-1].parent)) if lost else entry

    return inexact(Environment(tuple(map(lifted, env.entries)), env.story))


def _shared(source: Source) -> list[Part | Sample]:
    """The parts and samples on the way to the root that may hold only some of a unit's rows."""
    return [child for child in ancestry(source) if not isinstance(child, Root) and child.rows != ONE]


def inexact(env: Environment) -> Environment:
    """A row may count for more than its share of the unit, so a sample cannot be amplified row by row."""
    entries = (entry._replace(origin=replace(entry.origin, rows=None)) for entry in env.entries)
    return Environment(tuple(entries), env.story)


def replacing(env: Environment, factor: Amount) -> Environment:
    """After a linear step in which a new row may replace others, so that a unit also takes rows away."""
    return inexact(env.scaled(factor))


def measured_in(vm: Machine, value: Sensitive, norm: Norm) -> Environment:
    """The distance in a weaker norm. By Hölder's inequality, L2 is at most the root of L1 times LInf.

    A unit then no longer pays for a part or a sample by its share of the rows.
    """
    if not isinstance(value, Container) or value.peak is None or not value.norm == Norm.L1 != norm:
        return value.env
    peak = value.peak

    def distance(s: Amount) -> Amount:
        largest = minimum(s, peak)
        return largest if norm is Norm.LInf else s if s in (largest, INF) else sqrt(s * largest)

    return nonlinear(vm, value.env).changed(distance)


def loaded(at: At, table: Table, unit: v.Value) -> Table:
    """Without `unit`, a row owns itself, and nothing tells that a row of another load is the same one."""
    scope = at.vm.identity() if unit == v.NONE else NAMED
    return replace(table, owners=tuple((entry.root, scope) for entry in table.env.entries))


def common_owners(items: v.Items) -> Owners | None:
    """Those of several tables together. Each source must name its units in one way in all of them."""
    scopes: dict[str, Amount] = {}
    for item in items.items if isinstance(items, v.Tuple) else [items.element]:
        for table in (option for option in v.options_of(item) if isinstance(option, Table)):
            if table.owners is None:
                return None
            for root, scope in table.owners:
                varies = isinstance(items, v.Many) and any(s.serial > items.since for s in scope.symbols)
                if varies or scopes.setdefault(root, scope) != scope:
                    return None
    return tuple(sorted(scopes.items()))


def require_owners(table: Table, operation: str) -> None:
    if table.owners is None:
        help = (
            "use it before `per_group`, `max_matches`, or a `concat` of two loads of a source without `unit=`"
        )
        raise parameters.invalid(
            f"`{operation}` needs rows that belong to one unit each, and these have no owner", help
        )


def row_count(at: At, value: v.Value, name: str) -> Amount:
    """A whole number from 1 up. The runtime refuses any other."""
    count = parameters.positive(at, value, name)
    if isinstance(value, v.Number) and isinstance(value.value, float):
        raise parameters.invalid(f"`{name}` must be an `int`, not {value.value}", "pass a whole number")
    if count.symbols and not any(symbol.hidden for symbol in count.symbols):
        assumptions.assume(at.vm, count, ">=", ONE)
    parameters.checked_by_runtime(at, count, ">=", ONE)
    return count


def column_names(at: At, by: v.Value) -> list[str] | None:
    """The names in a column's name or a list of them; None if they are not known."""
    if by == v.NONE or isinstance(by, v.Const | v.Unknown):
        items: v.Value = v.Tuple(() if by == v.NONE else (by,))
    elif isinstance(by, v.Number):
        raise parameters.invalid(
            "a column goes by its name, not by a number", "pass a name or a list of names"
        )
    else:
        items = iteration.items_of(at.vm, by, at.span)
    return list(dict.fromkeys(map(str, numbers.constant(items)))) if numbers.is_constant(items) else None


@method("STable", "limit")
def limit(at: At, table: Table, rows: v.Value, *, by: v.Value = v.NONE, groups: v.Value = v.NONE) -> v.Value:
    """Each unit's rows are chosen with coins of its own, so neighbours differ only in what one unit keeps."""
    require_owners(table, "limit")
    if (by == v.NONE) != (groups == v.NONE):
        raise parameters.invalid("`by` and `groups` go together in `.limit`", "pass both, or neither")
    most = row_count(at, rows, "rows")
    spread = None if groups == v.NONE else row_count(at, groups, "groups")
    total = most if spread is None else most * spread
    names, table = column_names(at, by) or [], table.divided()
    at.vm.found.units |= {Limited(root, most, tuple(names), spread): None for root in sorted(table.env.roots)}
    cells = dict(table.assigned)
    for place, name in enumerate(names):
        cells[name] = replace(cells.get(name, table.others), key=LimitedKey(place, len(names), most))
    env = _at_most(at.vm, table.env, total)
    assigned = tuple(cells.items())
    return replace(table, env=env, rows=at.vm.identity(), assigned=assigned, may_be_limited=by != v.NONE)


@method("STable", "per_unit", sensitive=("columns",))
def per_unit(at: At, table: Table, by: v.Value = v.NONE, **columns: v.Value) -> v.Value:
    """A new row comes from one unit's rows. That unit has one, or with `by` no more than it had rows."""
    require_owners(table, "per_unit")
    if by == v.NONE:
        at.vm.found.units |= {Limited(root, ONE): None for root in sorted(table.env.roots)}
    env = _at_most(at.vm, table.env, ONE) if by == v.NONE else nonlinear(at.vm, table.env)
    return _aggregated(at, table, by, columns, env)


@method("STable", "per_group", sensitive=("columns",))
def per_group(at: At, table: Table, by: v.Value, **columns: v.Value) -> v.Value:
    """A row that comes or goes changes one group, whose old row leaves and whose new row arrives."""
    if by == v.NONE:
        raise parameters.invalid("`.per_group` needs columns to group by", "pass a name or a list of names")
    return _aggregated(at, replace(table, owners=None), by, columns, replacing(table.env, Amount.of(2)))


def _at_most(vm: Machine, env: Environment, rows: Amount) -> Environment:
    def bounded(before: Dependence, entry: Dependence) -> Dependence:
        amount = minimum(entry.amount, rows)
        # A unit still only adds rows, but the step is not linear in those that an earlier sample drew.
        is_exact = before.origin.rows == before.amount and not _shared(entry.origin.source)
        return Dependence(entry.root, amount, replace(entry.origin, rows=amount if is_exact else None))

    story = tuple(note for note in env.story if note.message != UNLIMITED)
    return Environment(tuple(map(bounded, env.entries, nonlinear(vm, env).entries)), story)


def _aggregated(at: At, table: Table, by: v.Value, columns: dict[str, v.Value], env: Environment) -> v.Value:
    vm, keys = at.vm, column_names(at, by) or []
    if twice := columns.keys() & keys:
        raise parameters.invalid(
            f"`{min(twice)}` is a column to group by", "give the new column another name"
        )
    made = {name: _new_cells(at, table, name, given) for name, given in columns.items()}
    assigned = [(name, cells) for name, cells in made.items() if cells]
    if len(assigned) < len(made):
        return v.FAILED
    assigned += [(name, replace(cells, key=None)) for name, cells in table.assigned if name in keys]
    return Table(env, vm.identity(), vm.hidden("column names"), tuple(assigned), owners=table.owners)


def _new_cells(at: At, table: Table, name: str, given: v.Value) -> Cells | None:
    """They have no bounds. A function sees raw cells, so it must be pure; None if it is not."""
    if not isinstance(given, v.Tuple) or len(given.items) != 2:
        raise parameters.invalid(
            f"`{name}` must be a column and a function", f'write `{name}=("cost", "sum")`'
        )
    column, function = given.items
    shape = table.cells_of(parameters.public(at, column, "a column name")).shape
    options: list[Cells] = []
    for option in v.options_of(function):
        callbacks.require_list(option)
        if isinstance(option, v.Const) and option.value not in AGGREGATES:
            help = f"pass one of {', '.join(map(repr, AGGREGATES))}, or a pure function of the list of cells"
            raise parameters.invalid(f"`{name}` asks for {option.value!r}, which is not known", help)
        if isinstance(option, v.Const) or getattr(option, "kind", None) is v.Kind.TEXT:
            is_known = isinstance(option, v.Const) or shape == ()
            options.append(
                Cells(() if option in (v.Const("count"), v.Const("size")) else shape if is_known else None)
            )
        elif callbacks.on_row(at, option, Column(table.env, table.rows, table.rows)):
            options.append(Cells())
        else:
            at.vm.state.spend(faults.unbounded([table], at.span))
            return None
    return Cells.any_of(*options)
