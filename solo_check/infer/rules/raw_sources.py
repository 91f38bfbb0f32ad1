"""What is learnt of raw data when it becomes a source."""

from __future__ import annotations

import re
from collections.abc import Hashable

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code, Diagnostic, Related
from solo_check.domain.raw import Mixing, Step
from solo_check.infer.core import raw_steps, reach
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import names
from solo_check.infer.python.public import file_keys
from solo_check.infer.rules.registry import At
from solo_check.syntax import tree

_ONE_TABLE = re.compile(r"\.(csv|tsv|parquet|feather|dta)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)


def _written(at: At, position: int, name: str) -> tree.Expr | None:
    if at.node is None:
        return None
    by_name = [keyword.value for keyword in at.node.keywords if keyword.name == name]
    return next(iter([*at.node.arguments[position:], *by_name]), None)


def keys_of_path(at: At, path: v.Value) -> set[Hashable]:
    return file_keys.of(at.vm, path, _written(at, 0, "path"))


def keys_of_data(vm: Machine, sites: frozenset[v.Site]) -> set[Hashable]:
    """The file that the data was read from, if that is one file in a format that holds one table."""
    keys = {key for site in sites for key in vm.provenance.files_loaded.get(site, ())}
    return keys if len(keys) == 1 and _ONE_TABLE.search(str(*keys)) else set()


def note_file(at: At, path: v.Value) -> None:
    for key in keys_of_path(at, path):
        at.vm.provenance.files_read.setdefault(key, at.span)


def note_data(at: At, data: v.Value, unit: v.Value) -> None:
    """Notes where the data was made. On the next run it is `Raw` from there on, and so are its uses."""
    vm = at.vm
    vm.provenance.sourced.add(at.span)
    steps, sites = raw_steps.behind(vm, raw_steps.raws_in(vm, [data])), reach.sites_in(vm, [data])
    symbols = data.amount.symbols if isinstance(data, v.Number | v.Unknown) else ()
    sites = sites.union(*(vm.provenance.measured.get(symbol.serial, ()) for symbol in symbols))
    raw_steps.mark(vm, [*sites, *(step.site for step in steps if step.mixing is Mixing.UNLISTED)], at.span)
    given = _written(at, 1, "data")
    if isinstance(given, tree.Name) and not isinstance(data, v.Raw) and not sites:
        frame = reach.holder(vm.frame, given.id)
        vm.rerun.raw.setdefault(names.variable_key(vm, frame, given.id), at.span)
    _warn_of_mixing(at, steps, unit)


def _warn_of_mixing(at: At, steps: set[Step], unit: v.Value) -> None:
    """A source's sensitivity counts the rows of one unit, so no unit may change the rows of another.

    Without a `unit`, data that was aggregated by groups has one row for each group, which is then the unit.
    """
    groupings = [step for step in steps if step.mixing is Mixing.GROUPS]
    units: list[frozenset[Hashable]] = (
        [step.keys for step in groupings if step.keys] if unit == v.NONE else [frozenset({unit})]
    )
    lines = set()
    for step in sorted(steps, key=lambda step: (step.site[1], step.name)):
        span = step.site[1]
        is_harmless = step.mixing is Mixing.UNLISTED or (unit == v.NONE and step in groupings)
        if is_harmless or any(keys <= step.keys for keys in units) or (span.path, span.line) in lines:
            continue
        lines.add((span.path, span.line))
        what = "a choice of rows by position" if step.name == "[...]" else f"`{step.name}`"
        message = f"{what} makes a row depend on other rows, so one row can change more than its cost covers"
        help = "use a public constant, or release the statistic from the source and apply it there"
        if step.keys:
            help = "if these rows are one person's, name that column with `unit=`; otherwise " + help
        given = Related("the data is made a source here", at.span)
        at.vm.found.items.append(Diagnostic(Code.DEPENDENT_ROWS, message, span, help, (given,)))
