"""What the interpreter needs to know about the files around the one it checks."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from solo_check.domain.diagnostics import Diagnostic
from solo_check.syntax import tree

RUNTIME = "solo_runtime"


class ModuleFile(NamedTuple):
    """A module as Python knows it, by name. A file that is imported under two names is two modules."""

    path: str  # absolute: a source file, or the folder of a namespace package
    name: str  # dotted
    is_package: bool
    package: ModuleFile | None = None  # which runs before it


class Launch(NamedTuple):
    """One way to run the checked file."""

    file: str  # its `__file__`
    search_path: tuple[str, ...]
    working_folders: tuple[str, ...]  # it starts in one of these
    budget_folder: str = ""  # the names of configured budgets are paths from here


class Cell(NamedTuple):
    body: list[tree.Stmt]
    shown: tuple[tree.Stmt, ...]  # the statements whose value is the cell's output


def assigned_name(statement: tree.Stmt) -> tree.Name | None:
    """The variable that IPython can show as a cell's output."""
    if isinstance(statement, tree.AnnotatedAssign | tree.AugmentedAssign):
        target = statement.target
    elif isinstance(statement, tree.Assign):
        target = statement.targets[0]
    else:
        return None
    return target if isinstance(target, tree.Name) else None


class Modules(Protocol):
    launch: Launch

    def search(self, importer: ModuleFile, name: str, folders: tuple[str, ...]) -> ModuleFile | None:
        """The top-level module of this undotted name with `folders` as `sys.path`; None for a library."""

    def find(self, importer: ModuleFile, name: str) -> ModuleFile | None:
        """The same for an import that has not run. Of several, one that can reach the runtime."""

    def may_change_search_path(self) -> bool:
        """Whether the program's text so much as mentions a way to."""

    def namesakes(self, name: str) -> list[ModuleFile]:
        """The modules that the name could mean, were `sys.path` anything."""

    def has_other_users(self) -> bool:
        """Whether any other file of the project can reach the runtime."""

    def child(self, package: ModuleFile, name: str) -> ModuleFile | None:
        """A package's submodule."""

    def parent(self, module: ModuleFile) -> ModuleFile | None:
        """The package that one more leading dot stands for."""

    def load(self, module: ModuleFile) -> tree.Module:
        """The module's tree, empty for a namespace package. Raises `SourceError`."""

    def cells(self, module: ModuleFile) -> list[Cell] | None:
        """None unless it is a notebook."""

    def reaches_runtime(self, module: ModuleFile) -> bool:
        """Whether the module may import `solo_runtime`, directly or through others."""

    def real_path(self, path: str) -> str:
        """An absolute path without links or `..`."""

    def file_identity(self, path: str) -> str:
        """Equal for two absolute paths that lead to one file."""

    def spells_out(self, path: str) -> bool:
        """Whether the program writes the start of this absolute path, and so does not compute it."""

    def is_suppressed(self, diagnostic: Diagnostic) -> bool: ...


def starting_point(modules: Modules, importer: ModuleFile, level: int) -> ModuleFile | None:
    """The package that the leading dots of a relative import stand for."""
    package = importer if importer.is_package else modules.parent(importer)
    for _ in range(level - 1):
        package = package and modules.parent(package)
    return package


def imported_file(modules: Modules, importer: ModuleFile, level: int, dotted: str) -> ModuleFile | None:
    """The last of the project's modules along a dotted name."""
    names = [name for name in dotted.split(".") if name]
    found = starting_point(modules, importer, level) if level else modules.find(importer, names.pop(0))
    for name in names:
        child = modules.child(found, name) if found and found.is_package else None
        if child is None:
            break
        found = child
    return found
