"""Counts the code that the guarantee rests on, and prints the table of docs/architecture.md.

usage: python benchmarks/size.py [REVISION ...]     (the working tree, then each revision)

A line counts if it holds code: blanks, comments and docstrings do not. A primitive is a function with a
registering decorator in `infer/rules`, however many types share it; operators are not counted. A derived
operation is a public function, method or property of the derived code.
"""

import argparse
import ast
import io
import subprocess
import tokenize
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
PACKAGES = ("solo_check", "solo_runtime")
DERIVED = ("solo_runtime/_derived/", "solo_runtime/stats.py")
# A file belongs to the part with the longest start of its path.
TRUSTED = {
    "checker: `syntax`": ("solo_check/syntax/",),
    "checker: `domain`": ("solo_check/domain/",),
    "checker: `accounting`": ("solo_check/accounting/",),
    "checker: `infer/core`, `python` and `entries`": ("solo_check/infer/",),
    "checker: `infer/rules`": ("solo_check/infer/rules/",),
    "checker: `infer/library`": ("solo_check/infer/library/",),
    "checker: `project`": ("solo_check/project/",),
    "runtime: values, tables, noise and caps": ("solo_runtime/",),
    "runtime: loaders and Spark": ("solo_runtime/_loading/", "solo_runtime/_spark/"),
}
OTHERS = {
    "derived code and its public helpers": (*DERIVED, "solo_runtime/_public/"),
    "`report`, `server` and the command": ("solo_check/",),
}
TOTAL, PRIMITIVES, OPERATIONS = "**trusted core**", "primitives with a rule", "derived operations"
REGISTERING = ("function", "mechanism", "loader", "method", "readable")


def git(*arguments: str) -> str:
    return subprocess.run(
        ["git", *arguments], cwd=REPOSITORY, check=True, capture_output=True, encoding="utf-8"
    ).stdout


def working_tree() -> dict[str, str]:
    files = (path for package in PACKAGES for path in (REPOSITORY / package).rglob("*.py"))
    return {path.relative_to(REPOSITORY).as_posix(): path.read_text(encoding="utf-8") for path in files}


def committed(revision: str) -> dict[str, str]:
    paths = git("ls-tree", "-r", "--name-only", revision, *PACKAGES).splitlines()
    return {path: git("show", f"{revision}:{path}") for path in paths if path.endswith(".py")}


def code_lines(text: str, module: ast.Module) -> int:
    tokens = tokenize.generate_tokens(io.StringIO(text).readline)
    code = (token for token in tokens if token.string.strip() and token.type != tokenize.COMMENT)
    lines = {line for token in code for line in range(token.start[0], token.end[0] + 1)}
    for node in ast.walk(module):
        match node:
            case ast.Expr(value=ast.Constant(value=str())):
                lines -= set(range(node.lineno, (node.end_lineno or node.lineno) + 1))
    return len(lines)


def functions(body: list[ast.stmt]) -> Iterator[ast.FunctionDef]:
    """Those of a module and of its classes."""
    for node in body:
        if isinstance(node, ast.FunctionDef):
            yield node
        elif isinstance(node, ast.ClassDef):
            yield from functions(node.body)


def is_rule(function: ast.FunctionDef) -> bool:
    return any(ast.unparse(found).partition("(")[0] in REGISTERING for found in function.decorator_list)


def measured(files: Mapping[str, str]) -> Counter[str]:
    parts = {start: part for part, starts in (TRUSTED | OTHERS).items() for start in starts}
    counts: Counter[str] = Counter()
    for path, text in files.items():
        module = ast.parse(text)
        counts[parts[max(filter(path.startswith, parts), key=len)]] += code_lines(text, module)
        if path.startswith("solo_check/infer/rules/"):
            counts[PRIMITIVES] += sum(map(is_rule, functions(module.body)))
        elif path.startswith(DERIVED):
            counts[OPERATIONS] += sum(function.name[0] != "_" for function in functions(module.body))
    counts[TOTAL] = sum(counts[part] for part in TRUSTED)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("revisions", nargs="*", metavar="REVISION")
    columns = {"Count": measured(working_tree())}
    for revision in parser.parse_args().revisions:
        try:
            columns[f"At {revision}"] = measured(committed(revision))
        except subprocess.CalledProcessError as error:
            parser.error(f"git cannot read {revision}: {error.stderr.strip()}")
    print(f"| Part | {' | '.join(columns)} |\n|---|{'---:|' * len(columns)}")
    for row in (*TRUSTED, TOTAL, *OTHERS, PRIMITIVES, OPERATIONS):
        print(f"| {row} | {' | '.join(f'{counts[row]:,}' for counts in columns.values())} |")


if __name__ == "__main__":
    main()
