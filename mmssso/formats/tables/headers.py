"""What a header means. A role's words are listed best first: a weaker one yields to a better."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from mmssso.formats.names import measure_of, plain, sizes_in, split_unit, squeezed, usual_size
from mmssso.formats.tables.keywords import is_keyword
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
    count=_COUNTS + ", flights, number of flights",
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
EXACT = ("leave_cost", "together", "after")
_MARKED = re.compile(r"(size|note)\s*:\s*(\S.*)", re.IGNORECASE | re.DOTALL)
# `Total kg` and `Kg per carton` name a size by its unit alone.
_BASIS = re.compile(r"total|gesamt|each|unit", re.IGNORECASE)
_UNIT_FIRST = re.compile(
    r"(\w{2,3}) ?(each|total|gesamt|(?:per |par |pro |je |por |/)(?:pc|piece|pièce|unit|unité|item"
    r"|ea|stk|stück|ud|unidad|carton|ctn|box|pallet|colis|bulto))",
    re.IGNORECASE,
)
_NUMERAL = re.compile(r"[-+]?\d[\d\s.,/-]*")
# A header with one of these words holds labels, money or remarks, even if they are all numbers.
_LABEL = re.compile(
    r"\b(?:[#%]|id|no|nr|num|number|pn|p n|sn|s n|serial|sku|ean|upc|nsn|barcode|code|ref|reference"
    r"|key|tag|part|lot|batch|po|order|index|idx|seq|line|row|rank|rev|revision|version|model|wbs"
    r"|class|level|grade|group|phase|stage|status|trl|rating|score|criticality|year|month|week"
    r"|date|phone|tel|zip|postcode|account|cost|price|value|budget|usd|eur|gbp|percent|margin"
    r"|density|temp|temperature|notes?|comments?|remarks?|description|owner|location|bay|room"
    r"|uom|unit of measure|pos|position"
    r"|poste|réf|référence|referencia|código|numéro|número|nummer|artikelnummer"
    r"|prix|coût|valeur|montant|\w*preis|kosten|\w*wert|precio|coste|costo|valor|importe)\b"
    r"|[#%]"
)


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
        if len(title) > 1 and (measure := measure_of(unit if not word else title)):
            return cls(title, measure, unit or title, "")
        if _BASIS.fullmatch(word) and (measure := measure_of(unit)):
            return cls(title, f"{measure} {word.lower()}", unit, "")
        if (parts := _UNIT_FIRST.fullmatch(title)) and (measure := measure_of(parts[1])):
            return cls(title, f"{measure} {parts[2].lower().replace('/', 'per ')}", parts[1], "")
        return cls(title, word or title, unit if word else "", "")

    def role(self, vocabulary: Vocabulary) -> tuple[str, int] | None:
        """The role that the header names, and its rank among the words for that role."""
        return None if self.mark or measure_of(self.unit) else vocabulary.get(squeezed(self.word))

    @property
    def is_label(self) -> bool:
        """Whether it names something that is no size, such as a part number or a price."""
        if self.mark or measure_of(self.unit):
            return self.mark == "note"
        words = plain(self.word).split()
        if self.unit in ("%", "$", "€", "£") or not words:
            return True
        # "Part weight" is a weight and "Number of crew" an amount, but "Weight class" is neither.
        amount = usual_size(words[-1]) or words[:2] in (["number", "of"], ["no", "of"])
        return not amount and bool(_LABEL.search(plain(self.title)))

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


def likeness(row: Sequence[Cell]) -> tuple[int, int]:
    """How much a row looks like a header: the words that are known less the cells that are
    numbers or dates, then the cells that are filled."""
    filled = [cell for cell in row[:200] if cell != ""]
    texts = [c for c in filled if isinstance(c, str) and not _NUMERAL.fullmatch(c.strip())]
    headers = [Header.of(text.strip()) for text in set(texts) if len(text) <= 80]
    known = sum(header.is_known for header in headers)
    return known - (len(filled) - len(texts)), len(filled)
