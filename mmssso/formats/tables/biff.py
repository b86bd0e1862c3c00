"""How much an XLS file unfolds to, from its records ([MS-XLS]) in their container ([MS-CFB]).

Whatever is damaged is passed over, for calamine to report.
"""

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress

from mmssso.formats.tables.sheet import Tally

_BOF, _EOF, _FILEPASS, _SST, _CONTINUE = 0x809, 0x0A, 0x2F, 0xFC, 0x3C
_LABEL_SST, _MUL_RK = 0xFD, 0xBD
# Each starts with its row and column. The others: Formula, RString, Number, Label, BoolErr, RK.
_CELLS = {_LABEL_SST, _MUL_RK, 0x06, 0xD6, 0x203, 0x204, 0x205, 0x27E}
_STREAM_NAMES = ("workbook", "book")
_MINI_SECTOR, _MINI_STREAM_CUTOFF, _ENTRY = 64, 4096, 128


def count(content: bytes, tally: Tally) -> None:
    """Count each sheet's cells up to its far corner, and each use of a shared text."""
    lengths: list[int] = []
    depth = height = width = 0
    with suppress(struct.error):
        for kind, parts in _records(_workbook_stream(content)):
            data = parts[0]
            if kind == _FILEPASS:  # What follows is encrypted.
                return
            if kind == _SST:
                lengths = list(_text_lengths(parts))
            elif kind in (_BOF, _EOF):
                # A chart's records nest within its sheet's.
                depth += 1 if kind == _BOF else -1
                height, width = (height, width) if depth else (0, 0)
            elif kind in _CELLS:
                row, column = struct.unpack_from("<HH", data)
                column = int.from_bytes(data[-2:], "little") if kind == _MUL_RK else column
                shared = (
                    struct.unpack_from("<I", data, 6)[0] if kind == _LABEL_SST else len(lengths)
                )
                before = height * width
                height, width = max(height, row + 1), max(width, column + 1)
                tally.add(
                    "", height, width, height * width - before, sum(lengths[shared : shared + 1])
                )


def _records(stream: bytes) -> Iterator[tuple[int, list[bytes]]]:
    """Each record's type, and its data with that of the records that continue it."""
    at, kind, parts = 0, 0, [b""]
    while at + 4 <= len(stream):
        following, size = struct.unpack_from("<HH", stream, at)
        if following != _CONTINUE:
            yield kind, parts
            kind, parts = following, []
        parts.append(stream[at + 4 : (at := at + 4 + size)])
    yield kind, parts


def _text_lengths(parts: Sequence[bytes]) -> Iterator[int]:
    """The length of each shared text. One that runs on into another part restates its flags."""
    at, left, trailer, flags = 8, 0, 0, 0
    for data in parts:
        if left and data:
            flags, at = data[0], 1
        while at < len(data):
            if not left:
                left, flags = struct.unpack_from("<HB", data, at)
                yield left
                # Formatting runs and phonetics are sized before the characters, and follow them.
                layout = "<" + ("H" if flags & 8 else "") + ("I" if flags & 4 else "")
                sizes = struct.unpack_from(layout, data, at + 3)
                trailer = (4 * sizes[0] if flags & 8 else 0) + (sizes[-1] if flags & 4 else 0)
                at += 3 + struct.calcsize(layout)
            width = 1 + (flags & 1)
            here = min(left, (len(data) - at) // width)
            left -= here
            at = len(data) if left else at + here * width + trailer
        at -= len(data)


def _workbook_stream(content: bytes) -> bytes:
    shift, directory_at, mini_table_at, more_at = struct.unpack_from("<30xH16xI8xI4xI", content)
    if shift not in (9, 12):
        return b""
    size = 1 << shift
    sectors = _split(content[size:], size)
    # The header lists the allocation table's first sectors. Each further list ends with the next.
    links = [int.from_bytes(sector[-4:], "little") for sector in sectors]
    more = _split(_chain(sectors, links, more_at), size)
    listed = _numbers(content[76:512] + b"".join(sector[:-4] for sector in more))
    table = _numbers(b"".join(sectors[k] for k in dict.fromkeys(listed) if k < len(sectors)))
    entries = _split(_chain(sectors, table, directory_at), _ENTRY)
    named = {
        entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower(): entry
        for entry in reversed(entries)
    }
    if not (entry := next(filter(None, map(named.get, _STREAM_NAMES)), None)):
        return b""
    start, length = struct.unpack_from("<116xII", entry)
    if length < _MINI_STREAM_CUTOFF:
        # A short stream lies in the small sectors of the root entry's stream.
        small = _chain(sectors, table, struct.unpack_from("<116xI", entries[0])[0])
        sectors, table = (
            _split(small, _MINI_SECTOR),
            _numbers(_chain(sectors, table, mini_table_at)),
        )
    return _chain(sectors, table, start)[:length]


def _chain(sectors: Sequence[bytes], following: Sequence[int], at: int) -> bytes:
    found: dict[int, bytes] = {}
    while at < min(len(sectors), len(following)) and at not in found:
        found[at], at = sectors[at], following[at]
    return b"".join(found.values())


def _split(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
