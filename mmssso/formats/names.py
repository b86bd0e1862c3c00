"""The words that people use for sizes and their units, in headers and in flags."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable

# What people type for "nothing".
DASHES = ("-", "–", "—", "--")
_SIZE_SYNONYMS = {
    "weight": "mass wt wgt gewicht masse poids peso masa massa",
    "volume": "vol volumen cube",
    "length": "len länge longueur largo longitud",
    "diameter": "dia diam durchmesser diamètre",
    "width": "breadth breite largeur ancho",
    "height": "höhe hauteur alto altura",
    "depth": "",
    "area": "",
    "power": "",
    "size": "",
}
_SIZES = {word: size for size, words in _SIZE_SYNONYMS.items() for word in (size, *words.split())}

# What each unit measures, and its worth in the first of its kind. "Ton" has several, so gets none.
_WORTHS: dict[str, dict[str, float | None]] = {
    "weight": {
        "kg kgs kilo kilos kilogram kilograms kilogramm kilogrammes kilogramos": 1,
        "g gram grams": 1e-3,
        "t tonne tonnes tonnen toneladas": 1e3,
        "lb lbs lbm pound pounds": 0.45359237,
        "oz": 0.028349523125,
        "ton tons": None,
    },
    "volume": {"m3 cbm": 1, "l litre litres liter liters": 1e-3, "cm3": 1e-6, "ft3": 0.3048**3},
    "length": {"m": 1, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "in": 0.0254},
    "area": {"m2": 1, "ft2": 0.3048**2},
    "power": {"w": 1, "kw": 1e3},
    "energy": {"wh": 1, "kwh": 1e3},
}
_UNITS = {
    unit: (measure, worth)
    for measure, worths in _WORTHS.items()
    for units, worth in worths.items()
    for unit in units.split()
}
# German joins its words: Bruttogewicht, Gesamtmasse.
_COMPOUND = re.compile(r"(?<=[^\W\d]{3})(?=(?:gewicht|masse|volumen)\b)")
_FOR_A_PIECE = re.compile(
    r"^(?:unit|item|piece|einzel|stuck) | (?:each|ea|unit|unitaire|unitario|einzeln|stuck|stk|c u"
    r"|pc|piece|(?:per|par|pro|je|por) (?!line|row|ligne|zeile|position|linea)\w+)$"
)
_FOR_A_ROW = re.compile(
    r"^(?:total|tot|ttl|line|extended|ext|gesamt) (?:total )?"
    r"| (?:total|totale|gesamt|(?:(?:per|par|pro|je|por) )?(?:line|row|ligne|zeile|linea))$"
)
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]][\s:*]*", re.DOTALL)
_TRAILING = re.compile(r"(.+?)(?: in |[\s_,/-]+)([^\s_,/-]+)", re.DOTALL)


def narrowed(text: str) -> str:
    """Text with ASCII for the full-width forms that East Asian keyboards type."""
    return text if text.isascii() else text.translate(_NARROW)


def plain(text: str) -> str:
    """`need by` for `Need_By:`, `NeedBy` and `  NEED-BY `."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+|[#%]", text.lower()))


def folded(text: str) -> str:
    """`plain` without accents: `echeance` for `Échéance`."""
    parted = unicodedata.normalize("NFD", plain(text).casefold())
    return "".join(letter for letter in parted if not unicodedata.combining(letter))


def squeezed(text: str) -> str:
    """`needby` for any case, spacing and punctuation of those letters."""
    return plain(text).replace(" ", "")


def usual_size(word: str) -> str | None:
    """`weight` for `Mass`; `None` for a word that is not a usual name for a size."""
    return _SIZES.get(squeezed(word))


def sizes_in(title: str) -> list[str]:
    """The usual sizes among a title's words: weight for `Gross mass` and `Bruttogewicht`."""
    return [size for word in _COMPOUND.sub(" ", plain(title)).split() if (size := _SIZES.get(word))]


def split_basis(title: str) -> tuple[str, str | None]:
    """(`mass`, `per-row`) for `Total mass`, (`poids`, `per-piece`) for `Poids unitaire`."""
    words = _COMPOUND.sub(" ", folded(title))
    for basis, pattern in (("per-row", _FOR_A_ROW), ("per-piece", _FOR_A_PIECE)):
        if pattern.search(words):
            return pattern.sub("", words), basis
    return words, None


def size_meant(word: str, sizes: Iterable[str]) -> str:
    """The one of `sizes` that `word` spells, is a synonym of or is part of; else `word` itself."""
    return size_finder(sizes)(word)


def size_finder(sizes: Iterable[str]) -> Callable[[str], str]:
    """`size_meant` for many words: the sizes are indexed once."""
    index: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    for size in sizes:
        keys = {("name", size), ("spelling", squeezed(size)), ("basis", split_basis(size)[1])}
        keys |= {("synonym", usual_size(size)), *(("part", usual) for usual in sizes_in(size))}
        for way, key in keys:
            if key is not None:
                index[way, key].append(size)

    def find(word: str) -> str:
        usual, bare = usual_size(word), split_basis(word)[0]
        for way, keys in (
            ("name", {word}),
            ("spelling", {squeezed(word)}),
            ("synonym", {usual}),
            ("part", {usual}),
            ("name", {bare, usual_size(bare), measure_of(bare)}),
            ("basis", {"per-row" if bare == "total" else None}),
        ):
            alike = [size for key in keys for size in index.get((way, key), [])[:2]]
            if len(alike) == 1:
                return alike[0]
        return word

    return find


def split_unit(title: str) -> tuple[str, str]:
    """(`Mass`, `kg`) for `Mass (kg)`, `Mass [kg]`, `Mass, kg`, `Mass in kg` and `Mass_kg`."""
    if len(title) > 200:
        return title, ""
    if match := _BRACKETED.fullmatch(narrowed(title)):
        return match[1], match[2].strip().removeprefix("in ")
    if (match := _TRAILING.fullmatch(title)) and measure_of(match[2]):
        # Alone, a short word is more often no unit: "Check in", "Model T".
        sized = sizes_in(match[1])
        if sized or match[2].lower() not in ("in", "t", "g", "l", "m", "w"):
            return match[1], match[2]
    return title, ""


def measure_of(unit: str) -> str | None:
    """`weight` for `kg`; `None` for a unit that is not known."""
    return _UNITS.get(squeezed(unit), (None, None))[0]


def conversion(unit: str, to: str) -> float | None:
    """What to multiply by to go from one unit to the other; `None` if that is not known."""
    if not unit or not to or squeezed(unit) == squeezed(to):
        return 1.0
    measure, worth = _UNITS.get(squeezed(unit), (None, None))
    other_measure, other_worth = _UNITS.get(squeezed(to), (None, None))
    return worth / other_worth if worth and other_worth and measure == other_measure else None


def scaled(amount: float, factor: float) -> float:
    """The product, without the float noise that a conversion would add."""
    return amount if factor == 1 else float(f"{amount * factor:.14g}")
