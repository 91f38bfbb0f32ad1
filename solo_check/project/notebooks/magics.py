"""What an IPython magic does with the notebook's variables, as far as its text shows."""

import keyword
import re
from typing import NamedTuple

from solo_check.project.notebooks import shell
from solo_check.syntax.lexer import Lexed

# fmt: off
# Their arguments are not Python, apart from `$name` and `{expression}`. Any other magic's may be.
PLAIN_LINE_MAGICS = frozenset({
    "aimport", "alias", "autoreload", "autosave", "bookmark", "cat", "cd", "clear", "colors", "conda", "cp",
    "dirs", "env", "gui", "history", "load_ext", "ls", "lsmagic", "magic", "mamba", "matplotlib", "mkdir",
    "mv", "pdb", "pip", "popd", "precision", "pushd", "pwd", "reload_ext", "rm", "rmdir", "sc", "set_env",
    "sx", "system", "tensorboard", "unload_ext", "uv", "watermark", "who", "who_ls", "whos", "xmode",
})
_PLAIN_CELL_MAGICS = frozenset({
    "HTML", "SVG", "bash", "cmd", "html", "javascript", "js", "latex", "markdown", "perl", "ruby", "sh",
    "svg",
})
# fmt: on
_SHELL_CELL_MAGICS = frozenset({"!", "sx", "system"})
_DETACHED_CELL_MAGICS = frozenset({"file", "pypy", "python", "python2", "python3", "script", "writefile"})
FILE_MAGICS = frozenset({"run", "load", "loadpy"})
EXTENSION_MAGICS = frozenset({"load_ext", "reload_ext"})
IMPORTING_MAGICS = EXTENSION_MAGICS | {"aimport"}
APART_MAGICS = _DETACHED_CELL_MAGICS | {"aimport"}  # they call nothing in the notebook's process
FOLDER_MAGICS = frozenset({"cd", "pushd", "popd"})
WRITING_MAGICS = frozenset({"file", "writefile"})
# They run earlier cells, or code that the notebook does not spell out.
REPLAYING_MAGICS = frozenset({"rerun", "macro", "edit", "ed", "paste", "cpaste", "alias_magic", "autocall"})
# In Databricks, one of these on a cell's first line gives the language of the whole cell.
LANGUAGE_MAGICS = frozenset({"sql", "md", "md-sandbox", "sh", "fs", "r", "scala"})

# They assign only what their code does.
_READING_MAGICS = LANGUAGE_MAGICS | {
    *("config", "debug", "lprun", "memit", "mprun", "pdef", "pdoc", "pinfo", "pinfo2", "prun", "psource"),
    *("store", "time"),
}
SHELL_MAGICS = _SHELL_CELL_MAGICS | {"bash", "sh", "sc", "cat", "pycat", "more", "less", "cp", "mv"}

_DOTTED_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*(?:\s*\.\s*[^\W\d]\w*)*")
_DOLLAR_NAME = re.compile(r"\$([^\W\d][\w.]*)")
_OPTIONS = re.compile(r"\s*(?:-[a-zA-Z]+\s*\d*\s+)*")


class Effect(NamedTuple):
    code: str = ""  # Python that it may run, here or in another process
    reads: tuple[str, ...] = ()  # dotted names
    binds: tuple[str, ...] = ()


