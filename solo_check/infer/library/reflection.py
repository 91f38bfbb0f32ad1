"""Code that reaches variables without naming them. It is refused where it could find code that spends."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.rewriting import contents
from solo_check.infer.core import aliasing, faults, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.modules import RUNTIME, imported_file
from solo_check.infer.python.objects import attribute_dicts, escapes, forgetting, imports, sharing, texts
from solo_check.infer.python.public import catalog, file_keys, reflective, unknowns
from solo_check.syntax import tree
from solo_check.syntax.span import SourceError
from solo_check.syntax.walk import walk

_HELP = "write the code out, with ordinary names and imports"
NAMING_HELP = "an argument names your code: call that code yourself, or reword the text if it is a label"
_PROCESS_HELP = "it may start a script that spends: import that script and call its function instead"
_HELP_BY_LIBRARY = dict.fromkeys(
    ("doctest", "pytest", "unittest"), "remove this call, and run the tests from the command line"
) | {
    "subprocess": _PROCESS_HELP,
    "os": _PROCESS_HELP,
    "timeit": "call the code yourself, between two readings of `time.perf_counter()`",
}
# They find what the program has defined. Any other may also bring in a file that it has not imported.
_LOOKUPS = ("builtins.globals", "doctest.", "gc.", "inspect.", "sys.", "timeit.", "unittest.")
_RUNNING_ANY_FILE = (
    "eval",
    "exec",
    "get_ipython",
    "IPython.",
    "importlib.machinery",
    "importlib.util",
    "runpy",
)
# They assign the program's constants, or let someone do so.
_WRITERS = ("exec", "globals", "breakpoint", "pdb.", "code.", "unittest.mock.")
_CALL = re.compile(r"^\s*([A-Za-z_]\w*)[\w.]*\(.*\)\s*$", re.S)
# One command, which asks for versions, installs packages or only handles files, whatever they are called.
_HARMLESS_COMMAND = re.compile(
    r"python3? (-m pip (freeze|list|(install|show) [\w .=?-]*)|--version|-V)"
    r"|jupyter nbconvert( (--(to|template|output|output-dir)[ =][\w./-]+|--no-input|\w[\w./-]*))*"
    r"|(aws s3|cp|gsutil|mv|pip3? install|sha256sum|zip|git (add|diff|hash-object|log|rev-parse|show|status))"
    r" [\w ./:=?-]*"
)
_PYTHON = re.compile(r"python[\d.w]*(?![\w/-])|pytest|jupyter(?![\w/])|\.py\b|\.ipynb")
_SCRIPT_COMMAND = re.compile(r"python3? (\w+)\.py((?: [\w./=?-]+)*)")
_MEMBER = re.compile(r"([A-Za-z_][\w.]*)[.:](\w+)")


def only_looks_up(name: str) -> bool:
    unloads = name.startswith("sys.modules.") and name.rpartition(".")[2] not in catalog.READING_METHODS
    return name.startswith(_LOOKUPS) and not unloads


def visible(vm: Machine, *, only_local: bool) -> dict[str, v.Value]:
    found: dict[str, v.Value] = {}
    frame: v.Frame | None = vm.frame
    while frame is not None:
        variables = v.unshared(vm.state.store.get(frame.address, v.NONE))
        if isinstance(variables, dict):
            found = {name: value for name, value in variables.items() if isinstance(name, str)} | found
        frame = None if only_local else frame.parent
    return found


def reflect(vm: Machine, label: str, given: Call, *, may_load: bool = False, help: str = "") -> v.Value:
    """Its result may be any of the program's modules, so using that later is held to the same test."""
    if vm.callback:
        return faults.impure(vm, given.span, f"uses {label}")
    modules = [v.Module(address) for address in vm.program.files if address in vm.state.store]
    # The runtime's own names are harmless without data to use them on.
    variables = (x for module in modules for x in contents(vm.state.store[module.address]))
    reached = [
        x
        for x in (*visible(vm, only_local=False).values(), *variables)
        if not isinstance(x, v.External | v.Module)
    ]
    if reach.of(vm, reached).has_data or (may_load and _has_budget(vm) and _has_code_to_load(vm, label)):
        return _refuse(vm, label, given, reached, help)
    for module in modules if label.strip("`").startswith(_WRITERS) else ():
        forgetting.forget_variables(vm, module.address, given.span)
    given_values = [value for value in given.values if not isinstance(value, v.External)]
    result = escapes.opaque_operation(vm, label, given.span, *given_values, keeps=True)
    if isinstance(result, v.Unknown):
        vm.aliasing.lent.setdefault(aliasing.PROGRAM, {})
        aliasing.link(vm, result.aliases, [aliasing.PROGRAM])
    return result


