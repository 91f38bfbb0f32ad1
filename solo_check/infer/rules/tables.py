"""Tables: the paper's sets, with named columns. Their distance is the number of rows added or removed."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.domain.sensitive import Cells, Column, Norm, Table
from solo_check.infer.core import faults, heap, paths
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import any_item, length_of
from solo_check.infer.modules import RUNTIME
from solo_check.infer.python.objects import calls, iteration
from solo_check.infer.python.public import catalog, numbers, sequences, unknown_parts
from solo_check.infer.rules import containers, parameters
from solo_check.infer.rules.columns import aligned, cell_shape, selected
from solo_check.infer.rules.registry import At, function, method, readable


@readable("STable", "columns")
def column_names(at: At, table: Table) -> v.Value:
    """The names are public. A parameter's go by `table.columns`, so a budget can count them."""
    names = v.Unknown(table.names, v.Kind.LIST, element=v.Unknown(table.names, v.Kind.TEXT))
    return heap.new(at.vm, "list", unknown_parts.elements(at.vm, names, at.span), at.span)


@method("STable", "__getitem__", sensitive=("key",))
def select(at: At, table: Table, key: v.Value) -> v.Value:
    """Choosing columns, or rows by a mask of the same rows, turns each row into at most one."""
    vm = at.vm
    if isinstance(key, Column):
        return selected(at, table, key)
    parameters.public(at, key, "a column name")
    if isinstance(key, v.Ref | v.Unknown) and key.kind in ("list", v.Kind.LIST):
        return _narrowed(
            replace(table, names=vm.hidden("column names")), iteration.items_of(vm, key, at.span)
        )
    if isinstance(key, v.Number | v.Slice | v.Tuple | v.Many) or getattr(key, "kind", None) is v.Kind.ARRAY:
        message = "a table is indexed by a column name, a list of names or a mask, never by position"
        raise parameters.invalid(message, 'select rows with a mask, as in `table[table["age"] >= 18]`')
    identity = vm.identity((table.rows, table.names, key) if isinstance(key, v.Const) else None)
    return Column(table.env, table.rows, identity, table.cells_of(key))


def _narrowed(table: Table, names: v.Items) -> Table:
    """A join may bring in another column under a name that is left out here."""
    if not numbers.is_constant(names):
        return replace(table, unsure=frozenset(dict(table.assigned)))
    kept = tuple((name, cells) for name, cells in table.assigned if name in numbers.constant(names))
    return replace(table, assigned=kept, unsure=frozenset())


@method("STable", "assign", sensitive=("columns",))
def assign(at: At, table: Table, /, **columns: v.Value) -> v.Value:
    """Each row gains cells that were computed from that row alone."""
    vm, assigned, others = at.vm, dict(table.assigned), table.others
    for name, value in columns.items():
        if isinstance(value, v.Construct) and isinstance(pairs := value.parts[0], v.Tuple | v.Many):
            value = any_item(vm, sequences.column(pairs, 1)) or v.NONE
            if any(isinstance(option, v.Function | v.Partial) for option in v.options_of(value)):
                help = "call the functions yourself, as in `{name: f(table) for name, f in ...}`"
                raise parameters.invalid("`.assign` got a number of functions that is not known", help)
        if any(map(_may_be_function, v.options_of(value))):
            names = vm.hidden("column names")  # an earlier keyword may have replaced a column
            so_far = replace(table, names=names, assigned=tuple(assigned.items()), others=others)
            value = _applied(at, value, so_far)
            if value == v.FAILED:
                return value
        options = v.options_of(value)
        for option in options:
            if not isinstance(option, Column):
                parameters.public(at, option, "a constant column")
        table = replace(table, env=aligned([table, *options]))
        shapes = {cell_shape(vm, option) for option in options}
        cells = (
            value.cells if isinstance(value, Column) else Cells(shapes.pop() if len(shapes) == 1 else None)
        )
        if name == "**":
            others, assigned = Cells.any_of(cells, others, *assigned.values()), {}
        else:
            assigned[name] = cells
    table = replace(table, assigned=tuple(assigned.items()), others=others)
    return replace(table, names=vm.hidden("column names"), unsure=table.unsure.difference(columns))


def _may_be_function(value: v.Value) -> bool:
    if isinstance(value, v.Ref):
        return value.cls is not None and any("__call__" in c.node.scope.bound for c in value.cls.lineage)
    if isinstance(value, v.External):
        return value.name.startswith((f"{RUNTIME}.", "builtins.")) or _is_foreign(value)
    return _is_foreign(value) or isinstance(value, v.Function | v.Partial | v.Method | v.Class | v.Construct)


def _is_foreign(value: v.Value) -> bool:
    if isinstance(value, v.External):
        return not (value.name.startswith(f"{RUNTIME}.") or catalog.is_well_known(value.name))
    return isinstance(value, v.Unknown) and value.kind is v.Kind.OBJECT


def _applied(at: At, value: v.Value, table: Table) -> v.Value:
    """A function of the table is an ordinary call: it gets the table, not its cells."""

    def result(option: v.Value) -> v.Value:
        if _is_foreign(option):
            message = "this column's value may be a function, which `.assign` would call with the table"
            help = "if it is a constant, pass `float(...)` or `str(...)` of it"
            raise faults.Fault(Code.SENSITIVE_ESCAPE, message, help)
        return calls.call(at.vm, option, Call(at.span, (table,))) if _may_be_function(option) else option

    return paths.spread(at.vm, value, result)


@method("STable", "vectors")
def vectors(at: At, table: Table, names: v.Value) -> v.Value:
    """Each vector comes from its own row. It has no bounds until it is clipped."""
    found = iteration.items_of(at.vm, names, at.span)
    return Column(table.env, table.rows, at.vm.identity(), Cells((length_of(found),)))


@function("concat", sensitive=("tables",))
def concat(at: At, tables: v.Value) -> v.Value:
    """A unit can have rows in each table, so the distances add."""
    vm = at.vm
    found = iteration.all_of(vm, tables, at.span)
    if found is iteration.UNCHECKED:
        return v.FAILED
    options = v.options_of(any_item(vm, found) or v.NONE)
    if not all(isinstance(option, Table) for option in options):
        raise parameters.invalid("`solo.concat` needs a list of tables", "pass one or more `STable`s")
    env, table = containers.norm_of(vm, found, Norm.L1)
    assert isinstance(table, Table)
    assigned = tuple((name, Cells(cells.shape)) for name, cells in table.assigned)
    return Table(env, vm.identity(), vm.hidden("column names"), assigned, table.others, table.owners)
