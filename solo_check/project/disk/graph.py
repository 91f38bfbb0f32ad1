"""Which files import which, going by each importer's place, and so which can reach the runtime."""

from collections.abc import Callable, Collection, Iterable, Iterator

from solo_check.project.disk.files import Files
from solo_check.project.disk.import_scan import Imported, changes_search_path, mentions, scan_imports
from solo_check.project.disk.resolver import RUNTIME, Resolver
from solo_check.project.notebooks.magics import APART_MAGICS, EXTENSION_MAGICS


def _says_more_than_import(text: str) -> bool:
    return mentions(f"\n{text}\n".replace(f"\nimport {RUNTIME}\n", "\n"), RUNTIME)


def closure(starts: Iterable[str], steps: Callable[[str], Iterable[str]]) -> set[str]:
    """The starts, and all that steps lead to from them."""
    seen = set(starts)
    pending = list(seen)
    while pending:
        fresh = set(steps(pending.pop())) - seen
        seen |= fresh
        pending += fresh
    return seen


def leads_to(
    start: str, steps: Callable[[str], Iterable[str]], is_goal: Callable[[str], bool], known: dict[str, bool]
) -> bool:
    """`known` keeps answers, so that asking about every module takes linear time."""
    came_from: dict[str, str | None] = {start: None}
    pending = [] if known.get(start) is False else [start]
    while pending:
        module = pending.pop()
        if known.get(module) or is_goal(module):
            step: str | None = module
            while step is not None:
                known[step], step = True, came_from[step]
            return True
        for following in steps(module):
            if following not in came_from and known.get(following) is not False:
                came_from[following] = module
                pending.append(following)
    known.update(dict.fromkeys(came_from, False))
    return False


class Graph:
    def __init__(self, files: Files, resolver: Resolver) -> None:
        self._files = files
        self._resolver = resolver
        self._imports: dict[str, list[str]] = {}
        self._reaches: dict[str, bool] = {}
        self._uses: dict[str, bool] = {}
        self._moves: dict[str, bool] = {}
        self._scanned: dict[str, list[Imported]] = {}

    def imports(self, module: str) -> list[str]:
        """The project modules that a module may import or, in a notebook, run."""
        if module not in self._imports:
            found = {path for imported in self.scan(module) for path in self._resolve(module, imported)}
            if script := self._files.script(module):
                found.update(hidden.file for hidden in script.hidden.values() if hidden.file)
            self._imports[module] = sorted(found - {module})
        return self._imports[module]

    def reaches_runtime(self, module: str) -> bool:
        """A file that cannot be opened may import anything."""
        return self._search(module, self._reaches, lambda text: mentions(text, RUNTIME))

    def uses_runtime(self, module: str) -> bool:
        """Not if all that it and its imports say of the runtime is `import solo_runtime`."""
        return self._search(module, self._uses, _says_more_than_import)

    def changes_search_path(self, module: str) -> bool:
        return self._search(module, self._moves, changes_search_path)

    def code_reaches_runtime(self, module: str, code: str) -> bool:
        """Whether some code would, if it stood in the module."""
        return mentions(code, RUNTIME) or any(map(self.reaches_runtime, self._imports_in(module, code)))

    def imported_unseen(self, notebook: str) -> set[str]:
        """The project's modules that the code behind a notebook's magics imports, and so may change."""
        script, pending = self._files.script(notebook), list[str]()
        for magic in script.hidden.values() if script else ():
            named = [magic.file] if magic.file else list(self._imports_in(notebook, magic.code))
            if magic.file or magic.name in EXTENSION_MAGICS:
                pending += [module for file in named for module in self.imports(file)]
            elif magic.name not in APART_MAGICS:
                pending += named
        return closure(pending, self.imports)

    def importers(self, targets: Collection[str], candidates: Iterable[str]) -> set[str]:
        """The candidates that import a target, directly or through any other file."""
        wanted = set(candidates)
        importing: dict[str, list[str]] = {}
        for module in closure(wanted, self.imports):
            for imported in self.imports(module):
                importing.setdefault(imported, []).append(module)
        direct = (module for target in targets for module in importing.get(target, ()))
        return closure(direct, lambda module: importing.get(module, ())) & wanted

    def scan(self, module: str) -> list[Imported]:
        if module not in self._scanned:
            self._scanned[module] = [
                found for code in self.code(module) or () for found in scan_imports(code)
            ]
        return self._scanned[module]

    def _search(self, start: str, known: dict[str, bool], test: Callable[[str], bool]) -> bool:
        """Whether the text of the module, or of one that it imports, passes the test."""

        def passes(module: str) -> bool:
            return (texts := self.code(module)) is None or any(map(test, texts))

        return known[start] if start in known else leads_to(start, self.imports, passes, known)

    def code(self, module: str) -> list[str] | None:
        """A module's text, and the code that its magics hide. None if it cannot be opened."""
        if self._resolver.is_namespace(module):
            return []
        text, script = self._files.text_or_error(module), self._files.script(module)
        if not isinstance(text, str):
            # Else one stray byte would put all of the file's importers under suspicion.
            legible = self._files.legible_part(module)
            return None if legible is None else [legible]
        return [text, *(hidden.code for hidden in script.hidden.values())] if script else [text]

    def _imports_in(self, module: str, code: str) -> Iterator[str]:
        for imported in scan_imports(code):
            yield from self._resolve(module, imported)

    def _resolve(self, importer: str, imported: Imported) -> Iterator[str]:
        """Every module on the way, since importing `a.b` runs `a` too."""
        resolver, (level, parts) = self._resolver, imported
        module: str | None = importer
        if level:
            for _ in range(level - (resolver.package_folder(importer) is not None)):
                module = module and resolver.parent(module)
        else:
            module, parts = resolver.find(importer, parts[0]), parts[1:]
        yield from self.along(module, parts)

    def along(self, module: str | None, parts: Iterable[str]) -> Iterator[str]:
        resolver = self._resolver
        for part in parts:
            if module is None:
                return
            yield module
            if part == "*":  # `__all__` may name submodules
                yield from resolver.children(module)
            module = resolver.child(module, part)
        if module is not None:
            yield module
