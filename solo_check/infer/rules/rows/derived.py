"""Derived operations have no rule. Their source, in the runtime, is followed as a user's helper is."""

from __future__ import annotations

from functools import cache

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Diagnostic
from solo_check.domain.hints import RUNTIME_FOLDER, hint
from solo_check.infer.core import derived_spans, faults, heap, paths, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.modules import RUNTIME, ModuleFile
from solo_check.infer.python.objects import arguments, calls, escapes
from solo_check.infer.python.public import unknowns
from solo_check.infer.rules import parameters
from solo_check.infer.rules.registry import At
from solo_check.syntax import tree
from solo_check.syntax.parse import parse_text

_COLUMN_METHODS = "abs apply astype between dropna fillna isna notna replace round where"
_STATISTICS = "agg bounds count histogram mean median quantile std sum var"

# The module and the name of each definition, by what users call it.
DERIVED_FUNCTIONS = {"cut": ("_derived.columns", "cut")} | {
    f"stats.{name}": ("stats", name) for name in _STATISTICS.split()
}
DERIVED_METHODS = {("SColumn", name): ("_derived.columns", name) for name in _COLUMN_METHODS.split()} | {
    ("STable", name): ("_derived.tables", name)
    for name in ("drop", "dropna", "explode", "fillna", "groupby", "rename")
}
ACCESSORS = {("SColumn", "str"): ("_derived.text", "Text"), ("SColumn", "dt"): ("_derived.dates", "Dates")}


class NotLoaded(Exception):
    """Derived modules are run before the file is, so that every path and loop sees the same definitions."""

    def __init__(self, module: str) -> None:
        super().__init__(module)
        self.module = module


@cache
def _parsed(module: str) -> tree.Module:
    path = module.replace(".", "/") + ".py"
    return parse_text((RUNTIME_FOLDER / path).read_text(encoding="utf-8"), derived_spans.PREFIX + path)


def _file(module: str) -> ModuleFile:
    return ModuleFile(derived_spans.PREFIX + module, f"{RUNTIME}.{module}", False)


def _address(vm: Machine, module: str) -> int | None:
    frame = vm.program.frames.get(_file(module))
    return frame.address if frame else None


def load(vm: Machine, module: str) -> int:
    """Runs a derived module. What it imports is the runtime's or a library's, whatever the project holds."""
    if (address := _address(vm, module)) is not None:
        return address
    parsed, variables = _parsed(module), v.Variables()
    for statement in parsed.body:
        if isinstance(statement, tree.Import):
            variables |= {alias or name: v.External(name) for name, alias in statement.names}
        elif isinstance(statement, tree.ImportFrom):
            variables |= {
                alias or name: _imported(vm, statement.module, name) for name, alias in statement.names
            }
    frame = vm.program.frames[_file(module)] = v.Frame(vm.next_serial(), parsed.scope, None)
    vm.program.files[frame.address] = _file(module)
    heap.put(vm, frame.address, variables | {"TYPE_CHECKING": v.FALSE})
    with vm.using(frame=frame, importing=vm.importing | {frame.address}):
        vm.execute([node for node in parsed.body if not isinstance(node, tree.Import | tree.ImportFrom)])
    return frame.address


def _imported(vm: Machine, module: str, name: str) -> v.Value:
    if not module.startswith(f"{RUNTIME}._derived."):
        return v.External(f"{module}.{name}")
    return heap.variable(vm, load(vm, module.removeprefix(f"{RUNTIME}.")), name) or v.FAILED


def call(vm: Machine, definition: tuple[str, str], given: Call) -> v.Value:
    module, name = definition
    if (address := _address(vm, module)) is None:
        raise NotLoaded(module)
    if given.arguments and isinstance(first := given.arguments[0], v.Either):
        return paths.spread(
            vm, paths.without_none(first), lambda x: call(vm, definition, given.replaced(0, x))
        )
    function = heap.variable(vm, address, name) or v.FAILED
    if isinstance(function, v.Function):
        _require_fit(vm, function, given)
    found, known = reach.of(vm, given.values, code=False), len(vm.found.items)
    if found.raw and not found.failed:
        faults.raw_use(vm, given.span, f"is used in `{name}`", found.raw[0])
    elif not found.failed:
        start = vm.state.copy()
        result = calls.call(vm, function, given)
        if not any(
            isinstance(item, Diagnostic) and item.code.severity == "error" for item in vm.found.items[known:]
        ):
            return result
        vm.state = start  # What it spent after the fault would only draw more errors.
    vm.state.spend(faults.unbounded(found.sensitive, given.span))
    return v.FAILED


def _require_fit(vm: Machine, function: v.Function, given: Call) -> None:
    try:
        arguments.bound(vm, function, given)
    except arguments.Mismatch as mismatch:
        own = [
            p for p in function.node.parameters if p.name not in ("table", "column") or function.name == "cut"
        ]
        written = ", ".join(f"{p.name}=..." if p.kind == "keyword-only" else p.name for p in own)
        recipes = (hint(f"{key}=") for key, _ in given.keywords if key not in (p.name for p in own))
        help = next(filter(None, recipes), f"call it as `{function.name}({written})`")
        raise parameters.invalid(str(mismatch), help) from None


def call_helper(vm: Machine, given: Call) -> v.Value:
    """One of `solo._public`. It gets only public values and changes none, so it may compute anything."""
    for value in given.values:
        parameters.public(At(vm, given.span), value, "an argument")
        parameters.plain(value)
    refused = escapes.inspected(vm, given.span, *given.values)
    if isinstance(refused, v.Raw):
        return faults.raw_use(vm, given.span, "is used as an argument", refused)
    return refused or unknowns.computed(vm, "a computed value", given.span, v.Kind.DATA)