def _refuse(vm: Machine, label: str, given: Call, reached: list[v.Value], help: str = "") -> v.Value:
    message = f"{label} could reach sensitive values or spend privacy budget unseen"
    help = help or _HELP_BY_LIBRARY.get(label.strip("`").partition(".")[0], _HELP)
    return faults.unsupported(vm, given.span, message, help, *reached)


def _has_code_to_load(vm: Machine, label: str) -> bool:
    """By a module's name, only the project's files count. Text or a path may come from anywhere."""
    return label.strip("`").startswith(_RUNNING_ANY_FILE) or vm.modules.has_other_users()


def _has_budget(vm: Machine) -> bool:
    """Also one that the script declares further down."""
    own = vm.program.frames[vm.file].scope.free
    return bool(vm.found.budgets or vm.settings.budgets) or any(path[-1] == "budget" for path in own)


def _texts(vm: Machine, given: Call) -> list[str]:
    values = [*given.values]
    values += [
        x
        for ref in reach.of(vm, values, code=False).objects
        if ref.kind in ("list", "dict")
        for x in contents(vm.state.store[ref.address])
    ]
    values += [x for items in values if isinstance(items, v.Tuple) for x in items.items]
    return [text for value in values for text in texts.path_parts(value) or ()]


def may_resolve_names(name: str, effect: catalog.Effect) -> bool:
    """To a frame, text such as `"count(rows)"` is only a label, except in a query."""
    last = name.rpartition(".")[2]
    if effect is catalog.Effect.VALUE:
        is_listed = last in catalog.READING_METHODS or name.startswith(("pandas.", "polars."))
        return last in ("eval", "query") or not is_listed
    return effect is catalog.Effect.UNKNOWN or name.startswith("logging.config.")


def names_code(vm: Machine, given: Call) -> bool:
    """Whether an argument reads as code that spends, as `"main()"` and `"jobs.report:main"` do."""
    handed = reach.of(vm, given.values, code=False).libraries
    if any(x.startswith(reflective.PROCESS_STARTERS) for x in handed) and starts_python(vm, given):
        return True
    for text in _texts(vm, given):
        if call := _CALL.match(text):
            if reach.of(vm, [visible(vm, only_local=False).get(call[1], v.NONE)]).has_data:
                return True
        elif (member := _MEMBER.fullmatch(text)) and _defines(vm, member[1], member[2]):
            return True
    return reach.of(vm, [x for name, x in given.keywords if name == "@"]).has_data  # see `raw/gate.py`


def _defines(vm: Machine, module: str, name: str) -> bool:
    importer = vm.program.files[vm.module_frame.address]
    file = vm.file if module == "__main__" else imported_file(vm.modules, importer, 0, module)
    try:
        return (
            file is not None
            and vm.modules.reaches_runtime(file)
            and name in vm.modules.load(file).scope.bound
        )
    except SourceError:
        return True


def starts_python(vm: Machine, given: Call) -> bool:
    """Whether a command line may run one of the project's scripts."""
    command = _command_line(vm, given)
    if _HARMLESS_COMMAND.fullmatch(command):
        return False
    if (script := _SCRIPT_COMMAND.fullmatch(command)) and not _PYTHON.search(script[2]):
        namesakes = vm.modules.namesakes(script[1])  # whichever folder it starts in
        if _is_ordinary_file(vm, script[1]) and not any(map(vm.modules.reaches_runtime, namesakes)):
            return "cwd" in dict(given.keywords)
    is_open = command[:1] in ("", "?")  # it may have been put together from any text
    is_named = any(map(_PYTHON.search, (command, *_texts(vm, given), *(_spelt_out(vm) if is_open else ()))))
    return is_named or "sys.executable" in reach.of(vm, given.values, code=False).libraries


def _command_line(vm: Machine, given: Call) -> str:
    """With `?` for each word that is not known."""
    command = given.arguments[0] if given.arguments else v.NONE
    items = vm.state.store[command.address] if isinstance(command, v.Ref) else v.Tuple((command,))
    return " ".join(
        "".join(
            str(x.value) if isinstance(x, v.Const) else "python" if x == v.External("sys.executable") else "?"
            for x in file_keys.pieces_of(vm, word)
        )
        for word in (items.items if isinstance(items, v.Tuple) else ())
    )


def _spelt_out(vm: Machine) -> Iterator[str]:
    """The texts in this file and in the checked one, apart from docstrings."""
    for file in {vm.file, vm.program.files[vm.module_frame.address]}:
        nodes = list(walk(vm.modules.load(file)))
        docstrings = {node.value for node in nodes if isinstance(node, tree.Evaluate)}
        for node in nodes:
            if isinstance(node, tree.Constant) and node not in docstrings:
                yield str(node.value)
            yield from getattr(node, "pieces", None) or ()
            yield "python" * (isinstance(node, tree.Attribute) and node.name == "executable")


