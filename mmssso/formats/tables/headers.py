"""What a header means. A role's words are listed best first: a weaker one yields to a better."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from mmssso.formats.names import measure_of, plain, sizes_in, split_unit, squeezed, usual_size
from mmssso.formats.tables.keywords import is_keyword, names_label
from mmssso.formats.tables.sheet import Cell

# How far down a header is looked for.
SEARCHED_ROWS = 100
Vocabulary = Mapping[str, tuple[str, int]]


def _vocabulary(**roles: str) -> Vocabulary:
    """Each word's role and rank. Words between two bars rank alike."""
    return {
        squeezed(word): (role, rank)
        for role, text in roles.items()
        for rank, words in enumerate(text.split("|"))
        for word in words.split(",")
    }


_IDS = "id | module id, cargo id, item id, identifier"
_NAMES = "name | module name, item name, cargo name | module | item | cargo, title, bezeichnung"
_EARLIEST = (
    "earliest | te, earliest date, earliest time, earliest launch, earliest launch date, ready, "
    "ready by, ready date, ready from, ready on, available, available from, available date, "
    "not before, no earlier than, window start, window open, window opens, opens, release date, "
    "start date"
)
_LATEST = (
    "latest | tf, latest date, latest time, latest launch, latest launch date, need by, "
    "needed by, need by date, need date, required by, due, due by, due date, deadline, "
    "deliver by, not after, no later than, until, window end, window close, window closes, "
    "closes, end date | end"
)
_COUNTS = "quantity, qty, count | copies, pcs, pieces, menge, anzahl"

CARGO = _vocabulary(
    id=_IDS,
    name=_NAMES + " | description",
    type="type | module type, cargo type, item type, descriptor, typ | category | kind",
    earliest=_EARLIEST,
    latest=_LATEST,
    flights="flights, allowed flights | allowed, allowed on | flight",
    first="le, first flight",
    last="lf, last flight",
    priority="priority | nc, priority class, prio",
    start="start | iy, start flight, starting flight, initial flight",
    quantity=_COUNTS,
)
FLEET = _vocabulary(
    id="id | flight id, vehicle id | flight | flight no, flight number",
    name="name | flight name, vehicle name | vehicle, mission, lander, launcher | type",
    earliest=_EARLIEST + " | from, start, launch from",
    latest=_LATEST + ", to, launch by",
    date="date, launch date, launch, departure",
    count=_COUNTS + ", flights, number of flights | sorties, trips, rotations, launches",
    max_modules="max modules, maximum modules, max items, module limit | slots",
    cost="cost | flight cost, launch cost, cost per flight, price",
)
RULES = _vocabulary(
    between="between, a, first, type a, type 1, module a, module 1, name a, name 1, item a",
    other="and, with, b, second, type b, type 2, module b, module 2, name b, name 2, item b",
    third="third, c, type c, type 3, module c, module 3, name c, name 3, item c",
    fourth="fourth, d, type d, type 4, module d, module 4, name d, name 4, item d",
    value="value, interference | rule, penalty",
)
COSTS = _vocabulary(module="module | module id, id | item, name", flight="flight", cost="cost")
TOGETHER = _vocabulary(group="group", module="module | module id, id | item, name")
BEFORE = _vocabulary(first="first", then="then", lag="lag, lag days")
ACTIVITIES = _vocabulary(
    id="id | activity | name", start="start | start date", end="end | end date", level="level"
)
SUPPLIES = _vocabulary(
    id="id | supply | name", amount="amount", stock="stock", reserve="reserve", hold="hold"
)
SETTINGS = _vocabulary(setting="setting, key", value="value")
PLAN = _vocabulary(
    id=f"{_IDS} | module | item | name",
    flight="flight | flight id, assigned flight, assignment",
    launch="launch | launch date",
)

