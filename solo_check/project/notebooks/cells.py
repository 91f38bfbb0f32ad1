"""Turns a notebook's cells into one Python text with the same lines."""

import os
import posixpath
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from solo_check.project.notebooks import shell
from solo_check.project.notebooks.magics import (
    APART_MAGICS,
    FILE_MAGICS,
    FOLDER_MAGICS,
    LANGUAGE_MAGICS,
    PLAIN_LINE_MAGICS,
    REPLAYING_MAGICS,
    SHELL_MAGICS,
    WRITING_MAGICS,
    assigned_in,
    command_of,
    magic_effect,
    names_in,
)
from solo_check.project.notebooks.notebook import Cell, is_notebook
from solo_check.project.notebooks.paths_used import paths_used
from solo_check.syntax.lexer import Lexed
from solo_check.syntax.span import Span

# Indentation and any assignment; then "!", a magic's name or "?"; then the arguments.
_MAGIC = re.compile(
    r"(\s*(?:(?:[\w.,*()\[\] ]|'\w*'|\"\w*\")+?=\s*)??)(?:(!)!?|%{1,2}([^\W\d]\S*)|\?\??)(.*)"
)
_HELP = re.compile(r"(\s*)%{0,2}([\w.*\[\]'\"-]+)\?{1,2}\s*(#.*)?")
_CELL_MAGIC = re.compile(r"(\s*)%%(\S+)(.*)")
_BARE_MAGIC = re.compile(r"(\w+) +(?!(?:and|or|if|in|is|not)\b)(?:[\w~$]|[-./]\S)|(rerun|whos) *$")
_BARE_NAMES = PLAIN_LINE_MAGICS | FILE_MAGICS | REPLAYING_MAGICS | {"time", "timeit"}
_PROMPTS = (
    (re.compile(r">>>(?: |$)"), re.compile(r"(?:>>>|\.\.\.)(?: |$)")),
    (re.compile(r"In \[\d+\]: "), re.compile(r"In \[\d+\]: |\s*\.{3,}: ?")),
)
_UNSEEN_BINDING = re.compile(r"\bimport\s*\*|\b(?:exec|globals|locals|vars)\(|__solo_magic__\.rebinds")
_IMPORTED = re.compile(r"(?m)^\s*(?:from|import) +(\w[\w.]*)")
_SUPPRESSION = re.compile(r"#\s*solo\s*:.*")


class Hidden(NamedTuple):
    """A magic that is not checked as code."""

    span: Span
    name: str
    code: str  # Python that it may run
    file: str | None  # the file that it runs; "" if that was not found