def magic_effect(name: str, arguments: str, body: str | None) -> Effect:
    """`name` is "!" for a shell line, and `body` is None for a line magic."""
    if name in _SHELL_CELL_MAGICS:
        return _expansion(f"{arguments}\n{body or ''}")
    expanded = _expansion(arguments)
    if name in IMPORTING_MAGICS:
        return expanded._replace(code=f"{expanded.code}\nimport {arguments.lstrip(' -')}")
    if name in FILE_MAGICS or name in (PLAIN_LINE_MAGICS if body is None else _PLAIN_CELL_MAGICS):
        outputs = re.findall(r"--(?:out|err|proc)[ =]+([^\W\d]\w*)", arguments) if body is not None else []
        outputs += re.findall(r"([^\W\d]\w*)\s*=", arguments)[:1] if name == "sc" else []
        return expanded._replace(binds=tuple(outputs))
    if name in _DETACHED_CELL_MAGICS and body is not None:
        return expanded._replace(code=f"{expanded.code}\n{body}")
    options = _OPTIONS.match(arguments)
    code = f"{arguments[options.end() if options else 0 :]}\n{body or ''}"
    if name == "store" and "-r" in arguments.split():
        return Effect(code, (), tuple(name for name in names_in(code) if "." not in name))
    # `%timeit` runs its code in a function of its own, and its strings are only strings.
    if name == "timeit":
        return Effect(code, names_in(Lexed(code).code) + _expansion(code).reads, assigned_in(code, "global"))
    # It is not known where an unlisted magic's options end and its code begins.
    starts = [] if name in LANGUAGE_MAGICS else [gap.end() for gap in re.finditer(r"\s+", arguments)][:20]
    tails = (code, body or "", *(arguments[start:] for start in starts))
    binds = [bound for tail in tails for bound in assigned_in(tail)]
    if name == "sql":
        binds += re.findall(r"([^\W\d]\w*)\s*=?\s*<<", code)
    elif name not in _READING_MAGICS:  # any word may name its result, as in `%%bigquery frame`
        binds += [
            word for word in re.split(r"[\s,=]+", arguments) if word in names_in(word) and "." not in word
        ]
    return Effect(code, names_in(code), tuple(binds))


def command_of(name: str, arguments: str, body: str) -> str:
    """What one of the `SHELL_MAGICS` has the shell run."""
    return f"{'' if name in (*_SHELL_CELL_MAGICS, 'bash', 'sh', 'sc') else name} {arguments}\n{body}"


def is_inert(method: str, arguments: list[str]) -> bool:
    """Whether this call of a method of IPython's shell is a magic that touches none of the program."""
    if method in ("system", "getoutput"):
        arguments = ["system", *arguments]
    elif method == "magic" and arguments:
        arguments = arguments[0].lstrip("%").split(" ", 1)
    elif method not in ("run_line_magic", "run_cell_magic"):
        return False
    name, line, *body = [*arguments, "", ""]
    if name in FOLDER_MAGICS | FILE_MAGICS | REPLAYING_MAGICS | {"whos"}:
        return False
    if name in IMPORTING_MAGICS:
        return line.strip() == "autoreload"
    if name in SHELL_MAGICS and any(
        map(shell.may_be_data, shell.files_shown(command_of(name, line, body[0])))
    ):
        return False
    if name == "config":
        return line.startswith("InlineBackend.")
    return not any(magic_effect(name, line, body[0] if method == "run_cell_magic" else None))


def names_in(code: str) -> tuple[str, ...]:
    """Every dotted name that the text could read."""
    names = []
    for written in _DOTTED_NAME.findall(code):
        parts = [part.strip() for part in written.split(".")]
        valid = [part.isidentifier() and not keyword.iskeyword(part) for part in parts]
        if valid[0]:
            names.append(".".join(parts[: [*valid, False].index(False)]))
    return tuple(dict.fromkeys(names))


def assigned_in(code: str, only: str = "") -> tuple[str, ...]:
    """The module variables that valid code binds; with `only="global"`, those that it declares so."""
    import symtable
    import warnings

    try:
        with warnings.catch_warnings(action="ignore"):
            symbols = symtable.symtable(code.strip(), "<magic>", "exec").get_symbols()
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ()
    return tuple(
        symbol.get_name()
        for symbol in symbols
        if symbol.is_declared_global() or (not only and (symbol.is_assigned() or symbol.is_imported()))
    )


def _expansion(text: str) -> Effect:
    braced = text[text.index("{") + 1 : text.rfind("}")] if "{" in text else ""
    depth, inside = 1, []
    for character in braced:
        depth += (character == "{") - (character == "}")
        inside.append(character if depth > 0 else " ")
    code = " ".join(["".join(inside), *_DOLLAR_NAME.findall(text)])
    return Effect(code, names_in(code))
