"""The words within a header that hint at its role, in English, French, German and Spanish.

A hint is never enough: the column must also hold what the role needs. Accents are left off.
"""

import re
from collections.abc import Callable

from mmssso.formats.names import folded, sizes_in


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


_QUANTITY = _any_of(
    r"qty|qnty|qte|qtes|quant|quantit\w+|cantidad(?:es)?|cant|ctd|\w*menge|anzahl|anz|stuck"
    r"|stuckzahl|stk|stck|pcs|pieces|piezas|pzas|units|unites|unidades|uds|einheiten|exemplaires"
    r"|how many|(?:item|piece|unit) count|no off|(?:number|no|nr) of items"
    r"|(?:number|no|nr) (?:required|needed|req|reqd|ordered|shipped)"
    r"|^(?:number|nombre|nb|nbre|nbr)$"
)
# Counts of something else than the pieces that fly, or of pieces in something else.
_OTHER_COUNT = _any_of(
    r"per|par|pro|je|por|min|max|stock|hand|available|\w*bestand|lager\w*|mindest\w*|back\w*"
    r"|spares?|received|remaining|ctn|box|carton|pack|rack|price|cost|value|prix|preis|precio"
)
_TIMES = {
    "earliest": _any_of(
        r"earliest|ready|readiness|availab\w+|avail|net|not before|no earlier|from|opens?|release"
        r"|plus tot|dispo\w*|pret|a partir|debut|pas avant|^du|fruh\w+|verfugbar\w*|\w*bereit\w*"
        r"|ab|von|nicht vor|beginn|start\w*|desde|listo|no antes|inicio|mas temprana|window start"
    ),
    "latest": _any_of(
        r"latest|due|deadline|required|reqd?|need|needed|nlt|rdd|lad|deliver|delivery"
        r"|(?:ship|arrive|launch|fly|site|dock) by|no later|not after|until|to$|closes?|cut ?off"
        r"|echeance|limite|butoir|plus tard|livraison|besoin|requise?|avant|fin|^au|jusqu\w*"
        r"|\w*termin|\w*frist|fallig\w*|spatest\w+|bis|liefer\w*|bedarf\w*|benotigt|ende"
        r"|entrega|vencimiento|plazo|hasta|requerida|necesidad|necesaria|antes del?|mas tardar"
        r"|window end"
    ),
}
# A date that records what happened, or that is about the paperwork, bounds no launch.
_OTHER_DATE = _any_of(
    r"actual|recorded|delivered|created|updated|modified|sent|signed|approved|invoice|payment"
    r"|expiry|calibration|cal|inspection|maintenance|warranty|drawing|lead|duration|transit"
    r"|valid|order|ordered|quote|note|gultig|haltbar|bestell\w*|lieferschein\w*|valable|valido"
    r"|reelle|facture|paiement|rechnung\w*|zahlung\w*|real|factura|pago"
)
_LAUNCH = _any_of(
    r"departure|departs?|dep|etd|std|launch|lift ?off|take ?off|(?:flight|sailing|ship) date"
    r"|lancement|decollage|date du vol|abflug\w*|abfahrt\w*|start(?:datum|termin)|flugdatum"
    r"|salida|lanzamiento|despegue|fecha del? vuelo|^(?:datum|fecha)$"
)
# `Time required` is a duration, where `Ready time` is a moment.
_TIME = _any_of(
    r"(?:earliest|latest|available|ready|release|due) time|date|day|sol|jour|tag|\w*datum|dia"
    r"|fecha|deadline|echeance"
)
_PERIOD = _any_of(r"week|wk|month|quarter|year|semaine|mois|\w*woche|kw|\w*monat|semana|mes")
_NAME = _any_of(
    r"designation|description|libelle|article|nom|objet|artikel|benennung|beschreibung"
    r"|descripcion|articulo|nombre|producto|concepto|component|equipment|commodity|goods"
)
_TYPE = _any_of(r"^(?:categorie|kategorie|categoria|tipo)$")
_PRIORITY = _any_of(r"^(?:priorite|prioritat|prioridad)$")
_WITH = r"with|together|avec|ensemble|zusammen|mit|juntos?|con|same flight(?: as)?"
_NOT = r"not|never|don t|cannot|can t|nicht|nie|pas|jamais|no|nunca"
_SHIP = r"(?:(?:must|should|to) )?(?:(?:ships?|fly|flies|go|goes|travels?|pack(?:ed)?|comes?) )?"
_CARRY = r"ship\w*|fly|flown|load\w*|pack\w*|stow\w*|mix\w*|allowed|expedier|\w*laden|enviar"
_ROWS = r"(?: (?:items?|ids?|modules?|cargo|ref))?"
# Only a header that is wholly one of these shows its sense: a further word may reverse it.
_RULES = {
    "never": rf"(?:\w+ )?(?:{_NOT})(?: (?:to be |be )?(?:{_CARRY}))?(?: (?:{_WITH}))+|never"
    r"|(?:keep )?(?:apart|away|in[ck]ompatib|unvertraglich|conflic?t|konflikt|segregat|separate)\w*"
    rf"(?: (?:{_WITH}|from))?",
    "together": rf"{_SHIP}(?:paired |(?:{_WITH}) )?(?:{_WITH})",
    "after": rf"{_SHIP}(?:after|not before)|depends on|dependenc(?:y|ies)|predecess?\w+"
    r"|prerequisites?|requires|follows|apres|nach|vorganger|despues de|depende de",
    "before": rf"{_SHIP}(?:before|not after)|precedes|successors?|nachfolger",
}
_SENSES = {role: re.compile(rf"(?:{words}){_ROWS}") for role, words in _RULES.items()}
_RULE_HINT = _any_of(
    r"(?:with|avec|mit|con|ensemble)$|together|zusammen|juntos?|same flight|avoid|depend\w*"
    r"|(?:in)?[ck]ompatib\w+|segregat\w+|(?:after|before)$|^needed by$|^restrictions?$| only$"
)
_LEAVE_COST = _any_of(r"leave cost|cost (?:of leaving|if left)|left behind")
_KIT = _any_of(r"^(?:kit|bundle|set|consignment|bausatz|lot indivisible)(?: (?:id|no|name|code))?$")
_FLIGHT = _any_of(r"flights?|aircraft|vehicle|lander|sortie|flug|vuelo")
_REMARK = _any_of(
    r"notes?|comments?|remarks?|description|status|owner|supplier|\w*merkung\w*|remarques?"
    r"|packaging|manufacturer|maker|vendor|colou?r|commentaires?|notas?|observaciones"
)
# A header with one of these words holds labels, money or remarks, even if they are all numbers.
_LABELS = (
    r"id|pn|p n|sn|s n|serial|sku|ean|upc|nsn|barcode|code|codigo|ref|reference|referencia|key|tag"
    r"|part|po|index|idx|seq|line|row|rank|rev|revision|version|model|wbs|class|level|grade|group"
    r"|phase|stage|status|trl|rating|score|criticality|year|month|week|date|phone|tel|zip|postcode"
    r"|account|cost|price|value|budget|usd|eur|gbp|percent|margin|density|temp|temperature|location"
    r"|zone|hazmat|bay|room|pos|position|poste|\w+nummer|lat|latitude|lon|lng|longitude|prix|cout|valeur"
    r"|montant|\w*preis|kosten|\w*wert|precio|coste|costo|valor|importe"
)
_PLAIN_LABEL = _any_of(
    rf"{_LABELS}|hs|\w+code"
    r"|(?:item|order|lot|batch|drawing|case|box|pallet|art\w*) (?:no|nr|number)"
)
# These are no sizes either, but may be quantities.
_LABEL = _any_of(
    rf"{_LABELS}|no|nr|num|number|numero|nummer|lot|batch|order|notes?|comments?|remarks?"
    r"|description|owner|uom|unit of measure"
)
_ROW_WEIGHT = _any_of(r"gross|net|chargeable|brut|brutto\w*|netto\w*|bruto|neto|shipment")


