"""Finds tokens in the text, in order, since libcst's nodes carry no positions."""

import re

from solo_check.syntax.span import SourceError, Span

_LINE_END_OR_COMMENT = re.compile(r"[\n#]|\Z")
_new_tuple = tuple.__new__  # a named tuple's own constructor is twice as slow


class Cursor:
    """Callers take every word, literal and bracket, so only punctuation and comments lie in between."""

    __slots__ = ("_end", "_line", "_line_start", "_path", "_plain_until", "_text")

    def __init__(self, text: str, path: str) -> None:
        self._text = text
        self._path = path
        self._end = 0
        self._line = 1
        self._line_start = -1  # the offset before the line's first character
        self._plain_until = 0  # no comment or line starts between `_end` and here

    def skip(self, token: str) -> None:
        """Move past the next occurrence of a token."""
        end = self._text.index(token, self._end) + len(token)
        if end > self._plain_until:
            self._take_across_lines(token)
        else:
            self._end = end

    def take(self, token: str) -> Span:
        """Move past the next occurrence of a token, and tell where it is."""
        start = self._text.index(token, self._end)
        end = start + len(token)
        if end > self._plain_until:
            return self._take_across_lines(token)
        self._end = end
        line, origin = self._line, self._line_start
        return _new_tuple(Span, (self._path, line, start - origin, line, end - origin))

    def since(self, first: Span) -> Span:
        """From the start of a span to the end of the last token taken."""
        return _new_tuple(Span, (self._path, first[1], first[2], self._line, self._end - self._line_start))

    def _take_across_lines(self, token: str) -> Span:
        text, position = self._text, self._end
        start = text.index(token, position)
        while (comment := text.find("#", position, start)) >= 0:
            position = text.index("\n", comment)
            if start < position:
                start = text.index(token, position)
        self._move_to(start)
        line, column = self._line, start - self._line_start
        self._move_to(start + len(token))
        stop = _LINE_END_OR_COMMENT.search(text, self._end)
        self._plain_until = stop.start() if stop else self._end
        return Span(self._path, line, column, self._line, self._end - self._line_start)

    def _move_to(self, offset: int) -> None:
        if lines := self._text.count("\n", self._end, offset):
            self._line += lines
            self._line_start = self._text.rindex("\n", self._end, offset)
        self._end = offset


def span_at(text: str, offset: int, path: str) -> Span:
    """The empty span at an offset."""
    line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
    return Span(path, line, column, line, column)


def syntax_error(message: str, span: Span) -> SourceError:
    return SourceError("syntax-error", message, span, "fix the syntax; nothing in this file was checked")
