"""Decodes a file into lines. How one line is decoded never depends on the data in another."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from solo_runtime._errors import ArgumentError, LoadError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FORMATS = (
    (b"PK\x03\x04", "a ZIP archive or an Excel workbook"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"\x1f\x8b", "compressed with gzip"),
    (b"BZh9", "compressed with bzip2"),
    (b"\xfd7zXZ", "compressed with xz"),
)

#: Large enough that the cost of each NumPy call hardly counts.
_BATCH_CHARACTERS = 1 << 22

_KEEP_BAD_BYTES = "solo_runtime.keep_bad_bytes"
_NAME_THE_CODE_PAGE = 'name the code page, as in encoding="cp1252", "mac_roman" or "cp1251"'
_ELISION = r"(?i:[cdjlmnost]|[a-z]*(?:qu|ll)|un|aujourd)"
_CONTRACTION = r"(?:[dmst]|ll|re|ve|am)\b"
#: Read as Windows-1252, other code pages show runs of accents, rare signs, or signs inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[^\x00-\x7f\xc0-\xff€£¥°§©®±µ²³¼½¾ºª«»¡¿·´\xa0\xad‘’“”„–—…•™œŒšŠž]"
    r"|[a-z][£¥§©±µ¼½¾¡¿„•ŒŠ][a-z]"
    # Mac Roman keeps its accented letters where Windows-1252 has dashes and quotes.
    rf"|[aeiou]–[aeiou]|\b[A-Z][a-z]*[—“”™][a-z]|\b(?!{_ELISION}’)[A-Z][a-z]*’(?!{_CONTRACTION})[a-z]"
)
#: These may be Windows-1252 after all: a dash or an apostrophe inside a word, or a letter in an odd place.
_HARDLY_WESTERN = re.compile(
    rf"[a-z][—“”™³¹][a-z]|\b(?!{_ELISION}’)[a-z]+’(?!{_CONTRACTION})[a-z]|[a-z][À-ÖØ-Þ]|Õ[A-Z][a-z]"
    r"|[B-DF-HJ-NP-TV-Zb-df-hj-np-tv-z]š[b-df-hj-np-sv-z]|[a-z]œ(?![uit])"
)


def _keep_bad_bytes(error: UnicodeError) -> tuple[str, int]:
    """Like "surrogateescape", which gives up on UTF-16's bytes below 128."""
    assert isinstance(error, UnicodeDecodeError)
    return "".join(chr(0xDC00 + byte) for byte in error.object[error.start : error.end]), error.end


codecs.register_error(_KEEP_BAD_BYTES, _keep_bad_bytes)


class Lines:
    """The lines of a file, with every style of line end turned into a newline."""

    def __init__(self, file: io.BufferedReader, encoding: str | None) -> None:
        self._encoding = _marked_encoding(file.peek(4)) or encoding or _unmarked_utf16(file.peek(4))
        self._text = _open_text(file, self._encoding or "utf-8")
        # UTF-8 is read faster as bytes, unless its lines end in carriage returns alone.
        is_plain = self._encoding in (None, "", "utf-8") and b"\n" in file.peek()
        self._plain_file = file if is_plain else None
        self._returned = b""
        #: The number of the next line to be handed out.
        self.number = 1
        self.doubts: list[str] = []

    def batch(self) -> bytes:
        """Some whole lines in UTF-8, or nothing at the end of the file."""
        data, self._returned = self._returned or self._read(), b""
        self.number += _count_lines(data)
        return data

    def put_back(self, text: str) -> None:
        self._returned = text.encode() + self._returned
        self.number -= text.count("\n")

    def close(self) -> None:
        self._text.close()

    def _read(self) -> bytes:
        # The first batch is cut into lines to find the header, so it is a short one.
        size = _BATCH_CHARACTERS if self.number > 1 else _BATCH_CHARACTERS // 16 + 1
        if self._plain_file:
            data = _with_newlines(self._plain_file.read(size) + self._plain_file.readline())
            if b"\0" not in data and (data.isascii() or _is_unmarked_utf8(data)):
                return data
            text = data.decode("utf-8", _KEEP_BAD_BYTES)
        else:
            text = self._text.read(size) + self._text.readline()
        if "\0" not in text and "\ufeff" not in text:
            with suppress(UnicodeEncodeError):
                return text.encode()
        return "".join(self._repaired(split_lines(text))).encode()

    def _repaired(self, lines: list[str]) -> Iterator[str]:
        for number, line in enumerate(lines, self.number):
            if "\0" in line:
                raise LoadError(
                    f"line {number} holds a NUL character: save the file as CSV, or pass encoding="
                )
            if _has_bad_byte(line):
                if self._encoding:
                    raise LoadError(f"line {number} is not valid {self._encoding}: pass the right encoding=")
                line = line.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
                if _NOT_WESTERN.search(line):
                    raise LoadError(
                        f"line {number} is not UTF-8 and does not look like Windows-1252: "
                        f"{_NAME_THE_CODE_PAGE}"
                    )
                if not self.doubts and _HARDLY_WESTERN.search(line):
                    self.doubts.append(
                        f"line {number} was read as Windows-1252, but may not be: {_NAME_THE_CODE_PAGE}"
                    )
            yield line.removeprefix("\ufeff")


def split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, this cuts at newlines only."""
    return io.StringIO(text).readlines()


def _with_newlines(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    text = np.frombuffer(data, dtype=np.uint8)
    if data.endswith(b"\r") or ((text[:-1] == ord("\r")) & (text[1:] != ord("\n"))).any():
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\r", b"")  # Five times as fast.


def _is_unmarked_utf8(data: bytes) -> bool:
    text = np.frombuffer(data, dtype=np.uint8)
    if text.max() < 0xE0 and text[-1] < 0xC0:
        # Accents, Greek and Cyrillic take two bytes: one from 0xC2, and then one from 0x80 to 0xBF.
        firsts, seconds = text >= 0xC2, text.view(np.int8) < 0xC0 - 256
        are_paired = not seconds[0] and np.array_equal(firsts[:-1], seconds[1:])
        return are_paired and b"\xc0" not in data and b"\xc1" not in data
    try:
        return "\ufeff" not in data.decode()
    except UnicodeDecodeError:
        return False


def _count_lines(data: bytes) -> int:
    # Several times faster than data.count.
    return int(np.count_nonzero(np.frombuffer(data, dtype=np.uint8) == ord("\n")))


def _has_bad_byte(text: str) -> bool:
    try:
        text.encode()
    except UnicodeEncodeError:
        return True
    return False


def _marked_encoding(start: bytes) -> str | None:
    if start.startswith(b"PAR1\x15"):
        raise LoadError("the file is a Parquet file: read it with solo.read_parquet")
    for signature, description in _OTHER_FORMATS:
        if start.startswith(signature):
            raise LoadError(
                f"the file is {description}: save it as plain CSV, or pass a frame to solo.source"
            )
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS if start.startswith(mark)), None)


def _unmarked_utf16(start: bytes) -> str | None:
    """A first character from Latin script has one zero byte in UTF-16."""
    if start[:2].count(0) != 1 or len(start) < 2:
        return None
    return "utf-16-be" if start[0] == 0 else "utf-16-le"


def _open_text(file: BinaryIO, encoding: str) -> io.TextIOWrapper:
    try:
        return io.TextIOWrapper(file, encoding, _KEEP_BAD_BYTES)
    except (LookupError, TypeError):
        raise ArgumentError(f'{encoding!r} is not a text encoding: try "utf-8" or "cp1252"') from None
