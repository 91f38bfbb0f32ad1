"""Valid code that libcst refuses, written again so that it reads it."""

import ast
from bisect import bisect_right

from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk

_Place = tuple[int, int]


class _BareTargets(ast.NodeTransformer):
    """Drops the parentheses in `(x): int = 1`. Without a value, that statement does not make `x` local."""

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        if isinstance(node.target, ast.Name) and not node.simple and node.value is None:
            return ast.copy_location(ast.Expr(node.annotation), node)
        node.simple = 1
        return node


class Respelled:
    """Valid code in Python's plainest spelling, which libcst reads, and the way back to the original."""

    def __init__(self, original: str, parsed: ast.Module) -> None:
        self.text = ast.unparse(_BareTargets().visit(parsed))
        self._original, self._lines = original.split("\n"), self.text.split("\n")
        self._starts: dict[_Place, _Place] = {(1, 1): (1, 1)}
        self._ends: dict[_Place, _Place] = {}
        self._ranges: dict[tuple[_Place, _Place], tuple[_Place, _Place]] = {}
        for old, new in zip(ast.walk(parsed), ast.walk(ast.parse(self.text)), strict=False):
            before, after = _places(old, self._original), _places(new, self._lines)
            if before and after:
                self._starts[after[0]], self._ends[after[1]] = self._ranges[after] = before
        self._ordered = sorted(self._starts)

    def restore(self, module: tree.Module) -> None:
        for node in walk(module):
            if node is not module:
                node.span = self.original_span(node.span)

    def original_span(self, span: Span) -> Span:
        first, last = (span.line, span.column), (span.end_line, span.end_column)
        # Python does not place a definition's name, so it keeps its distance from the `def` or `class`.
        known = self._ordered[bisect_right(self._ordered, first) - 1]
        line, column = self._starts[known]
        start = (line, column + first[1] - known[1])
        end = self._ends.get(last, (line, start[1] + last[1] - first[1]))
        start, end = self._ranges.get((first, last), (start, max(start, end)))
        return Span(span.path, *start, *end)


def _places(node: ast.AST, lines: list[str]) -> tuple[_Place, _Place] | None:
    if not isinstance(node, ast.expr | ast.stmt | ast.arg | ast.keyword | ast.pattern | ast.excepthandler):
        return None

    def place(line: int, offset: int) -> _Place:
        return line, len(lines[line - 1].encode()[:offset].decode(errors="ignore")) + 1

    return place(node.lineno, node.col_offset), place(node.end_lineno or 1, node.end_col_offset or 0)