class Script:
    """A magic becomes the code that it wraps, `pass`, or a call of `__solo_magic__` with what it mentions."""

    def __init__(self, path: str, cells: list[Cell], find_file: Callable[[str], tuple[str, str]]) -> None:
        """`find_file` gives the path and the code of the file in the arguments of a `%run`."""
        self.hidden: dict[int, Hidden] = {}  # by line
        self._path = path
        self._find_file = find_file
        self._saved = [line for cell in cells for line in cell.lines]
        self._lines = list(self._saved)
        self._shifts = [0] * len(self._lines)  # columns taken off each line's front
        self.first_lines = [cell.first_line for cell in cells]
        self.written: list[tuple[int, str]] = []  # the files that magics write, each after its line
        for cell in cells:
            start, end = cell.first_line - 1, cell.first_line - 1 + len(cell.lines)
            self._cell(start, end)
            if self._is_foreign(cell) and not _is_python(self._lines[start:end]):
                self._lines[start:end] = [""] * (end - start)
                self.hidden = {line: magic for line, magic in self.hidden.items() if line <= start}
        self.text = "\n".join(self._lines) + "\n"
        saved = "\n".join(self._saved)
        if computed := [line for line, path in self.written if re.search("[{$]", path)]:
            self.written += [(computed[0], path) for path in re.findall(r"""["']([\w./-]+\.py)["']""", saved)]
        self.shows_everything = "ast_node_interactivity" in saved
        self.shows_assignments = "last_expr_or_assign" in saved

    @property
    def written_modules(self) -> frozenset[str]:
        """The names of the modules whose files on disk may not be the ones that are imported."""
        paths = (path.removesuffix(".py").removesuffix("/__init__") for _, path in self.written)
        return frozenset(map(posixpath.basename, paths))

    def is_silenced(self, index: int) -> bool:
        """Whether a code cell ends in a semicolon, and so has no output."""
        start, end = [*self.first_lines, len(self._lines) + 1][index : index + 2]
        return Lexed("\n".join(self._lines[start - 1 : end - 1]) + "\n").code.rstrip().endswith(";")

    def saved_span(self, span: Span) -> Span:
        """Where a span of `text` lies in the cells."""
        if span.line in self.hidden:
            return self.hidden[span.line].span
        shifts = [self._shifts[n - 1] if n <= len(self._shifts) else 0 for n in (span.line, span.end_line)]
        return span._replace(column=span.column + shifts[0], end_column=span.end_column + shifts[1])

    def placement(self) -> str:
        """All that a check depends on, apart from the text."""
        spans, shown = (
            [hidden.span for hidden in self.hidden.values()],
            (self.shows_everything, self.shows_assignments),
        )
        return repr((self._shifts, spans, self.first_lines, self.written, shown))

    def _is_foreign(self, cell: Cell) -> bool:
        """Whether it is marked as another language. It is still checked if it is valid Python."""
        first = next((line.split()[0] for line in cell.lines if line.strip()), "")
        return cell.is_foreign or (first[:1] == "%" and first[1:] in LANGUAGE_MAGICS)

    def _cell(self, start: int, end: int) -> None:
        used = [index for index in range(start, end) if self._lines[index].strip()]
        if not used:
            return
        first = self._lines[used[0]]
        indent = first[: len(first) - len(first.lstrip())]
        for index in used:  # as IPython does
            if self._lines[index].startswith(indent):
                self._cut(index, 0, len(indent))
        for opening, prompt in _PROMPTS:
            if any(opening.match(self._lines[index]) for index in used[:1]):
                for index in used:
                    if found := prompt.match(self._lines[index]):
                        self._cut(index, 0, found.end())
        if magic := _CELL_MAGIC.match(self._lines[used[0]]):
            self._cell_magic(used[0], used[-1] + 1, magic[2], magic[3])
            return
        bare = _BARE_MAGIC.match(self._lines[used[0]])
        if len(used) == 1 and bare and (bare[1] or bare[2]) in _BARE_NAMES:
            self._lines[used[0]] = "%" + self._lines[used[0]]
            self._shifts[used[0]] -= 1
        self._statements(start, end)

    def _cell_magic(self, index: int, end: int, name: str, arguments: str) -> None:
        if name in ("time", "capture"):
            captured = [word for word in arguments.split("#")[0].split() if word.isidentifier()]
            self._hide(index, index + 1, "", name, "", None, tuple(captured))
            self._cell(index + 1, end)
        else:
            if name in WRITING_MAGICS:
                path = " ".join(word for word in arguments.split() if word[0] != "-")
                self.written.append((index + 1, path.strip("'\"")))
            self._hide(index, end, "", name, arguments, "\n".join(self._lines[index + 1 : end]))

    def _statements(self, index: int, end: int) -> None:
        code_start = index
        while index < end:
            line = self._lines[index]
            magic = _MAGIC.match(line) if "%" in line or "!" in line or "?" in line else None
            asked = _HELP.fullmatch(line) if "?" in line else None
            if not (magic or asked) or not _is_complete(self._lines[code_start:index]):
                index += 1
            elif asked:
                self._hide(index, index + 1, asked[1], "pinfo", "" if "%" in line else asked[2], None)
                code_start = index = index + 1
            elif magic and magic[3] == "time" and self._is_plain_timing(index, magic[4].strip()):
                front, code = magic.end(1), len(line) - len(magic[4].lstrip())
                if magic[1].strip():
                    self._lines[index] = magic[1].ljust(code) + line[code:]
                else:
                    self._cut(index, front, code)
                code_start = index
            elif magic:
                last = index
                while self._lines[last].endswith("\\") and last + 1 < end:
                    last += 1
                continued = [magic[4], *self._lines[index + 1 : last + 1]]
                arguments = " ".join(part.removesuffix("\\") for part in continued)
                self._hide(index, last + 1, magic[1], magic[2] or magic[3] or "pinfo", arguments, None)
                code_start = index = last + 1

    def _is_plain_timing(self, index: int, code: str) -> bool:
        """In a function, what `%time` assigns is lost."""
        if not code or code.startswith("--"):
            return False
        depth = _indentation(self._lines[index])
        for line in reversed(self._lines[:index]) if assigned_in(code) else ():
            if line.strip() and not line.lstrip().startswith(("#", ")")) and _indentation(line) < depth:
                if re.match(r"\s*(?:async\s+)?def\s", line):
                    return False
                depth = _indentation(line)
        return True

    def _cut(self, index: int, start: int, end: int) -> None:
        self._lines[index] = self._lines[index][:start] + self._lines[index][end:]
        self._shifts[index] += end - start

    def _hide(
        self, index: int, end: int, front: str, name: str, arguments: str, body: str | None,
        binds: tuple[str, ...] = (),
    ) -> None:  # fmt: skip
        """Replace a magic's lines. `front` is the indentation, or an assignment up to the magic."""
        comment = _SUPPRESSION.search(self._lines[index])
        arguments = _SUPPRESSION.sub("", arguments)
        code, reads, rebound = magic_effect(name, arguments, body)
        file, loaded = None, ""
        if name in FILE_MAGICS:
            file, loaded = self._find_file(arguments)
            rebound += assigned_in(loaded)
            if name != "run" or "-i" in arguments.split() or is_notebook(file):
                reads += names_in(Lexed(loaded).code)
        # A variable that is perhaps rebound is passed too, so that a sensitive one is never forgotten.
        call = f"__solo_magic__({', '.join(dict.fromkeys(reads + rebound))})"
        targets = "".join(f"{target} = " for target in dict.fromkeys(binds + rebound))
        statement = targets + call if reads or targets or front.strip() else "pass"
        statement += _side_effect(name, arguments, body or "")
        if self._binds_unseen(name, arguments, file, loaded):
            statement += "; __solo_magic__.rebinds()"
        is_apart = name in APART_MAGICS or name in FILE_MAGICS
        imported = (self._find_file(module)[1] for module in _IMPORTED.findall(loaded))
        statement += _shows(paths_used(loaded, shares_variables=False, imported=imported))
        if name not in WRITING_MAGICS | SHELL_MAGICS:
            statement += _shows(paths_used(code, shares_variables=not is_apart))
        if name in SHELL_MAGICS:
            command = command_of(name, arguments, body or "")
            self.written += [(index + 1, path) for path in shell.modules_written(command)]
        column = len(front) + self._shifts[index] + 1
        span = Span(self._path, index + 1, max(column, 1), end, len(self._saved[end - 1]) + 1)
        self.hidden[index + 1] = Hidden(span, name, code, file)
        self._lines[index:end] = [""] * (end - index)
        self._lines[index] = front + statement + (f"  {comment[0]}" if comment else "")

    def _binds_unseen(self, name: str, arguments: str, file: str | None, loaded: str) -> bool:
        """Whether the magic may assign variables that neither it nor the file on disk spells out."""
        if name == "store":
            return arguments.split() == ["-r"]
        if not file:
            return False
        has_moved = any(magic.name in FOLDER_MAGICS for magic in self.hidden.values())
        is_written = any(posixpath.basename(path) == os.path.basename(file) for _, path in self.written)
        return has_moved or is_written or bool(_UNSEEN_BINDING.search(loaded))


