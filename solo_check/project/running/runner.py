"""Gets each file's result: from the cache, from this process or from workers."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

from solo_check.domain.results import FileResult
from solo_check.project.disk.graph import Graph
from solo_check.project.disk.workspace import Workspace
from solo_check.project.notebooks.notebook import is_notebook
from solo_check.project.running.task import CheckedFile, Checker, not_checked, warm_up
from solo_check.syntax.span import SourceError

Progress = Callable[[int, int], None]
_CHARACTERS_PER_WORKER = 15_000  # less work than this does not pay for a process
_MOST_WORKERS = 8  # each holds its own trees and algebra, and parses shared imports again


class Store(Protocol):
    def get(self, path: str) -> FileResult | None:
        """The result that was kept, if it still holds."""

    def put(self, path: str, checked: CheckedFile) -> None: ...


class Runner:
    def __init__(self, workspace: Workspace, cache: Store | None, checker: Checker, jobs: int | None) -> None:
        self._workspace = workspace
        self._cache = cache
        self._checker = checker
        self._jobs = jobs

    def results(self, paths: Iterable[str], progress: Progress | None = None) -> dict[str, FileResult]:
        results, stale = {}, []
        for path in sorted(paths):
            text = self._workspace.files.text_or_error(path)
            if isinstance(text, SourceError):
                results[path] = not_checked(text)
            elif self._cache and (cached := self._cache.get(path)):
                results[path] = cached
            else:
                stale.append(path)
        for done, (path, checked) in enumerate(self._check(stale), 1):
            results[path] = checked.result
            if self._cache:
                self._cache.put(path, checked)
            if progress:
                progress(done, len(stale))
        for path in filter(is_notebook, results):
            from solo_check.project.running.hidden_code import refuse_hidden_code

            results[path] = refuse_hidden_code(self._workspace, path, results[path])
        return dict(sorted(results.items()))

    def _check(self, paths: list[str]) -> Iterator[tuple[str, CheckedFile]]:
        graph, scripts = self._workspace.graph, self._workspace.scripts
        reaching = [path for path in paths if scripts.reaches_runtime(path)]
        if len(reaching) > 1:
            reaching = _importers_together(reaching, graph)
        workers = self._worker_count(reaching)
        if workers > 1:
            from solo_check.project.running.pool import check_in_workers

            warm_up()
            yield from check_in_workers(reaching, self._checker.check, workers)
        else:
            yield from ((path, self._checker.check(path)) for path in reaching)
        yield from ((path, self._checker.check(path)) for path in paths if not scripts.reaches_runtime(path))

    def _worker_count(self, paths: list[str]) -> int:
        threading = sys.modules.get("threading")
        if not hasattr(os, "fork") or (threading and threading.active_count() > 1):
            return 1  # a fork copies the locks of other threads, but not the threads that would free them
        if self._jobs is not None:
            return min(self._jobs, len(paths))
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        size = sum(len(self._workspace.files.text(path)) for path in paths)
        return min(cores, _MOST_WORKERS, len(paths), size // _CHARACTERS_PER_WORKER)


def _importers_together(paths: list[str], graph: Graph) -> list[str]:
    """Each file followed by those that import it, so that whoever checks them has parsed it already."""
    importers: dict[str, list[str]] = {path: [] for path in paths}
    roots: list[str] = []
    for path in paths:
        imported = [module for module in graph.imports(path) if module in importers]
        (importers[imported[-1]] if imported else roots).append(path)
    ordered: dict[str, None] = {}
    pending = [*reversed(paths), *reversed(roots)]  # files in a cycle are below no root
    while pending:
        if (path := pending.pop()) not in ordered:
            ordered[path] = None
            pending += reversed(importers[path])
    return [*ordered]
