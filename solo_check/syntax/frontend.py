"""Runs libcst and lowers its tree. Importing this module imports libcst."""

import libcst as cst

from solo_check.syntax import constants, control, definitions, patterns, tree  # noqa: F401 (register rules)
from solo_check.syntax.cursor import syntax_error
from solo_check.syntax.lowering import Lowering
from solo_check.syntax.respelling import Respelled
from solo_check.syntax.second_opinion import python_parse
from solo_check.syntax.span import SourceError, Span
from solo_check.syntax.statements import block

# libcst's validation raises TypeError on a keyword that touches a bracketed lambda, as in `else(lambda: 0)`.
_REFUSALS = (cst.ParserSyntaxError, cst.CSTValidationError, cst.CSTLogicError, SyntaxError, TypeError)


def lower_text(text: str, path: str) -> tree.Module:
    """Raises `SourceError`."""
    try:
        parsed = cst.parse_module(text)
    except _REFUSALS as refusal:
        return _lower_refused(text, path, refusal)
    return _lower(parsed, text, path)


def _lower(parsed: cst.Module, text: str, path: str) -> tree.Module:
    at = Lowering(text, path)
    body = block(at, parsed.body)
    return tree.Module(Span(path, 1, 1, 1, 1), body, at.leave())


def _lower_refused(text: str, path: str, refusal: Exception) -> tree.Module:
    """libcst refuses a few valid spellings, such as `(x): int = 1`, and words its errors poorly."""
    opinion = python_parse(text)
    if isinstance(opinion, SyntaxError):
        raise _describe(text, path, refusal, opinion) from None
    respelled = Respelled(text, opinion)
    try:
        module = _lower(cst.parse_module(respelled.text), respelled.text, path)
    except _REFUSALS:
        raise _describe(text, path, refusal, SyntaxError("libcst cannot read this syntax")) from None
    except SourceError as error:
        raise SourceError(
            error.code, error.message, respelled.original_span(error.span), error.help
        ) from None
    respelled.restore(module)
    return module


def _describe(text: str, path: str, refusal: Exception, opinion: SyntaxError) -> SourceError:
    message, line, column = opinion.msg, opinion.lineno or 1, opinion.offset or 1
    if isinstance(refusal, cst.ParserSyntaxError) and not refusal.message.startswith("tokenizer"):
        # If libcst read well past Python's complaint, that was about syntax newer than this Python.
        unclosed = "never closed" in message or "comma" in message
        if opinion.lineno is None or (refusal.raw_line > (opinion.end_lineno or line) + 1 and not unclosed):
            message, line, column = "invalid syntax", refusal.raw_line, refusal.raw_column + 1
    lines = text.removesuffix("\n").split("\n")
    line = min(max(line, 1), len(lines))
    column = min(max(column, 1), len(lines[line - 1]) + 1)
    return syntax_error(" ".join(message.split()), Span(path, line, column, line, column + 1))