def named_by(vm: Machine, code: str) -> list[v.Value] | None:
    """Constant code can reach only what it names. None if it has ways to find more."""
    words = set(re.findall(r"\w+", code))
    named = [value for word, value in visible(vm, only_local=False).items() if word in words]
    finds = {"import", RUNTIME, "locals", "vars", "getattr", *reflective.ATTRIBUTES}
    can_find = any(w in finds or reflective.can_find_code(f"builtins.{w}") for w in words)
    return None if can_find or reach.of(vm, named).reflects else named


def _run_text(name: str, vm: Machine, given: Call) -> v.Value:
    label, code = f"`{name.removeprefix('builtins.')}`", next(iter(given.arguments), v.NONE)
    named = named_by(vm, code.value) if isinstance(code, v.Const) and isinstance(code.value, str) else None
    if vm.callback or named is None:
        return reflect(vm, label, given, may_load=not only_looks_up(name))
    if reach.of(vm, named).is_dangerous:
        return _refuse(vm, label, given, named)
    if name == "builtins.exec" or (isinstance(code, v.Const) and ":=" in str(code.value)):
        forgetting.forget_variables(vm, vm.module_frame.address, given.span)
    return escapes.opaque_operation(vm, label, given.span, *given.values, *named, keeps=True)


for _name in (
    "builtins.eval",
    "builtins.exec",
    "cProfile.run",
    "pandas.eval",
    "timeit.timeit",
    "timeit.repeat",
):
    MODELS[_name] = partial(_run_text, _name)


@registers(MODELS, "runpy.run_path", "runpy.run_module")
def run_file(vm: Machine, given: Call) -> v.Value | None:
    """One of the project's files that cannot reach the runtime, such as a file of settings."""
    [text] = texts.path_parts(*given.values) or [""] if len(given.values) == 1 else [""]
    if not _is_ordinary_file(vm, text.removesuffix(".py").replace("/", ".").strip(".")):
        return None
    return escapes.opaque_operation(vm, "`runpy`", given.span, keeps=True)


def _is_ordinary_file(vm: Machine, name: str) -> bool:
    file = imported_file(vm.modules, vm.program.files[vm.module_frame.address], 0, name) if name else None
    return file is not None and file.name.endswith(name) and not vm.modules.reaches_runtime(file)


@registers(MODELS, "cProfile.Profile")
def profiler(vm: Machine, given: Call) -> v.Value | None:
    """Its methods go by dotted names, of which only the harmless ones are listed."""
    return None if given.values else v.External("cProfile.Profile()")


@registers(MODELS, "builtins.locals", "builtins.vars")
def vars_(vm: Machine, given: Call) -> v.Value:
    if given.takes(1, 1):
        [owner] = given.arguments
        copy = attribute_dicts.of(vm, owner, given.span)
        keeps = not isinstance(owner, v.Unknown) or sharing.may_be_own(vm, owner)
        return copy or escapes.opaque_operation(vm, "`vars`", given.span, owner, keeps=keeps)
    if vm.frame.parent is None or vm.frame.is_class or vm.callback:
        return reflect(vm, "`globals`" if vm.frame.parent is None else "`locals`", given)
    own = [x for x in visible(vm, only_local=True).values() if not isinstance(x, v.External)]
    if reach.of(vm, own).has_data:
        return _refuse(vm, "`locals`", given, own)
    return sharing.derived(vm, unknowns.opaque(vm, "the local variables", given.span), own, given.span)


def _import(place: int, vm: Machine, given: Call) -> v.Value | None:
    name = given.arguments[0] if len(given.values) == 1 and given.arguments else None
    if isinstance(name, v.Const) and isinstance(name.value, str) and name.value[:1] not in ("", "."):
        return imports.by_name(vm, 0, name.value, given.span)[place]
    return None


MODELS.update({"importlib.import_module": partial(_import, -1), "builtins.__import__": partial(_import, 0)})


@registers(MODELS, "builtins.__solo_magic__")
def notebook_magic(vm: Machine, given: Call) -> v.Value:
    """A notebook's magic or shell line, with the variables that it mentions."""
    if reach.of(vm, given.values).is_dangerous:
        message = "this magic hides code that uses sensitive values or spends privacy budget"
        return faults.unsupported(vm, given.span, message, "write it as plain Python", *given.values)
    found = escapes.hand_over(vm, given.values, given.span, "a magic", keeps=True)
    if isinstance(found, v.Raw):
        return faults.raw_use(vm, given.span, "also reaches a magic", found)
    return unknowns.opaque(vm, "the result of a magic", given.span)
