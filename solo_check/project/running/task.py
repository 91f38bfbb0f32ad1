"""Checks one file, and turns whatever goes wrong into a finding."""

import os
import sys
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from solo_check.domain.diagnostics import Code, Diagnostic
from solo_check.domain.results import FileResult, View
from solo_check.project.disk.workspace import Trace, Workspace, question
from solo_check.project.outcome import UsageError
from solo_check.syntax.span import SourceError, Span

if TYPE_CHECKING:
    from solo_check.infer.core.machine import Machine
    from solo_check.project.running.cache import Cache
    from solo_check.project.running.trees import Parser, Trees


class CheckedFile(NamedTuple):
    result: FileResult
    trace: Trace | None  # None if the result must not be cached


def not_checked(error: SourceError) -> FileResult:
    return FileResult((Diagnostic(Code(error.code), error.message, error.span, error.help),))


def internal_error(path: str, cause: str) -> CheckedFile:
    message = f"solo-check failed on this file: {' '.join(cause.split())[:300]}"
    help = "this is a bug in solo-check; set SOLO_CHECK_TRACEBACK=1 and report the traceback with the file"
    return CheckedFile(
        FileResult((Diagnostic(Code.INTERNAL_ERROR, message, Span(path, 1, 1, 1, 1), help),)), None
    )


def warm_up() -> None:
    """Imports what a check needs ahead of time, as for forked workers to share."""
    import solo_check.infer.check
    import solo_check.syntax.frontend  # noqa: F401


class Checker:
    def __init__(
        self,
        workspace: Workspace,
        trees: "Trees | None" = None,
        machine: "Callable[..., Machine] | None" = None,
        view: View | None = None,
        cache: "Cache | None" = None,
    ) -> None:
        """A session brings its own trees, machine and view."""
        self._workspace, self._trees, self._machine = workspace, trees, machine
        self._view, self._cache = view or workspace.view, cache

    def check(self, path: str) -> CheckedFile:
        """Only a `UsageError` gets out."""
        from solo_check.project.running.process import on_deep_stack

        reaches = self._workspace.scripts.reaches_runtime(path)
        step: Callable[[str], CheckedFile] = self._analyse if reaches else self._check_syntax
        try:
            checked = on_deep_stack(lambda: step(path))
        except (UsageError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in libcst's Rust is not an `Exception`
            if os.environ.get("SOLO_CHECK_TRACEBACK"):
                sys.excepthook(type(error), error, error.__traceback__)
            return internal_error(path, f"{type(error).__name__}: {error}")
        about_itself = (question("reaches", path), question("content", path))
        own = {asked: self._workspace.answer(asked) for asked in about_itself}
        return CheckedFile(checked.result, own | (checked.trace or {}))

    @cached_property
    def _parse(self) -> "Parser":
        from solo_check.project.running.trees import Trees

        return partial((self._trees or Trees(self._cache)).parse, self._workspace)

    def _analyse(self, path: str) -> CheckedFile:
        from solo_check.accounting.audit import ViewError

        asked = question("ways", path)
        trace = {asked: self._workspace.answer(asked)}
        try:
            result = self._in_every_way(path, trace)
        except SourceError as error:
            result = not_checked(error)
        except ViewError as error:
            raise UsageError(str(error)) from None
        return CheckedFile(result, trace)

    def _in_every_way(self, path: str, trace: Trace) -> FileResult:
        """A way is passed over if it must give what an earlier one gave."""
        from solo_check.infer.check import check_file
        from solo_check.project.disk.launches import Way
        from solo_check.project.running import worst_case
        from solo_check.project.running.loader import Loader

        workspace, result = self._workspace, FileResult()
        check = partial(check_file, machine=self._machine) if self._machine else check_file
        done: dict[Way, Loader] = {}
        for way in workspace.ways_to_run(path):
            loader = Loader(workspace, self._parse, path, way, trace)
            loader.load(loader.main)
            if not loader.uses_runtime(loader.main):
                break
            # Which modules run first, or twice, shows only in what a script spends.
            spends = any(function.name == "<module>" and function.costs for function in result.functions)
            if not any(
                other.place == way.place
                and (other.manner is way.manner or not (spends and earlier.has_run_others))
                and all(loader.would_find(*asked) == found for asked, found in earlier.found.items())
                for other, earlier in done.items()
            ):
                checked = check(loader.main, loader, workspace.settings(way.place)._replace(view=self._view))
                result = worst_case.of_both(result, checked) if done else checked
                done[way] = loader
        return result

    def _check_syntax(self, path: str) -> CheckedFile:
        """For a file that cannot reach the runtime. Being past a limit is no fault in such a file."""
        from solo_check.syntax.limits import enforce_limits
        from solo_check.syntax.second_opinion import python_parse

        text = self._workspace.files.text(path)
        try:
            enforce_limits(text, path)
            if isinstance(python_parse(text), SyntaxError):  # or newer than this Python
                self._parse(path)
        except SourceError as error:
            if error.code == Code.SYNTAX_ERROR:
                return CheckedFile(not_checked(error), {})
        return CheckedFile(FileResult(), {})
