"""Which files a shell command may print or change. One that is not listed may do both to all it names."""

import keyword
import posixpath
import re
import sys
from collections.abc import Iterator

from solo_check.project.notebooks.paths_used import quoted

# fmt: off
_VIEWERS = frozenset({
    "cat", "column", "cut", "diff", "grep", "head", "less", "more", "nl", "pycat", "pygmentize", "sort",
    "tail", "uniq", "wc", "zcat",
})
_MOVERS = frozenset({
    "aws", "bunzip2", "bzip2", "cp", "curl", "gcloud", "gdown", "gsutil", "gunzip", "gzip", "kaggle", "ln",
    "mv", "rm", "rsync", "scp", "tar", "tee", "touch", "unzip", "wget", "xz", "zip",
})
# They neither show data nor change what a module does. A script is checked as a file of its own.
_HARMLESS = frozenset({
    "[", "black", "cd", "chmod", "conda", "du", "echo", "file", "flake8", "ls", "mkdir", "mypy", "pip",
    "pip3", "printf", "pylint", "pytest", "python", "python3", "ruff", "solo-check", "spark-submit", "stat",
    "streamlit", "test", "uv", "{sys.executable}",
})
_PREFIXES = frozenset({"!", "do", "elif", "else", "if", "sudo", "then", "time", "while"})
# fmt: on
_WORD = re.compile(r"""\d?>+[&|]?|[<\n;|&`]|\$\(|\)|(?:"[^"]*"|'[^']*'|[^\s<>;|&`)])+""")
_TO_OUTPUT = re.compile(r"(?:\w*zip2?|xz) (?:.* )?(?:-[dk]*[cp][dk]*|--stdout)(?: .*)?|.* (?:/dev/stdout|-)")
FIRST_LINE = re.compile(r"\s*head +-(?:n *)?1 +([\w./{}$-]+)\s*")
# Programs that are harmless only when they are used so.
_QUIET = re.compile(
    r"(dvc|git lfs) (add|clone|fetch|pull|status) .*|(7z|unrar) x (?!.*-so).*|tree .*"
    r"|find (?!.*-(exec|ok)).*|(hdfs dfs|hadoop fs) -(get|ls|copyToLocal) .*"
)
_FIELD = re.compile(r"\$?\{([^\W\d][\w.]*)\}|\$([^\W\d]\w*)")


def _commands(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each program with its operands. The target of a redirection is an operand of `tee`."""
    words: list[str] = []
    variables: dict[str, str] = {}
    is_redirected, tokens = False, iter([*_WORD.findall(text), ";"])
    for token in tokens:
        token = _FIELD.sub(lambda field: variables.get(field[1] or field[2], field[0]), token)
        if re.match(r"\d?>", token):
            is_redirected |= token[0] != "2"
            yield "tee", [next(tokens, "").strip("'\"")]
        elif token in ("\n", ";", "|", "&", "`", "$(", ")"):
            if words[1:2] == ["-m"] and "".join(words[2:3]).partition(".")[0] in sys.stdlib_module_names:
                words = words[2:]
            operands = (word.strip("'\"") for word in words[1:] if not word.startswith("-"))
            name = posixpath.basename("".join(words[:1]))
            prints = token == "|" or _TO_OUTPUT.fullmatch(" ".join(words))
            name = "wget" if _QUIET.fullmatch(" ".join(words)) else name  # it at most fetches files
            yield (
                "cat" if name in _MOVERS and prints and not is_redirected else name,
                [*filter(None, operands)],
            )
            words, is_redirected = [], False
        elif (assignment := re.fullmatch(r"(\w+)=(.*)", token)) and words in ([], ["export"]):
            variables[assignment[1]] = assignment[2].strip("'\"")
        elif token != "<" and (words or not (token in _PREFIXES or "=" in token)):
            words.append(token)
    yield posixpath.basename("".join(words[:1])), words[1:]


def files_shown(text: str) -> list[str]:
    """With every string that stands in the brackets of another language's code."""
    shown, folders = [x for code in re.findall(r"\w\((.*)", text) for x in quoted(code)], [""]
    for name, words in _commands(text):
        if name in ("cd", "pushd") and words:
            folders.append(posixpath.join(folders[-1], words[0]))
        elif name not in _HARMLESS | _MOVERS:
            shown += [posixpath.join(folder, word) for folder in folders for word in words]
    return shown


def modules_written(text: str) -> list[str]:
    written: list[str] = []
    for name, words in _commands(text):
        if name in ("cp", "mv", "ln", "rsync", "scp") and words:
            *given, target = words
            # A file that is copied out of the notebook's folder is not the one that it imports.
            copies = [posixpath.join(target, posixpath.basename(word)) for word in given if "/" in word]
            words = [target] if target.endswith(".py") else copies
        if name not in _HARMLESS | _VIEWERS and (name != "git" or words[:1] in (["checkout"], ["restore"])):
            written += [
                posixpath.basename(x) if "://" in x else x
                for x in words
                if x.endswith(".py") or (name == "tee" and _FIELD.search(x))
            ]
    return written


def may_be_data(word: str) -> bool:
    return not word.endswith((".py", ".ipynb")) and bool(re.search(r"[./*$]|\{", word))


def as_expression(word: str) -> str:
    """Python for the word, after IPython has put in `{name}` and `$name`."""
    parts = [part or "" for part in _FIELD.split(word)]
    texts, names = parts[::3], [a + b for a, b in zip(parts[1::3], parts[2::3], strict=True)]
    if not names or not all(map(_is_dotted_name, names)):
        return repr(word)
    if texts == ["", ""]:
        return names[0]
    escaped = (text.replace("{", "{{").replace("}", "}}") for text in texts)
    fields = (*(f"{{{name}}}" for name in names), "")
    return "f" + repr("".join(text + field for text, field in zip(escaped, fields, strict=True)))


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() and not keyword.iskeyword(part) for part in text.split("."))
