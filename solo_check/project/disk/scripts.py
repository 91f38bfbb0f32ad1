"""What a file may import as the script that runs, when every import goes by that script's `sys.path`."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from itertools import islice

from solo_check.project.disk.discovery import Discovery
from solo_check.project.disk.graph import Graph, closure, leads_to
from solo_check.project.disk.import_scan import changes_search_path
from solo_check.project.disk.layout import Layout, folders_up, is_within
from solo_check.project.disk.resolver import Resolver, is_library

_SHORT_STRING = re.compile(r"""(?=['"]/?([\w./ -]{1,200})['"])""")
_RUNS_CODE = re.compile(r"\b(?:exec|importlib|pkgutil|runpy|__import__|__solo_magic__)\b")
_RUNS_FILE = re.compile(r"\b(?:import_module|__import__|run_path|run_module|exec_module)\s*\(")
# The names of what it runs are not in its text.
_LISTS_FILES = re.compile(
    r"\b(?:[ir]?glob|listdir|scandir|iterdir|walk|iter_modules|walk_packages|argv|parse_args)\b"
)
_NAMED_FILE = re.compile(r"""['"][\w./-]*\w\.py['"]""")
_STRING_START = re.compile(r"""(?=['"]([\w./ -]{1,200}))""")
_FOLDERS_UP = 4


class Scripts:
    """It may find too many imports. The interpreter works out which of them happen."""

    def __init__(self, graph: Graph, resolver: Resolver, discovery: Discovery, layout: Layout) -> None:
        self._graph, self._resolver, self._discovery, self._layout = graph, resolver, discovery, layout
        self._promising: dict[str, dict[str, bool]] = {}  # by project
        self._imported = cache(self._all_imported)
        self._outside = cache(self._folders_outside)
        self._named = cache(self._folders_named)
        self._in_project = cache(self._project_modules)
        self._has_user = cache(lambda folder: any(map(graph.reaches_runtime, resolver.children(folder))))

    def reaches_runtime(self, script: str) -> bool:
        return self._holds(script, self._graph.reaches_runtime)

    def uses_runtime(self, script: str) -> bool:
        return self._holds(script, self._graph.uses_runtime)

    def importers(self, targets: Collection[str], candidates: Collection[str]) -> set[str]:
        """The candidates that import a target and can reach the runtime."""
        found = self._graph.importers(targets, candidates)
        affected = {*targets, *found}
        folders = {os.path.dirname(self._resolver.package_folder(path) or path) for path in affected}
        return {
            script
            for script in filter(self.reaches_runtime, candidates)
            if script in found
            or (
                (os.path.dirname(script) in folders or self._graph.changes_search_path(script))
                and not affected.isdisjoint(self._imported(script))
            )
        }

    def namesakes(self, script: str, name: str) -> list[str]:
        """The modules of this name in the script's project, and in other folders that its code may name."""
        inside = self._in_project(self._layout.home(script), name)
        return sorted({*inside, *self._modules_in(self._outside(script), name)})

    def has_other_users(self, script: str) -> bool:
        home = self._layout.home(script)
        modules = (
            module for name in self._discovery.held_names(home) for module in self._in_project(home, name)
        )
        return bool(self._outside(script)) or any(
            m != script and self._graph.reaches_runtime(m) for m in modules
        )

    def _holds(self, script: str, test: Callable[[str], bool]) -> bool:
        if test(script) or (self._is_promising(script) and any(map(test, self._imported(script)))):
            return True
        return self._runs_a_user(script)

    def _runs_a_user(self, script: str) -> bool:
        """Whether a script that has a configured budget may run, without an import, a file that spends."""
        if not self._layout.config(os.path.dirname(script)).budgets:
            return False
        codes = self._graph.code(script) or []
        helpers = [code for x in closure([script], self._graph.imports) for code in self._graph.code(x) or ()]
        if not any(map(_RUNS_CODE.search, helpers)):
            return False
        is_computed = any("exec(" in code and not _NAMED_FILE.search(code) for code in codes)
        if any(map(_LISTS_FILES.search, codes)) and (is_computed or any(map(_RUNS_FILE.search, helpers))):
            return self.has_other_users(script)
        home, strings = self._layout.home(script), _STRING_START.findall("\n".join(codes))
        return any(
            module != script and (self._graph.reaches_runtime(module) or self._has_user(module))
            for word in {word for text in strings for word in re.split("[./ ]", text) if word}
            for module in self._in_project(home, word)
        )

    def _is_promising(self, script: str) -> bool:
        """False if no search path leads it to the runtime. For a whole project this takes linear time."""
        graph, home = self._graph, self._layout.home(script)
        names = (parts[0] for level, parts in graph.scan(script) if not level and is_library(parts[0]))
        siblings = (self._resolver.search([os.path.dirname(script)], name) for name in names)
        if any(sibling and graph.reaches_runtime(sibling) for sibling in siblings):
            return True  # run by its path, it finds these before the libraries
        if not graph.changes_search_path(script) and not (
            graph.imports(script) and self._has_user(os.path.dirname(script))
        ):
            return False

        def steps(module: str) -> Iterator[str]:
            return self._imports(module, lambda name: self._in_project(home, name))

        def is_goal(module: str) -> bool:
            outside = (folder for folder in self._named(module) if not is_within(folder, home))
            return graph.reaches_runtime(module) or any(map(self._has_user, outside))

        return leads_to(script, steps, is_goal, self._promising.setdefault(home, {}))

    def _all_imported(self, script: str) -> set[str]:
        @cache
        def meanings(name: str) -> list[str]:
            others = self.namesakes(script, name) if self._graph.changes_search_path(script) else []
            return [*others, *filter(None, [self._resolver.search([os.path.dirname(script)], name)])]

        return closure([script], lambda module: self._imports(module, meanings)) - {script}

    def _imports(self, module: str, meanings: Callable[[str], Iterable[str]]) -> Iterator[str]:
        yield from self._graph.imports(module)
        for level, (name, *rest) in self._graph.scan(module):
            for top in () if level else meanings(name):
                yield from self._graph.along(top, rest)

    def _project_modules(self, home: str, name: str) -> list[str]:
        return self._modules_in(self._discovery.folders_holding(home, name), name)

    def _modules_in(self, folders: Iterable[str], name: str) -> list[str]:
        """A folder without code is no module."""
        resolver = self._resolver
        return [
            module
            for module in filter(None, (resolver.search([folder], name) for folder in folders))
            if not resolver.clashes_with_library(module, name)
            and (not resolver.is_namespace(module) or resolver.children(module))
        ]

    def _folders_outside(self, script: str) -> set[str]:
        named = {
            folder for module in closure([script], self._graph.imports) for folder in self._named(module)
        }
        return {folder for folder in named if not is_within(folder, self._layout.home(script))}

    def _folders_named(self, module: str) -> set[str]:
        """A guess at what the module adds to `sys.path`: any string in it, from a folder around it."""
        codes = list(filter(changes_search_path, self._graph.code(module) or ()))
        texts = {text for code in codes for text in ("", *_SHORT_STRING.findall(code))}
        starts = islice(folders_up(os.path.dirname(module)), _FOLDERS_UP)
        paths = {os.path.normpath(os.path.join(start, text)) for start in starts for text in texts}
        return set(filter(os.path.isdir, paths | {os.sep + text for text in texts if os.sep in text}))
