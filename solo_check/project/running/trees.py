"""The trees of the workspace's files, as the interpreter is to run them."""

from bisect import bisect_right
from collections.abc import Callable

from solo_check.infer.modules import Cell, assigned_name
from solo_check.project.disk.workspace import Answer, Workspace, question
from solo_check.project.notebooks.cells import Script
from solo_check.project.notebooks.magics import is_inert
from solo_check.project.running.cache import Cache
from solo_check.syntax import tree
from solo_check.syntax.parse import parse_text
from solo_check.syntax.span import SourceError
from solo_check.syntax.storing import from_json, to_json
from solo_check.syntax.walk import children, walk

Parser = Callable[[str], tree.Module]
_TREES_KEPT = 200  # bounds memory; files are checked in an order that keeps importers together


class Trees:
    """Shares trees between checks, for as long as a file's content is the same."""

    def __init__(self, cache: Cache | None = None) -> None:
        self._cache = cache
        self._kept: dict[str, tuple[Answer, tree.Module]] = {}  # the least recently used first

    def parse(self, workspace: Workspace, path: str) -> tree.Module:
        content, kept = workspace.answer(question("content", path)), self._kept.pop(path, None)
        self._kept[path] = kept if kept and kept[0] == content else (content, self._load(workspace, path))
        if len(self._kept) > _TREES_KEPT:
            del self._kept[next(iter(self._kept))]
        return self._kept[path][1]

    def _load(self, workspace: Workspace, path: str) -> tree.Module:
        if self._cache is None or workspace.resolver.is_namespace(path) or not self._cache.covers(path):
            return _parse(workspace, path)
        if stored := self._cache.tree(path):
            return from_json(stored, path)
        module = _parse(workspace, path)
        self._cache.put_tree(path, to_json(module))
        return module


def _parse(workspace: Workspace, path: str) -> tree.Module:
    if workspace.resolver.is_namespace(path):
        return parse_text("", path)
    text, script = workspace.files.text(path), workspace.files.script(path)
    module = _parse_notebook(script, path) if script else parse_text(text, path)
    if "get_ipython" in text:
        _drop_inert_magics(module)
    return module


def _parse_notebook(script: Script, path: str) -> tree.Module:
    try:
        module = parse_text(script.text, path)
    except SourceError as error:
        raise SourceError(error.code, error.message, script.saved_span(error.span), error.help) from None
    for node in walk(module):
        if node is not module:
            node.span = script.saved_span(node.span)
    if script.shows_everything:
        for statement in module.body:
            _show_nested(statement)
    return module


def _show_nested(statement: tree.Node) -> None:
    """When IPython shows every expression, that includes those in a loop or a branch."""
    if isinstance(statement, tree.Expr | tree.FunctionDef | tree.ClassDef):
        return
    for inner in children(statement):
        if isinstance(inner, tree.Evaluate):
            output = tree.Attribute(inner.span, tree.Name(inner.span, "__solo_magic__"), "output")
            inner.value = tree.Call(inner.span, output, [inner.value], [])
        _show_nested(inner)


def _drop_inert_magics(module: tree.Module) -> None:
    """Exported notebooks spell `%matplotlib inline` as a call. Other uses of the shell are reflection."""
    for node in walk(module):
        match node:
            case tree.Call(
                function=tree.Attribute(value=tree.Call(function=tree.Name(id="get_ipython")), name=method),
                keywords=[],
            ):
                given = [x.value for x in node.arguments if isinstance(x, tree.Constant)]
                texts = [text for text in given if isinstance(text, str)]
                if len(texts) == len(node.arguments) and is_inert(method, texts):
                    node.function, node.arguments = tree.Name(node.span, "__solo_magic__"), []


def cells_of(script: Script, module: tree.Module) -> list[Cell]:
    bodies: dict[int, list[tree.Stmt]] = {}
    for statement in module.body:
        bodies.setdefault(bisect_right(script.first_lines, statement.span.line), []).append(statement)
    return [Cell(body, _shown(script, number - 1, body)) for number, body in bodies.items()]


def _shown(script: Script, index: int, body: list[tree.Stmt]) -> tuple[tree.Stmt, ...]:
    if script.shows_everything:
        return tuple(
            node
            for node in body
            if isinstance(node, tree.Evaluate)
            or (node is body[-1] and script.shows_assignments and assigned_name(node))
        )
    return (body[-1],) if isinstance(body[-1], tree.Evaluate) and not script.is_silenced(index) else ()
