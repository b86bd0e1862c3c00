"""Bytes to text: what the file marks, else what the user says, else UTF-8, else Windows-1252."""

import codecs
import logging
import re
from os import PathLike

from mmssso.errors import Fault, InputError

log = logging.getLogger("mmssso")

# UTF-32's marks begin like UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Western text has neither long runs of accents nor punctuation inside its words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[A-Za-z][‚ƒ„†‡ˆ‰‹›˜¢¤¦¨¬¯¸¹³¿¶][a-z]|[a-z][ŠŽŸŒ][a-z]"  # noqa: RUF001
)
# A text file may have a stray NUL as padding, but never beside other control codes.
_CONTROLS = re.compile(rb"\0[\x01-\x08\x0e-\x1f]|[\x01-\x08\x0e-\x1f]\0")
_ASK = "name its encoding, such as --encoding cp1250, cp1251 or shift-jis, or save it as UTF-8"


def decode(content: bytes, encoding: str | None, path: str | PathLike[str]) -> str:
    """The text in `content`, without its byte-order mark."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    if known is None and _CONTROLS.search(content[:4096]):
        raise InputError("is not a text file; check its extension, or give --format", path)
    try:
        return content.decode(known or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is not known; {_ASK}", path) from None
    except UnicodeError as error:
        before = content[: getattr(error, "start", 0)].decode(known or "utf-8", errors="ignore")
    place = f"line {len((before + '.').splitlines())}"
    if known is None and (text := _western(content)) is not None:
        word = re.findall(r"\w{0,30}[^\x00-\x7f]\w{0,30}", text[max(len(before) - 30, 0) :][:99])
        told = "%s is not UTF-8, so it was read as Windows-1252. If %r on %s is wrong, give %s."
        log.warning(told, path, "".join(word[:1]), place, "--encoding")
        return text
    raise InputError([Fault(place, f"is not {(known or 'utf-8').upper()}; {_ASK}")], path)


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:200:2], content[1:200:2]
    for name, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None


def _western(content: bytes) -> str | None:
    """The text as Windows-1252, unless that is plainly not what it is."""
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        return None
    partly_utf8 = re.search("[ÂÃ][\xa0-\xbf]|â€", text)
    return None if partly_utf8 or _NOT_WESTERN.search(text) else text
