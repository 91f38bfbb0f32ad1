"""Imports. A module of the project is run where it is first imported, as Python does."""

from __future__ import annotations

from functools import partial

from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code, Diagnostic, Related
from solo_check.domain.rewriting import contents
from solo_check.infer.core import faults, heap, paths, reach, search_path
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import join_all
from solo_check.infer.core.machine import NOWHERE, STATEMENTS, VERSIONS, Machine, registers
from solo_check.infer.core.state import worst_case
from solo_check.infer.modules import RUNTIME, ModuleFile, starting_point
from solo_check.infer.python.objects import (
    attributes,
    calls,
    cells,
    escapes,
    forgetting,
    iteration,
    names,
    probes,
)
from solo_check.infer.python.public import catalog, numbers, unknowns
from solo_check.syntax import tree
from solo_check.syntax.span import SourceError, Span

_MAY_FAIL = "<may fail>"  # among a module's variables: it may raise after it has spent
_WRITES = "<writes>"  # likewise: the places outside it that it changed


def load(vm: Machine, file: ModuleFile, span: Span) -> v.Value:
    """The module, after its packages' top levels and its own have run."""
    if file == vm.file and not vm.program.frames:
        search_path.start(vm, span)
    package = load(vm, file.package, span) if file.package and not _is_loaded(vm, file) else None
    if _is_loaded(vm, file):
        _charge_again(vm, vm.program.frames[file].address, span)
        return v.Module(vm.program.frames[file].address)
    try:
        _run(vm, file, vm.modules.load(file), span)
    except SourceError as error:
        return _unreadable(vm, file, error, span)
    module = v.Module(vm.program.frames[file].address)
    if isinstance(package, v.Module):
        with vm.using(callback=None):
            heap.set_variable(vm, package.address, file.name.rpartition(".")[2], module, span)
    return module


def _is_loaded(vm: Machine, file: ModuleFile) -> bool:
    return file in vm.program.frames and vm.program.frames[file].address in vm.state.store


def _unreadable(vm: Machine, file: ModuleFile, error: SourceError, span: Span) -> v.Value:
    if error.span.path == vm.file.path:
        raise error
    if not vm.modules.reaches_runtime(file):
        return v.External(file.name)
    related = (Related("it is imported here", span),)
    vm.found.items.append(Diagnostic(Code(error.code), error.message, error.span, error.help, related))
    return v.FAILED


def _run(vm: Machine, file: ModuleFile, module: tree.Module, span: Span) -> None:
    if file not in vm.program.frames:
        vm.program.frames[file] = v.Frame(vm.next_serial(), module.scope, None)
    frame, start, exits = vm.program.frames[file], vm.state.trail, len(vm.exits)
    vm.program.files[frame.address], before = file, vm.snapshot()
    # The checked file may be run as a script or imported.
    name = unknowns.text(vm, "__name__") if file == vm.file else v.Const(file.name)
    path = vm.modules.launch.file if file == vm.file else file.path
    doubtful = module.scope.bound & names.BUILTINS | (_conditional(module) if file != vm.file else set())
    hiding = heap.unbound(x for x in doubtful if x[0] != "_")
    heap.put(vm, frame.address, {"__name__": name, "__file__": v.Const(path), **hiding})
    notebook = vm.modules.cells(file)
    body = partial(vm.execute, module.body) if notebook is None else partial(cells.run, vm, notebook)
    own = dict(vm.program.definitions) if file.path == vm.file.path and file != vm.file else {}
    context: dict[str, object] = {
        "stack": [],
        "path": (),
        "callback": None,
        "probing": (),
        "due_for_probing": frozenset(),
        "unrolled": 1,
        "reads": None,
    }
    if vm.callback:  # the rows decide whether it runs
        context["steered_by"] = (v.Raw(vm.callback.span), span)
    with vm.using(frame=frame, importing=vm.importing | {frame.address}, **context):
        outcomes = paths.attempt(vm, vm.state, body)
    vm.program.definitions.update(own)  # the script is checked, not the copy of it that an import runs
    if outcomes:
        vm.program.finished.add(frame.address)
    failures = [exit.state for exit in vm.take_exits(exits)]
    ends = failures + [state for state, _ in outcomes]
    cost = worst_case([state.trail for state in ends], start)
    # A module that always ends in `sys.exit` still defines the functions that are checked on their own.
    vm.state = ends[-1] if ends else vm.state
    vm.state.trail = start
    if cost is not costs.FREE:
        vm.state.spend(cost if file == vm.file else costs.Called(f"import {file.name}", cost, span))
        vm.program.import_costs[frame.address] = vm.state.trail.since(start)
    if worst_case([state.trail for state in failures], start) is not costs.FREE:
        with vm.using(callback=None):
            heap.set_variable(vm, frame.address, _MAY_FAIL, v.TRUE, span)
    _note_imported(vm, frame.address)
    writes = probes.writes_since(vm, before) if file != vm.file else []
    if writes := [at for at in writes if not isinstance(heap.entry(vm.state.store, *at), v.Module)]:
        with vm.using(callback=None):
            heap.set_variable(vm, frame.address, _WRITES, v.Const(tuple(writes)), span)
    vm.program.loaded_states[frame.address] = vm.state.store.copy()


