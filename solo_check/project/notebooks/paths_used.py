"""Which files the Python behind a magic may read: any whose path gets to a call that is not listed here."""

import ast
import re
from collections.abc import Iterable

from solo_check.syntax.second_opinion import python_parse

# fmt: off
_WITHOUT_READING = frozenset({
    "Path", "PurePath", "abspath", "add_argument", "basename", "debug", "dict", "dirname", "exists",
    "expanduser", "format", "get", "getenv", "info", "is_file", "isfile", "join", "joinpath", "len", "list",
    "makedirs", "mkdir", "print", "remove", "resolve", "setdefault", "source", "str", "to_csv",
    "to_parquet", "urlretrieve", "warning", "write_text",
})
# fmt: on
_JOINS = ("Path", "join", "joinpath")
_QUOTED = re.compile(r"""(?=["']([^"'\\\n]+)\\?["'])""")


def quoted(text: str) -> list[str]:
    """Whatever stands between two quotes, in text that cannot be parsed."""
    return _QUOTED.findall(text)


def paths_used(code: str, *, shares_variables: bool, imported: Iterable[str] = ()) -> list[str]:
    """Each as an expression: a string, or a variable of the notebook. `imported` code may set variables."""
    module = python_parse(code.strip())
    if isinstance(module, SyntaxError):
        return [*map(repr, quoted(code))]
    nodes = list(ast.walk(module))
    pending = [part for node in nodes if isinstance(node, ast.Call) for part in _operands(node)]
    nodes += [
        x for other in map(python_parse, imported) if isinstance(other, ast.Module) for x in ast.walk(other)
    ]
    values: dict[str, list[ast.AST]] = {}
    for node in nodes:
        for name, value in _bindings(node):
            values.setdefault(name, []).append(value)
    joins = (x for x in nodes if isinstance(x, ast.JoinedStr | ast.BinOp) or _called(x) in _JOINS)
    pieces = {piece for join in joins for piece in ast.iter_child_nodes(join)}
    found: dict[str, None] = {}
    while pending:
        for node in ast.walk(pending.pop()):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                found[repr(node.value)] = None
                if node in pieces and re.search(r"\w\.\w+$", node.value):  # its folder is not known
                    end = node.value.lstrip("/")
                    found |= dict.fromkeys([repr(end), repr(f"*/{end}")])
            elif isinstance(node, ast.Attribute):
                pending += values.pop(node.attr, [])
            elif isinstance(node, ast.Name):
                pending += values.pop(node.id, [])
                found.update({node.id: None} if shares_variables else {})
    return sorted(found)


def _called(node: ast.AST) -> str:
    function = getattr(node, "func", None)
    return getattr(function, "attr", "") or getattr(function, "id", "")


def _operands(call: ast.Call) -> list[ast.AST]:
    name = _called(call)
    given: list[ast.AST] = [*call.args, *(keyword.value for keyword in call.keywords)]
    modes = (x.value for x in given[1:] if isinstance(x, ast.Constant) and isinstance(x.value, str))
    if name in _WITHOUT_READING or (name == "open" and any(re.fullmatch("[wax][bt]?", x) for x in modes)):
        return []
    owner = getattr(call.func, "value", None)
    return [*given, owner] if owner and name != "close" else given


def _bindings(node: ast.AST) -> list[tuple[str, ast.AST]]:
    if isinstance(node, ast.arguments):
        names = [x.arg for x in (*node.posonlyargs, *node.args, *node.kwonlyargs)]
        return [(name, x) for name in names for x in (*node.defaults, *node.kw_defaults) if x]
    value = getattr(node, "iter", None) or getattr(node, "value", None)
    targets = getattr(node, "targets", None) or [getattr(node, "target", None)]
    parts = (part for target in targets if target for part in ast.walk(target))
    return [(x.id, value) for x in parts if isinstance(x, ast.Name) and isinstance(value, ast.AST)]
