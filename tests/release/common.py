"""The released names that several tests share."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

DATA = Path(__file__).parents[1] / "data" / "release-1"
SECOND = DATA.with_name("release-2")


def words(text):
    return text.split()


PARTS = {
    "Module": words("id size type earliest latest flights priority start name notes"),
    "Flight": words("id capacity count max_modules earliest latest cost"),
    "Rule": words("between value"),
    "AssignmentCost": words("module flight cost"),
    "Sites": words("multipliers flows"),
}
PROBLEM_KEYS = words(
    "name modules flights objective emphasis gap equalize conflict_penalty interference "
    "assignment_costs units negative_sizes sites"
)
RESULT_KEYS = words(
    "solver options limits seed versions status stop valid value interference flights_used bound "
    "seconds iterations history assignment loads violations explanation"
)
FEATURES = words(
    "windows gap flight_windows capacity max_modules count costs allowed locks hints priorities "
    "rules never assignment_costs spare conflict_penalty sites scales nine_decimals negative_sizes"
)
RULES = words("leave_cost together before spacing higher_order")
KEYS = PARTS | {"Problem": PROBLEM_KEYS}
SECOND_KEYS = KEYS | {
    "Problem": [*PROBLEM_KEYS, *words("together before spacing activities supplies")],
    "Module": [*PARTS["Module"], "leave_cost"],
    "Activity": words("id start end level uses"),
    "Supply": words("id amount size stock reserve hold"),
}


def plain(value, released=KEYS):
    """A problem or a part of one as JSON values, with only the released keys."""
    if keys := released.get(type(value).__name__):
        return {key: plain(getattr(value, key), released) for key in keys}
    if isinstance(value, Mapping):
        return {key: plain(item, released) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item, released) for item in value]
    if isinstance(value, int | float):
        return float(value)
    return None if value is None else str(value)


def fingerprint(problem, released=KEYS):
    text = json.dumps(plain(problem, released), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def holds(whole, part):
    """Whether `whole` is `part`, but for any keys that were added."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], item) for key, item in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part
