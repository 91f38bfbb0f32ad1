"""Refuses magics that bring in code which can reach the runtime, since that code is not followed."""

import os

from solo_check.domain.diagnostics import Code, Diagnostic
from solo_check.domain.results import FileResult
from solo_check.project.disk.import_scan import scan_imports
from solo_check.project.disk.workspace import Workspace
from solo_check.project.notebooks.cells import Hidden
from solo_check.project.notebooks.magics import REPLAYING_MAGICS


def refuse_hidden_code(workspace: Workspace, path: str, result: FileResult) -> FileResult:
    script = workspace.files.script(path)
    if script is None or not workspace.scripts.reaches_runtime(path):
        return result
    refusals = tuple(filter(None, (_refusal(workspace, path, hidden) for hidden in script.hidden.values())))
    if not refusals:
        return result
    functions = tuple(f._replace(faulty=True) if f.name == "<module>" else f for f in result.functions)
    return result._replace(diagnostics=refusals + result.diagnostics, functions=functions)


def _overwrites_a_user(workspace: Workspace, path: str, magic: Hidden) -> bool:
    """The old file may be imported first, or only be added to."""
    script = workspace.files.script(path)
    written = [name for line, name in script.written if line == magic.span.line] if script else []
    targets = (os.path.join(os.path.dirname(path), name) for name in written if name.endswith(".py"))
    return any(map(workspace.scripts.reaches_runtime, filter(os.path.isfile, targets)))


def _may_import_a_user(workspace: Workspace, path: str, magic: Hidden) -> bool:
    """Once `sys.path` may have changed, an import can mean any module of that name."""
    imported = scan_imports(magic.code) if workspace.graph.changes_search_path(path) else ()
    tops = (
        (top, rest)
        for level, (name, *rest) in imported
        if not level
        for top in workspace.scripts.namesakes(path, name)
    )
    modules = (module for top, rest in tops for module in workspace.graph.along(top, rest))
    return any(map(workspace.graph.reaches_runtime, modules))


def _refusal(workspace: Workspace, path: str, magic: Hidden) -> Diagnostic | None:
    help = "put the code in a cell of its own, or in a module that the notebook imports"
    if magic.name in REPLAYING_MAGICS:
        cause = "runs code again, or code that is not in the notebook, and may spend budget"
    elif magic.file == "":
        cause = "runs a file that was not found beside the notebook, and may spend budget"
    elif magic.file and workspace.scripts.reaches_runtime(magic.file):
        cause = "runs a file that can reach `solo_runtime`"
    elif _overwrites_a_user(workspace, path, magic):
        cause = "changes a module that can reach `solo_runtime`"
    elif workspace.graph.code_reaches_runtime(path, magic.code) or _may_import_a_user(workspace, path, magic):
        cause = "hides code that can reach `solo_runtime`"
    else:
        return None
    name = "the shell line" if magic.name == "!" else f"the magic `%{magic.name}`"
    return Diagnostic(Code.UNSUPPORTED, f"{name} {cause}", magic.span, help)