def _conditional(module: tree.Module) -> set[str]:
    """The names that it may leave unbound, so that a star import keeps the importer's own."""
    certain: set[str | None] = set()
    for node in module.body:
        if isinstance(node, tree.Import | tree.ImportFrom):
            certain.update(alias or name.partition(".")[0] for name, alias in node.names)
        elif isinstance(node, tree.FunctionDef | tree.ClassDef):
            certain.add(node.name)
        elif isinstance(node, tree.Assign):
            certain.update(getattr(target, "id", None) for target in node.targets)
    return module.scope.bound - certain


def _charge_again(vm: Machine, address: int, span: Span) -> None:
    """A module that was imported on only one branch may be imported only now."""
    cost = vm.program.import_costs.get(address)
    if address not in vm.state.imported and address not in vm.importing:
        vm.state.spend(cost or costs.FREE)
        if vm.importing and _has_other_inputs(vm, address):
            forgetting.forget_variables(vm, address, span)
        _write_again(vm, address, span)
        _note_imported(vm, address)


def _has_other_inputs(vm: Machine, module: int) -> bool:
    """Whether a module that it imports holds other data now than when it was first run."""
    statements = vm.program.frames[vm.program.files[module]].scope.imports
    dotted = (x for node in statements for x in (getattr(node, "module", ""), *dict(node.names)))
    words, then = (
        {word for name in dotted for word in name.split(".")},
        vm.program.loaded_states.get(module, {}),
    )
    inputs = [
        x for x, file in vm.program.files.items() if file.name.rpartition(".")[2] in words and x in then
    ]
    held = reach.of(vm, [x for at in inputs for x in contents(vm.state.store.get(at, v.NONE))], code=False)
    return any(
        isinstance(old := then[at], dict)
        and any(heap.entry(vm.state.store, at, name) != x for name, x in old.items() if str(name)[0] != "<")
        for at in inputs
    ) or any(then.get(ref.address) != vm.state.store[ref.address] for ref in held.objects)


def _write_again(vm: Machine, module: int, span: Span) -> None:
    """What it changed in other modules may be changed only now, too."""
    writes = heap.variable(vm, module, _WRITES)
    for address, name in (
        writes.value if isinstance(writes, v.Const) and isinstance(writes.value, tuple) else ()
    ):
        then, now = (heap.entry(x, address, name) for x in (vm.program.loaded_states[module], vm.state.store))
        if address not in vm.state.store or then is None or then == now:
            continue
        with vm.using(callback=None):
            if name is not None and address != VERSIONS and isinstance(then, v.Number | v.Const):
                both = join_all(vm, [then, *([now] if isinstance(now, v.Value) else [])])
                heap.set_variable(vm, address, name, both, span)
            else:
                probes.forget(vm, [(address, name)], v.Module(module), span)


def _note_imported(vm: Machine, address: int) -> None:
    """Python forgets a module that raises. If the program outlives that, the next import runs it again."""
    outlives = vm.trying or vm.modules.cells(vm.file) is not None
    if not (outlives and heap.variable(vm, address, _MAY_FAIL)):
        vm.state.imported |= {address}


def by_name(vm: Machine, level: int, dotted: str, span: Span) -> list[v.Value]:
    """The modules along a dotted name."""
    importer = vm.program.files[vm.module_frame.address]
    parts = [part for part in dotted.split(".") if part]
    if level:
        start = starting_point(vm.modules, importer, level)
        found = [
            load(vm, start, span) if start else unknowns.opaque(vm, "a package that was not found", span)
        ]
    elif top := _top_level(vm, importer, parts[0], span):
        found, parts = [top], parts[1:]
    else:
        return [v.External(".".join(parts[:end])) for end in range(1, len(parts) + 1)]
    for part in parts:
        found.append(_submodule(vm, found[-1], part, span) or attributes.get(vm, found[-1], part, span))
    return found


def _top_level(vm: Machine, importer: ModuleFile, name: str, span: Span) -> v.Value | None:
    """None for a library. As in Python, a name that is already imported is not looked for again."""
    if name == "__main__" and vm.file.name == name:
        return load(vm, vm.file, span)
    earlier = [file for file in vm.program.frames if file.name == name and _is_loaded(vm, file)]
    certain = vm.state.imported | vm.importing
    files = [file for file in earlier if vm.program.frames[file].address in certain]
    if not files and name != RUNTIME:
        found, is_open = search_path.meanings(vm, importer, name)
        files = list(dict.fromkeys(earlier + found))
        others = vm.modules.namesakes(name) if is_open else []
        if any(
            o.path not in [f.path for f in files] and (files or vm.modules.reaches_runtime(o)) for o in others
        ):
            message = (
                f"`sys.path` has changed in a way that is not followed, so `{name}` may be any such file"
            )
            help = "build the folder from constants and `__file__`, or list it in `source-roots` instead"
            return faults.unsupported(vm, span, message, help)
    if len(files) > 1:
        return paths.fork(vm, [partial(load, vm, file, span) for file in files])
    return load(vm, files[0], span) if files else None


