"""Reads the files that users write, however their editor or spreadsheet saved them."""

import codecs
import io
from collections.abc import Generator
from gzip import GzipFile
from pathlib import Path

from strikebook.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # .xlsx and .zip, .xls, .gz
_SNIFF_BYTES = 400
_OR_CP1252 = "strikebook-cp1252"
MAX_LINE_CHARS = 100_000  # of a file that is read a line at a time


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with plain newlines and no byte-order mark."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(path, 0, f"cannot be read: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(path, 0, f"is over the limit of {max_bytes:,} bytes")
    return decode_text(data, path)


def decode_text(data: bytes, path: Path | str) -> str:
    """Decodes `data`; `path` names it in an error."""
    _refuse_packed(data, path)
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(path, line, f"is not valid {encoding} text; save it as UTF-8") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    _refuse_binary(text, path)
    return text


def decoded_lines(file: io.BufferedReader | GzipFile, path: Path | str) -> Generator[str, None, None]:
    """The lines of an open file of any length, decoded as `read_text` would. A failure to read it is the caller's."""
    head = file.peek(_SNIFF_BYTES)
    _refuse_packed(head, path)
    encoding = _encoding_of(head).replace("cp1252", "utf-8")
    try:
        with io.TextIOWrapper(file, encoding, _OR_CP1252 if encoding == "utf-8" else "strict") as text:
            for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARS + 2), ""), 1):
                _refuse_binary(line, path)
                yield _bounded(line, number, path).removesuffix("\x1a")
    except UnicodeError:
        raise InputError(path, 0, f"is not valid {encoding} text; save it as UTF-8") from None


def lines_of(text: str, path: Path | str) -> Generator[str, None, None]:
    """The lines of `text` as `decoded_lines` gives them, with no copy of the whole."""
    start = number = 0
    while start < len(text):
        limit = start + MAX_LINE_CHARS + 2
        end = text.find("\n", start, limit) + 1 or limit
        number += 1
        yield _bounded(text[start:end], number, path)
        start = end


def _bounded(line: str, number: int, path: Path | str) -> str:
    if len(line) > MAX_LINE_CHARS + 1:
        raise InputError(path, number, f"the line is over the limit of {MAX_LINE_CHARS:,} characters")
    return line


def _refuse_packed(head: bytes, path: Path | str) -> None:
    if head.startswith(_PACKED):
        raise InputError(path, 0, "is a workbook or an archive; unpack it, or save it as CSV or plain text")


def _refuse_binary(text: str, path: Path | str) -> None:
    if "\0" in text:
        raise InputError(path, 0, "is not a text file; save it as UTF-8 text")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """A stream cannot be tried whole as UTF-8 first, so it falls back a character at a time."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_OR_CP1252, _as_cp1252)


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark shows itself by the zero half of each ASCII character.
    head = data[:_SNIFF_BYTES]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Every keyword and symbol is ASCII, so the code page can matter only to comments and titles.
        return "cp1252"
    return "utf-8"