def _indentation(line: str) -> int:
    return len(line) - len(line.lstrip())


def _shows(paths: Iterable[str]) -> str:
    listed = ", ".join(dict.fromkeys(paths))
    return listed and f"; __solo_magic__.shows({listed})"


def _side_effect(name: str, arguments: str, body: str) -> str:
    """A statement to append for a magic that the interpreter has a model of."""
    if name in FOLDER_MAGICS:
        folder = arguments.strip().strip("'\"")
        is_known = name != "popd" and re.fullmatch(r"[\w./][\w./ -]*", folder)
        return f"; __solo_magic__.cd({folder if is_known else None!r})"
    if name in SHELL_MAGICS:
        command = command_of(name, arguments, body)
        if head := shell.FIRST_LINE.fullmatch(command):
            return f"; __solo_magic__.shows({shell.as_expression(head[1])}, first_line=True)"
        return _shows(map(shell.as_expression, shell.files_shown(command)))
    return "; __solo_magic__.whos()" if name == "whos" else ""


def _is_python(lines: list[str]) -> bool:
    from solo_check.syntax.second_opinion import python_parse  # a cached run seldom needs it

    return not isinstance(python_parse("\n".join(lines)), SyntaxError)


def _is_complete(lines: list[str]) -> bool:
    """Whether a new statement starts after these lines."""
    code = Lexed("\n".join(lines) + "\n").code
    balanced = sum(map(code.count, "([{")) <= sum(map(code.count, ")]}"))
    return balanced and code.endswith("\n") and not code.endswith("\\\n")