def _submodule(vm: Machine, package: v.Value, name: str, span: Span) -> v.Value | None:
    if isinstance(package, v.Either):
        return paths.spread(vm, package, lambda one: _submodule(vm, one, name, span) or v.Volatile())
    file = vm.program.files[package.address] if isinstance(package, v.Module) else None
    child = vm.modules.child(file, name) if file and file.is_package else None
    return load(vm, child, span) if child else None


def member(vm: Machine, module: v.Module, name: str, span: Span) -> v.Value:
    if found := heap.variable(vm, module.address, name) or _submodule(vm, module, name, span):
        return found
    if module.address in vm.importing:
        return v.Construct("import", (module, v.Const(name)))  # a cycle: it is looked up when it is used
    if name == "__dict__":
        return escapes.opaque_operation(vm, "`__dict__`", span, module, keeps=True)
    if fallback := heap.variable(vm, module.address, "__getattr__"):
        return calls.call(vm, fallback, Call(span, (v.Const(name),)))
    return from_library_star(vm, module.address, name, is_builtin=False) or v.Volatile()


def from_library_star(vm: Machine, module: int, name: str, *, is_builtin: bool) -> v.Value | None:
    """A name that `from library import *` may have bound."""
    libraries = vm.program.star_imports.get(module, [])
    known = [library for library in libraries if catalog.exports(library, name)]
    if known or (libraries and not is_builtin):
        return attributes.get(vm, v.External((known or libraries)[-1]), name, NOWHERE)
    return None


@registers(STATEMENTS, tree.Import)
def import_(vm: Machine, node: tree.Import) -> None:
    for dotted, alias in node.names:
        found = by_name(vm, 0, dotted, node.span)
        names.bind(vm, alias or dotted.partition(".")[0], found[-1 if alias else 0], node.span)


@registers(STATEMENTS, tree.ImportFrom)
def import_from(vm: Machine, node: tree.ImportFrom) -> None:
    module = by_name(vm, node.level, node.module, node.span)[-1]
    paths.spread(vm, module, partial(_bind_members, vm, node))


def _bind_members(vm: Machine, node: tree.ImportFrom, module: v.Value) -> None:
    is_star = node.names[0][0] == "*"
    wanted = [(name, name) for name in _exported(vm, module, node.span)] if is_star else node.names
    for name, alias in wanted:
        if isinstance(module, v.Module):
            value = member(vm, module, name, node.span)
        else:
            value = attributes.get(vm, module, name, node.span)
        old = heap.variable(vm, vm.frame.address, name) if is_star else None
        if old and isinstance(module, v.Module) and not _is_surely_exported(vm, module, name, node.span):
            value = join_all(vm, [old, value])
        names.bind(vm, alias or name, value, node.span)


def _is_surely_exported(vm: Machine, module: v.Module, name: str, span: Span) -> bool:
    listed = heap.variable(vm, module.address, "__all__")
    is_known = listed is None or numbers.is_constant(iteration.items_of(vm, listed, span))
    return is_known and not heap.may_be_unbound(vm, module.address, name)


def _exported(vm: Machine, module: v.Value, span: Span) -> list[str]:
    stars = vm.program.star_imports.setdefault(vm.module_frame.address, [])
    if module == v.External(RUNTIME):
        return sorted(vm.primitives.public_names())
    if not isinstance(module, v.Module):
        stars.append(module.name if isinstance(module, v.External) else "a module that was not followed")
        if (offered := catalog.star_names(stars[-1])) is None:
            forgetting.forget_variables(vm, vm.module_frame.address, span)
        own = vm.module_frame.scope.bound
        return sorted(name for name in own if name in (offered or ()) or catalog.exports(stars[-1], name))
    stars.extend(vm.program.star_imports.get(module.address, []))
    variables = heap.read(vm, module.address)
    assert isinstance(variables, dict)
    if "__all__" in variables and numbers.is_constant(
        listed := iteration.items_of(vm, variables["__all__"], span)
    ):
        return [str(name) for name in numbers.constant(listed)]
    bound = {name for name in variables if isinstance(name, str)}
    if module.address in vm.importing:
        # In a cycle, Python binds only what the module has so far. Had the importer been imported first,
        # it would get the rest too, so those of its names that are still free stand for them.
        later = vm.program.frames[vm.program.files[module.address]].scope.bound
        bound |= {name for name in later if heap.variable(vm, vm.module_frame.address, name) is None}
    return sorted(
        name
        for name in bound
        if name[0] not in ("<" if "__all__" in variables else "_<") and name[:2] != "__"
    )