_KNOWN = {*CARGO, *FLEET, *RULES, *COSTS, *SETTINGS, *PLAN} - {"a", "b", "c", "d"}
# These make a rule or a cost, so they count only as we spell them: `After` may mean anything.
EXACT = ("leave_cost", "together", "after", "never")
_MARKED = re.compile(r"(size|note)\s*:\s*(\S.*)", re.IGNORECASE | re.DOTALL)
# A unit, and whether it is for a piece or a row: `Total kg`, `kg each`, `kg/pc`, `total, g`.
_UNIT_WITH_BASIS = re.compile(
    r"(?:(total|gesamt|each|unit)[ ,;(\[]+)?(\w{1,3}?)[)\] ,;]*(each|total|gesamt"
    r"|(?:per |par |pro |je |por |/)(?:pc|piece|pièce|unit|unité|item|ea|stk|stück|ud|unidad"
    r"|carton|ctn|box|pallet|colis|bulto))?",
    re.IGNORECASE,
)
_MONEY = re.compile(
    r"\b(?:cost|price|fee|charge|value|rate|tariff|prix|\w*preis|precio)\b(?! utile)"
)
_NUMERAL = re.compile(r"[-+]?\d[\d\s.,/-]*")


class Header(NamedTuple):
    """`Mass (kg)` is the word `Mass` with the unit `kg`.

    `mark` is "size" or "note" where the header says what it is outright, as `size: Crew hours`.
    A term by size is marked with its key once it is found, and `word` is then the size.
    """

    title: str
    word: str
    unit: str
    mark: str

    @classmethod
    def of(cls, title: str) -> "Header":
        if marked := _MARKED.fullmatch(title):
            mark = marked[1].lower()
            word, unit = split_unit(marked[2]) if mark == "size" else (marked[2], "")
            return cls(title, word, unit, mark)
        word, unit = split_unit(title)
        for named, text in (("", title), (word, unit)):
            parts = _UNIT_WITH_BASIS.fullmatch(text) if len(title) > 1 else None
            own, basis = (parts[2], parts[1] or parts[3] or "") if parts else (text, "")
            if len(title) > 1 and (measure := measure_of(own)) and (basis or not named):
                basis = basis.lower().replace("/", "per ")
                return cls(title, f"{named or measure} {basis}".strip(), own.strip("()[] "), "")
        return cls(title, word or title, unit if word else "", "")

    def role(self, vocabulary: Vocabulary) -> tuple[str, int] | None:
        """The role that the header names, and its rank among the words for that role."""
        return None if self.mark or measure_of(self.unit) else vocabulary.get(squeezed(self.word))

    @property
    def is_label(self) -> bool:
        """Whether it names something that is no size, such as a part number or a price."""
        if self.mark:
            return self.mark == "note"
        words = plain(self.word).split()
        if measure_of(self.unit):  # A `Cost per kg` is in no kilograms.
            is_priced = _MONEY.search(" ".join(words)) and re.search(r"/|per", self.title.lower())
            return words[-1:] == ["per"] or bool(is_priced and not sizes_in(self.word))
        if self.unit in ("%", "$", "€", "£") or not words:
            return True
        # "Part weight" is a weight and "Number of crew" an amount, but "Weight class" is neither.
        amount = usual_size(words[-1]) or words[:2] in (["number", "of"], ["no", "of"])
        return not amount and (names_label(self.title) or any(sign in self.title for sign in "#%"))

    @property
    def is_size(self) -> bool:
        """Whether the header alone shows that it is a size."""
        if self.mark:
            return self.mark == "size"
        usual = measure_of(self.unit) or sizes_in(self.word)
        return bool(usual) and not self.is_label

    @property
    def is_known(self) -> bool:
        """Whether it is made of words that headers use."""
        known = self.mark or self.is_size or squeezed(self.word) in _KNOWN
        return bool(known) or is_keyword(self.word)


def roles_in(found: Iterable[Header], vocabulary: Vocabulary) -> set[str]:
    return {role[0] for header in found if (role := header.role(vocabulary))}


def meanings(titles: Iterable[str]) -> set[str]:
    """The roles and sizes that these would give a cargo list."""
    found = list(map(Header.of, titles))
    return roles_in(found, CARGO) | {size for header in found for size in sizes_in(header.word)}


def likeness(row: Sequence[Cell]) -> tuple[int, int]:
    """How much a row looks like a header: the words that are known less the cells that are
    numbers or dates, then the cells that are filled."""
    filled = [cell for cell in row[:200] if cell != ""]
    texts = [c for c in filled if isinstance(c, str) and not _NUMERAL.fullmatch(c.strip())]
    headers = [Header.of(text.strip()) for text in set(texts) if len(text) <= 80]
    known = sum(header.is_known for header in headers)
    return known - (len(filled) - len(texts)), len(filled)
