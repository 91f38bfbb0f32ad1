"""The `Modules` that the interpreter is given. It records what it is asked, for the cache."""

import os
from functools import cached_property

from solo_check.domain.diagnostics import Diagnostic
from solo_check.infer.modules import Cell, Launch, ModuleFile
from solo_check.project.disk.launches import Manner, Way
from solo_check.project.disk.workspace import Answer, Trace, Workspace, question
from solo_check.project.running.trees import Parser, cells_of
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

_NO_PACKAGE = ""  # the name of the folder of a script that is run by its path


class Loader:
    """Serves the check of one file, run in one way."""

    def __init__(self, workspace: Workspace, parse: Parser, path: str, way: Way, trace: Trace) -> None:
        self._workspace, self._parse, self._way, self._trace = workspace, parse, way, trace
        config = workspace.layout.config(os.path.dirname(way.place)).path
        self.launch = Launch(way.place, way.search_path, way.working_folders, os.path.dirname(config))
        self.found: dict[tuple[str, str], str | None] = {}  # by the importer's path and the name
        self._folders = dict.fromkeys(way.search_path)  # all that were ever on `sys.path`
        self._trees: dict[str, tree.Module] = {}
        self._starts: dict[str, set[str]] = {}
        self._first: dict[str, ModuleFile] = {}  # by path
        self._guessed: dict[str, str | None] = {}  # by path, the name under which it was then imported
        script = workspace.files.script(path)
        self._overwritten: frozenset[str] = frozenset()  # the names of modules that magics may change
        if script:
            self._overwritten = script.written_modules.union(
                str(self._ask("imported unseen", path)).split("\0")
            )
        package = None if way.manner is Manner.BY_PATH else self._package_around(path)
        self._path = path
        if way.manner is Manner.IMPORTED:
            self.main = self._guess(path)
        else:
            self.main = ModuleFile(path, "__main__", False, package)

    @property
    def has_run_others(self) -> bool:
        """Whether the check met code outside the file, or the file under another name."""
        others = (module.body for path, module in self._trees.items() if path != self._path)
        return any(others) or self._path in self.found.values()

    @cached_property
    def _cells(self) -> list[Cell] | None:
        script = self._workspace.files.script(self._path)
        return cells_of(script, self.load(self.main)) if script else None

    def would_find(self, importer: str, name: str) -> str | None:
        return self._on_path(name, self._way.search_path) or self._beside(importer, name)

    def search(self, importer: ModuleFile, name: str, folders: tuple[str, ...]) -> ModuleFile | None:
        self._folders.update(dict.fromkeys(folders))
        if name in self._overwritten:
            return None
        path = self._on_path(name, folders)
        # Python would fail here unless the search path has more on it, which a script's user may see to.
        beside = None if path else self._beside(importer.path, name)
        self.found[importer.path, name] = path or beside
        return self._module(path, name, None) if path else self._guess(beside, name) if beside else None

    def find(self, importer: ModuleFile, name: str) -> ModuleFile | None:
        usual = self.search(importer, name, self._way.search_path)
        return usual if usual and self.reaches_runtime(usual) else self._user_elsewhere(name) or usual

    def may_change_search_path(self) -> bool:
        return bool(self._ask("moves", self._path))

    def namesakes(self, name: str) -> list[ModuleFile]:
        paths = str(self._ask("namesakes", self._path, name)).split("\0")
        return [ModuleFile(path, name, self._is_package(path)) for path in paths if path]

    def has_other_users(self) -> bool:
        return bool(self._ask("other users", self._path))

    def child(self, package: ModuleFile, name: str) -> ModuleFile | None:
        folders = self._folders if self._workspace.resolver.is_namespace(package.path) else ()
        path = self._ask("child", package.path, name, package.name, *folders)
        if path is None and (elsewhere := self._user_elsewhere(name)):  # `__path__` may lead to it
            path = elsewhere.path
        if not isinstance(path, str) or name in self._overwritten:
            return None
        if package.name == _NO_PACKAGE:
            return self._module(path, name, None)
        return self._module(path, f"{package.name}.{name}", package)

    def parent(self, module: ModuleFile) -> ModuleFile | None:
        if module.package:
            return module.package
        if module == self.main and self._way.manner is Manner.BY_PATH:
            # The import fails, and a script that expects this imports its siblings by name instead.
            return ModuleFile(os.path.dirname(module.path), _NO_PACKAGE, True)
        path = self._ask("parent", module.path)
        return self._guess(path) if isinstance(path, str) else None

    def load(self, module: ModuleFile) -> tree.Module:
        if module.path not in self._trees:
            self._ask("content", module.path)
            self._trees[module.path] = self._parse(module.path)
        return self._trees[module.path]

    def cells(self, module: ModuleFile) -> list[Cell] | None:
        return self._cells if module == self.main else None

    def reaches_runtime(self, module: ModuleFile) -> bool:
        return bool(self._ask("reaches", module.path))

    def uses_runtime(self, module: ModuleFile) -> bool:
        return bool(self._ask("uses", module.path))

    def real_path(self, path: str) -> str:
        return str(self._ask("real", path.replace("\0", "")))

    def file_identity(self, path: str) -> str:
        return str(self._ask("file", path.replace("\0", "")))

    def spells_out(self, path: str) -> bool:
        if not any("__file__" in self._text(module) for module in self._trees):
            return True
        return any(path.split("/")[1] in self._absolute_starts(module) for module in self._trees)

    def is_suppressed(self, diagnostic: Diagnostic) -> bool:
        return self._workspace.comments.covering(diagnostic) is not None

    def _user_elsewhere(self, name: str) -> ModuleFile | None:
        """A module that can reach the runtime, and that a change to the search path may bring in."""
        others = self.namesakes(name) if self.may_change_search_path() else []
        return next(filter(self.reaches_runtime, others), None)

    def _absolute_starts(self, path: str) -> set[str]:
        """The first folder of each absolute path that a module writes."""
        if path not in self._starts:
            texts = (str(node.value) for node in walk(self._trees[path]) if isinstance(node, tree.Constant))
            self._starts[path] = {text.split("/")[1] for text in texts if text.startswith("/")}
        return self._starts[path]

    def _text(self, path: str) -> str:
        return "" if self._workspace.resolver.is_namespace(path) else self._workspace.files.text(path)

    def _ask(self, *words: str) -> Answer:
        asked = question(*words)
        answer = self._trace[asked] = self._workspace.answer(asked)
        return answer

    def _on_path(self, name: str, folders: tuple[str, ...]) -> str | None:
        path = self._ask("search", name, *(folder.replace("\0", "") for folder in folders))
        if not isinstance(path, str):
            return None
        # A package's `types.py` or `logging.py` is not meant to replace the library's.
        return path if not self._ask("clashes", path, name) or self._ask("reaches", path) else None

    def _beside(self, importer: str, name: str) -> str | None:
        path = self._ask("find", importer, name)
        return path if isinstance(path, str) else None

    def _is_package(self, path: str) -> bool:
        return self._workspace.resolver.package_folder(path) is not None

    def _module(self, path: str, name: str, package: ModuleFile | None) -> ModuleFile:
        """A module whose name was a guess is the one that is first imported by a name that fits."""
        if path in self._guessed and f".{name}".endswith(f".{self._first[path].name}"):
            self._guessed[path] = self._guessed[path] or name
            if self._guessed[path] == name:
                return self._first[path]
        module = ModuleFile(path, name, self._is_package(path), package)
        self._first.setdefault(path, module)
        return module

    def _guess(self, path: str, name: str | None = None) -> ModuleFile:
        """For a module that is known only by its path."""
        if path not in self._first:
            package = None if name else self._package_around(path)
            name = name or str(self._ask("name", path))
            self._first[path] = ModuleFile(path, name, self._is_package(path), package)
            self._guessed[path] = None
        return self._first[path]

    def _package_around(self, path: str) -> ModuleFile | None:
        parent = self._ask("parent", path)
        is_regular = isinstance(parent, str) and not self._workspace.resolver.is_namespace(parent)
        return self._guess(str(parent)) if is_regular else None
