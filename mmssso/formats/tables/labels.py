"""The labels of totals and of the rows that follow them. The patterns are without accents."""

import re

from mmssso.formats.names import folded

_PART = r"(?:sub|sous) ?total(?:s|es)?|zwischensumme|teilsumme"
_WHOLE = (
    r"total(?:s|e|es)?|totaux|sum|suma|somme|(?:end|gesamt)?summe"
    r"|(?:ins)?gesamt(?:gewicht|masse|ergebnis)?"
)
# The words that may stand beside "total" and leave it the total of everything.
_GENERAL = (
    r"grand|gran|general|overall|all|of|de|du|la|mass|weight|gross|net|dry|wet|cargo|payload|kg|lbs?"
    r"|shipment|launch|masse|poids|brut|gewicht|peso|masa|bruto|with|without|incl|including|excl"
    r"|avec|mit|inkl|con|margins?|contingency|marge|reserve|margen|\d+|%"
)
# LibreOffice's label for a subtotal, and the names that a mass budget gives its sums.
_OTHER_SUM = (
    r"result|resultat|ergebnis|resultado|(?:dry|wet|launch|gross) (?:mass|weight)|masse seche"
    r"|(?:trocken|start)masse|masa seca"
)
_MENTION = re.compile(rf"\b(?:{_PART}|{_WHOLE})\b|\b(?:{_OTHER_SUM})$")
_TOTAL = re.compile(
    rf"\b(?:{_PART})\b|^(?:(?:{_GENERAL}) )*(?:{_WHOLE})(?: (?:{_GENERAL}|{_WHOLE}))*$"
)
# Looking for these is far quicker than a pattern, which most columns then need never meet.
STEMS = re.compile("tota|sum|somme|gesamt|sult|ergebnis| mass| weight|masse|seca")
# A `Growth chamber` and `Contingency water` are cargo, so the word must be the label's subject.
_MARGIN = re.compile(
    r"\b(?:margins?|contingency|growth(?: allowance)?|mga|\w*zuschlag)(?: (?:of |at )?\d.*)?$"
    r"|^(?:marge|margen|imprevistos|aleas|reserv[ea]$)\b|^(?:reserv[ea] )?\d+ %"
)
_AFTERWORD = re.compile(
    r"\b(?:capacity|capability|limit|capacite|\w*kapazitat|capacidad|allocation|remaining|headroom"
    r"|restante?|verbleibend|average|moyenne|mittelwert|promedio)$"
    r"|^(?:max\w* payload|date|signature|signed)$"
)


def mentions_total(label: str) -> bool:
    """True of `Power total` and `Dry mass`, but of `Total station` too."""
    return bool(_MENTION.search(_words(label)))


def says_total(label: str) -> bool:
    """True of `Grand total (kg)` and `Subtotal, power`."""
    return bool(_TOTAL.search(_words(label)))


def is_margin(label: str) -> bool:
    return bool(_MARGIN.search(_words(label)))


def follows_from_total(label: str) -> bool:
    """Whether, right under a total, this is no cargo: `Margin 10%`, `Remaining`, `Signed:`."""
    return is_margin(label) or label.endswith(":") or bool(_AFTERWORD.search(_words(label)))


def _words(label: str) -> str:
    return folded(re.sub(r"\([^()%]*\)", "", label))
