"""Opens a file of rows, whether it is CSV, compressed CSV or Parquet, as a header and a stream of text cells."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, Final, NamedTuple

from strikebook.cluster.chain.rows import MAX_COLUMNS, Row
from strikebook.cluster.chain.table import split_table
from strikebook.errors import InputError
from strikebook.research.outside.day import Reading
from strikebook.research.outside.lean import open_zip
from strikebook.textfile import decoded_lines

SUFFIXES: Final = (".csv", ".tsv", ".gz", ".bz2", ".xz", ".zip", ".parquet", ".pq")
_PARQUET, _ZIP, _ZSTANDARD = b"PAR1", b"PK\x03\x04", b"\x28\xb5\x2f\xfd"
_COMPRESSED: Final[dict[bytes, Callable[[Path], Any]]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_PARQUET_CELLS: Final = 50_000  # that are turned into text at a time


class Sheet(NamedTuple):
    titles: list[list[str]]
    header: Row
    rows: Iterator[Row]
    delimiter: str  # empty for Parquet, whose rows are numbered from 1


class Source(NamedTuple):
    name: Path
    read: Callable[[Reading], AbstractContextManager[Sheet]]  # from the start each time
    is_plain: bool = False  # uncompressed text, as a chain is


def sources_in(path: Path) -> list[Source]:
    try:
        with path.open("rb") as file:
            head = file.read(8)
    except OSError as error:
        raise InputError(path, 0, f"cannot be read: {error.strerror}") from None
    if head.startswith(_PARQUET):
        return [Source(path, partial(_parquet, path))]
    if head.startswith(_ZSTANDARD):
        raise InputError(path, 0, "is compressed with Zstandard; unpack it with `zstd -d`")
    if head.startswith(_ZIP):
        with open_zip(path) as archive:
            names = [PurePosixPath(name) for name in sorted(archive.namelist())]
        tables = [
            each for each in names if each.suffix.lower() in (".csv", ".tsv", ".txt") and each.name[0] != "."
        ]
        if not tables:
            raise InputError(path, 0, "is a workbook, or an archive with no CSV; save it as CSV")
        named = ((path / each.name, partial(_member, path, str(each))) for each in tables)
        return [Source(name, partial(_text, name, opener)) for name, opener in named]
    unpack = next((each for mark, each in _COMPRESSED.items() if head.startswith(mark)), None)
    opener = partial(unpack, path) if unpack else partial(path.open, "rb")
    return [Source(path, partial(_text, path, opener), is_plain=not unpack)]


@contextmanager
def _member(path: Path, name: str) -> Iterator[Any]:
    with open_zip(path) as archive, archive.open(name) as file:
        yield file


@contextmanager
def _text(name: Path, opener: Callable[[], Any], reading: Reading) -> Iterator[Sheet]:
    def lines() -> Generator[str, None, None]:
        try:
            with opener() as file:
                yield from decoded_lines(file, name)
        except EOFError:
            reading.notes.append(f"{name} is cut short, so it was read as far as it goes")
        except (OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise InputError(
                name, 0, f"cannot be read: {getattr(error, 'strerror', None) or error}"
            ) from None

    with closing(lines()) as each:
        yield Sheet(*split_table(each, name))


@contextmanager
def _parquet(path: Path, _: Reading) -> Iterator[Sheet]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(path, 0, "is Parquet, which needs `pip install 'strikebook[research]'`") from None

    def rows(file: Any, names: list[str]) -> Iterator[list[str]]:
        for group in range(file.num_row_groups):
            for batch in file.iter_batches(_PARQUET_CELLS // len(names), [group], names, use_threads=False):
                columns = (batch.column(name).cast(pyarrow.string()).fill_null("") for name in names)
                yield from map(list, zip(*(each.to_pylist() for each in columns), strict=True))

    try:
        with pyarrow.parquet.ParquetFile(path, buffer_size=1 << 16, pre_buffer=False) as file:
            names = [each.name for each in file.schema_arrow if not pyarrow.types.is_nested(each.type)]
            if not 0 < len(names) <= MAX_COLUMNS:
                raise InputError(
                    path, 0, f"has {len(names):,} columns; the limit is from 1 to {MAX_COLUMNS:,}"
                )
            yield Sheet([], (0, names), enumerate(rows(file, names), 1), "")
    except (pyarrow.ArrowException, OSError, KeyError) as error:
        raise InputError(path, 0, f"is not whole Parquet; it may have been cut short: {error}") from None
