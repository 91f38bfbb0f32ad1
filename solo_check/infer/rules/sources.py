"""Loading a source. It starts at sensitivity 1, or at the number of rows that one unit may own."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE
from solo_check.domain.diagnostics import Related
from solo_check.domain.environment import Environment
from solo_check.domain.rewriting import contents
from solo_check.domain.sensitive import Column, Table, type_name
from solo_check.infer.core import heap, locations, reach
from solo_check.infer.core.machine import VERSIONS
from solo_check.infer.core.records import Loaded, Outline
from solo_check.infer.modules import RUNTIME
from solo_check.infer.python.objects import escapes, texts
from solo_check.infer.python.public import numbers, sequences, shapes, unknowns
from solo_check.infer.rules import parameters, raw_sources, types
from solo_check.infer.rules.registry import At, loader
from solo_check.infer.rules.rows import units

STABLE = v.External(f"{RUNTIME}.STable")


def _environment(
    at: At, name: str, data: set[Hashable], unit: v.Value, limit: v.Value, origins: frozenset[Hashable]
) -> Environment:
    if unit == v.NONE and limit != v.NONE:
        raise parameters.invalid(
            "`max_rows_per_unit` needs `unit`", "name the column that says whose each row is"
        )
    rows = (
        ONE if unit == v.NONE else INF if limit == v.NONE else units.row_count(at, limit, "max_rows_per_unit")
    )
    _check_name(at, name)
    _check_unit(at, name, data, unit, limit)
    at.vm.found.sources.add(name)
    column = None if unit == v.NONE else str(unit.value) if isinstance(unit, v.Const) else ""
    at.vm.found.units[Loaded(name, column, rows, origins=origins)] = None
    env = Environment.of_source(name, rows, at.span)
    if not isinstance(unit, v.Const) and not isinstance(limit, v.Number):
        env = units.inexact(env)  # `unit` may turn out to be None, and then each unit has one row
    return replace(env, story=(Related(units.UNLIMITED, at.span),)) if rows == INF else env


def _check_unit(at: At, name: str, data: set[Hashable], unit: v.Value, limit: v.Value) -> None:
    """Costs for a row, a visit and a person do not add up to a guarantee for any of them.

    The files of one source share their units, but each may have its own name for the column.
    Loads that share a key in `data` are of one file.
    """
    vm = at.vm
    may_be_none = isinstance(unit, v.Unknown) and unit.kind is not v.Kind.TEXT and limit == v.NONE
    has_unit = unit if may_be_none else v.Const(unit != v.NONE)
    claims = (
        (("unit", name), has_unit, "both with and without a `unit`"),
        *((("column", name, key), unit, "with two units") for key in data),
    )
    for key, claim, how in () if vm.probing or vm.callback else claims:
        earlier = heap.variable(vm, VERSIONS, key)
        if earlier is None:
            heap.set_variable(vm, VERSIONS, key, claim, at.span)
        elif earlier != claim:
            if key[0] == "unit" and (may_be_none or isinstance(earlier, v.Unknown)):
                message = f"`{name}` is loaded with two values of `unit`, and one of them may be `None`"
                raise parameters.invalid(message, "pass the same `unit` each time, or write `unit=str(...)`")
            message = f"`{name}` is loaded {how}, so its costs protect different things"
            raise parameters.invalid(message, "pass the same `unit` each time, or load it once")


def _as_written(at: At, position: int, origin: Hashable) -> Hashable:
    """Data without a known path is taken to be the same if one variable gives it, from one origin."""
    given = at.node.arguments[position:] if at.node else []
    return (given and unknowns.dotted(given[0])) or at.span, origin


def _name(at: At, value: v.Value, what: str, help: str) -> str:
    known = texts.path_parts(value)
    if not known:
        at.vm.blurred_reads += 1  # in a loop, it may be known in each iteration
        raise parameters.invalid(f"{what} is not known statically, so costs cannot be added up for it", help)
    return locations.spelling(at.vm, known[0])


def _given_name(at: At, value: v.Value) -> str:
    name = _name(at, value, "the source's name", "pass a string literal or a constant")
    if locations.is_anchored(value) or name != locations.text_of(value):
        return locations.source_name(at.vm, value)  # the runtime spells it out, as it does a path
    if not (at.vm.probing or _is_given(at, name)):
        heap.set_variable(at.vm, VERSIONS, ("name", name), v.TRUE, at.span)
    return name


def _is_given(at: At, name: str) -> bool:
    return heap.variable(at.vm, VERSIONS, ("name", name)) is not None


def _check_name(at: At, name: str) -> None:
    """Noise and caps would take for two sources what is one here."""
    known = at.vm.provenance
    if _is_given(at, name) and name in known.stand_ins and name in known.source_names.values():
        message = f"`{name}` is given as a name, but at run time that file's source may have a longer path"
        raise parameters.invalid(message, "pass the same `source=` to each load")


@loader("read_csv")
def read_csv(
    at: At,
    path: v.Value,
    *,
    source: v.Value = v.NONE,
    unit: v.Value = v.NONE,
    max_rows_per_unit: v.Value = v.NONE,
    encoding: v.Value = v.NONE,
    delimiter: v.Value = v.NONE,
    names: v.Value = v.NONE,
    dtype: v.Value = v.NONE,
    na_values: v.Value = v.NONE,
    keep_default_na: v.Value = v.NONE,
    date_format: v.Value = v.NONE,
) -> v.Value:
    """A unit adds its own rows, up to its limit, and changes no other."""
    at.vm.provenance.headed.update(raw_sources.keys_of_path(at, path) if names == v.NONE else ())
    refused = escapes.inspected(at.vm, at.span, names, dtype, na_values, keep_default_na, date_format)
    return refused or _file(at, path, source, unit, max_rows_per_unit)


@loader("read_parquet")
def read_parquet(
    at: At,
    path: v.Value,
    *,
    source: v.Value = v.NONE,
    unit: v.Value = v.NONE,
    max_rows_per_unit: v.Value = v.NONE,
    columns: v.Value = v.NONE,
) -> v.Value:
    """As `read_csv`."""
    return escapes.inspected(at.vm, at.span, columns) or _file(at, path, source, unit, max_rows_per_unit)


def _file(at: At, path: v.Value, source: v.Value, unit: v.Value, max_rows_per_unit: v.Value) -> v.Value:
    """No option lets one row change how another is read, so none bears on the sensitivity."""
    if not at.vm.probing:
        raw_sources.note_file(at, path)
    if source == v.NONE:
        _name(at, path, "the path", 'name the source yourself, as in `source="patients"`')
        name = locations.source_name(at.vm, path)
    else:
        name = _given_name(at, source)
    file = (
        locations.file_key(at.vm, path)
        if texts.path_parts(path)
        else _as_written(at, 0, str(getattr(path, "amount", "")))
    )
    keys = raw_sources.keys_of_path(at, path) if not isinstance(path, v.Either) else set()
    env = _environment(at, name, {file, *keys}, unit, max_rows_per_unit, frozenset({file}))
    return units.loaded(at, Table(env, at.vm.identity(), at.vm.hidden("column names")), unit)


@loader("source", raw=("data",))
def source(
    at: At,
    name: v.Value,
    data: v.Value,
    kind: v.Value = STABLE,
    *,
    unit: v.Value = v.NONE,
    max_rows_per_unit: v.Value = v.NONE,
) -> v.Value:
    """By definition, neighbours are at distance 1 in the kind's metric, or differ in one unit's rows."""
    vm = at.vm
    label = _given_name(at, name)
    if escapes.inspected(vm, at.span, data, into="`solo.source`, which takes raw data") == v.FAILED:
        return v.FAILED
    if unit != v.NONE and kind != STABLE:
        raise parameters.invalid("`unit` names a column, so the kind must be `STable`", "leave `kind` out")
    sites = reach.sites_in(vm, [data])
    keys = {_as_written(at, 1, sites), *raw_sources.keys_of_data(vm, sites)}
    env = _environment(at, label, keys, unit, max_rows_per_unit, sites)
    value = types.instance(vm, kind, env, types.layout_of(vm, _outline(at, data)))
    if value is None:
        raise parameters.invalid(
            "`kind` is not a sensitive type", "pass a type such as `SColumn` or `SList[L1]`"
        )
    if not isinstance(value, Table | Column):
        vm.found.units[Loaded(label, None, ONE, type_name(value))] = None
    if not vm.probing:
        raw_sources.note_data(at, data, unit)
    return units.loaded(at, value, unit) if isinstance(value, Table) else value


def _outline(at: At, data: v.Value) -> Outline:
    vm, site = at.vm, at.vm.site(at.span)
    if vm.rerun.raw and reach.of(vm, [data], code=False).raw:
        return vm.rerun.outlines.get(site, Outline())
    shape, keys, parts = shapes.shape_of(vm, data), None, [data]
    if (
        isinstance(data, v.Ref)
        and data.kind == "dict"
        and isinstance(pairs := heap.read(vm, data.address), v.Tuple)
    ):
        names = sequences.column(pairs, 0)
        keys = names if isinstance(names, v.Tuple) and numbers.is_constant(names) else None
        parts = list(contents(sequences.column(pairs, 1)))
    if shape and any(symbol.hidden for size in shape for symbol in size.symbols):
        shape = None
    measured = [(part, shapes.shape_of(vm, part)) for part in parts]
    has_arrays = any(
        len(known) > 1 if known else isinstance(part, v.Unknown) and part.kind is not v.Kind.FRAME
        for part, known in measured
    )
    outline = Outline(shape, keys, has_arrays)
    if vm.rerun.outlines.setdefault(site, outline) != outline:
        vm.rerun.outlines[site] = Outline(has_arrays=True)
    return outline
