"""Reads the files that users write, however their editor or spreadsheet saved them."""

import codecs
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
    if data.startswith(_PACKED):
        raise InputError(path, 0, "is a workbook or an archive; unpack it, or save it as CSV or plain text")
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(path, line, f"is not valid {encoding} text; save it as UTF-8") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if "\0" in text:
        raise InputError(path, 0, "is not a text file; save it as UTF-8 text")
    return text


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