def _finder(pattern: re.Pattern[str]) -> Callable[[str], bool]:
    return lambda title: bool(pattern.search(folded(title)))


names_launch, names_time = map(_finder, (_LAUNCH, _TIME))
names_type, names_priority, names_leave_cost = map(_finder, (_TYPE, _PRIORITY, _LEAVE_COST))
names_kit, names_flight, names_remark = map(_finder, (_KIT, _FLIGHT, _REMARK))
is_other_date, is_shipping_weight, names_label = map(_finder, (_OTHER_DATE, _ROW_WEIGHT, _LABEL))


def names_period(title: str) -> bool:
    """As `names_time`, but a week or a month will do."""
    return names_time(title) or bool(_PERIOD.search(folded(title)))


def hints_at_rule(title: str) -> bool:
    return bool(rule_named(title) or _RULE_HINT.search(folded(title)))


def names_quantity(title: str) -> bool:
    words = folded(title)
    return bool(_QUANTITY.search(words)) and not (_OTHER_COUNT.search(words) or sizes_in(title))


def window_end_named(title: str) -> str | None:
    """`latest` for `Required date`; `earliest` for `Cargo ready`."""
    words = folded(title)
    found = [end for end, pattern in _TIMES.items() if pattern.search(words)]
    if len(found) == 2:
        # "Earliest delivery" and "Latest release" are what their first word says.
        last = re.search(r"latest|plus tard|spatest|\b(?:until|to|bis|hasta|jusqu\w*)\b", words)
        return "latest" if last else "earliest"
    return found[0] if found else None


def rule_named(title: str) -> str | None:
    """`together` for `Ship with`, and `never` for `Do not ship with`."""
    return next((role for role, words in _SENSES.items() if words.fullmatch(folded(title))), None)


def is_plainly_label(title: str) -> bool:
    """Whether whole numbers under this header are surely no quantity."""
    return bool(_PLAIN_LABEL.search(folded(title))) or any(sign in title for sign in "%$€£")


def is_keyword(title: str) -> bool:
    """Whether a short text reads like a header."""
    words = folded(title)
    patterns = (_QUANTITY, _NAME, _TYPE, _LAUNCH, _TIME)
    return (
        words.count(" ") < 3
        and not re.search(r"\d", words)
        and any(p.search(words) for p in patterns)
    )
