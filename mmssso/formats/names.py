"""The words that people use for sizes, in headers and in flags."""

import re
import unicodedata
from collections.abc import Iterable

_SIZE_SYNONYMS = {
    "weight": ("mass", "wt", "wgt", "gewicht", "masse", "poids", "peso", "masa", "massa"),
    "volume": ("vol", "volumen", "cube", "cbm"),
    "length": ("len", "länge", "longueur"),
    "diameter": ("dia", "diam", "durchmesser", "diamètre"),
    "width": ("breite", "largeur"),
    "height": ("höhe", "hauteur"),
    "depth": (),
    "area": (),
    "power": (),
    "size": (),
}
_SIZES = {word: size for size, words in _SIZE_SYNONYMS.items() for word in (size, *words)}


def plain(text: str) -> str:
    """`need by` for `Need_By:`, `NeedBy` and `  NEED-BY `."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+|[#%]", text.lower()))


def usual_size(word: str) -> str | None:
    """`weight` for `Mass`; `None` for a word that is not a usual name for a size."""
    return _SIZES.get(plain(word))


def size_meant(word: str, sizes: Iterable[str]) -> str:
    """The one of `sizes` that `word` is a spelling or a synonym of, else `word` itself."""
    known = list(sizes)
    for key in (str, plain, lambda name: usual_size(name) or plain(name).replace(" ", "")):
        if len(alike := [size for size in known if key(size) == key(word)]) == 1:
            return alike[0]
    return word
