"""Applies an explanation's advice as a planner would: from its words alone."""

import re
from dataclasses import replace

from mmssso import Flight

NAME = r"([\w-]+)(?: \([^)]*\))?"
NUMBER = r"(-?[\d,]+(?:\.\d+)?(?:e[-+]\d+)?)"


def is_promised(result):
    told = " ".join(cause.text for cause in result.explanation)
    return "To fix this" in told and not re.search("may not be enough|may help", told)


def repaired(problem, result):
    for cause in result.explanation:
        if advice := re.search(r"To fix this, (.*?)\.(?: [A-Z]|$)", cause.text):
            for words in advice[1].split("; and "):
                problem = _changed(problem, words)
    return problem


def with_new_flight(problem, name):
    problem = replace(problem, flights=[*problem.flights, Flight("new")], equalize="load")
    return _edited(problem, "modules", [name], lambda _: {"flights": ["new"]})


def _edited(problem, table, ids, keys):
    rows = getattr(problem, table)
    assert set(ids) <= {row.id for row in rows}
    return replace(problem, **{table: [replace(r, **keys(r)) if r.id in ids else r for r in rows]})


def _ids(words):
    words = re.sub(r" \([^)]*\)|\b(the|flights?|module)\b", "", words)
    return [name.strip() for name in re.split(r",| and ", words)]


def _number(words):
    return float(words.replace(",", ""))


def _changed(problem, words):
    if m := re.fullmatch(r"move the (\w+) date of (.+) to (\S+)", words):
        table = "modules" if m[2].startswith("module") else "flights"
        return _edited(problem, table, _ids(m[2]), lambda _: {m[1]: m[3]})
    if m := re.fullmatch(
        rf"\w+ the (\w+) (capacity|max_piece|min_load) of (.+) to {NUMBER}( \w+)?", words
    ):
        key, more = m[2], {m[1]: _number(m[4])}
        return _edited(problem, "flights", _ids(m[3]), lambda f: {key: getattr(f, key) | more})
    if m := re.fullmatch(rf"lower the turnaround of (.+) to {NUMBER}( days?)?", words):
        return _edited(problem, "flights", _ids(m[1]), lambda _: {"turnaround": _number(m[2])})
    if m := re.fullmatch(r"drop the destination of (.+)", words):
        table = "modules" if m[1].startswith("module") else "flights"
        return _edited(problem, table, _ids(m[1]), lambda _: {"destination": None})
    if m := re.fullmatch(rf"lower the lag of the rule {NAME} before {NAME} to {NUMBER}.*", words):
        names, lag = m.group(1, 2), _number(m[3])
        rules = [
            (*names, min(lag, r[2])) if r[:2] == names and r[2:] else r for r in problem.before
        ]
        return replace(problem, before=rules)
    if m := re.fullmatch(rf"raise (?:the )?(max_modules|count) of (.+) to {NUMBER}", words):
        return _edited(problem, "flights", _ids(m[2]), lambda _: {m[1]: int(_number(m[3]))})
    if m := re.fullmatch(rf"allow module {NAME} on flight (\S+)", words):
        return _edited(problem, "modules", [m[1]], lambda old: {"flights": [*old.flights, m[2]]})
    if m := re.fullmatch(rf"change the priority of module {NAME} from 0 to 1", words):
        return _edited(problem, "modules", [m[1]], lambda _: {"priority": 1})
    if m := re.fullmatch(rf"lower the spacing to {NUMBER}( days?)?", words):
        return replace(problem, spacing=_number(m[1]))
    if m := re.fullmatch(rf'take module {NAME} out of its "together" rules?', words):
        lists = [[name for name in names if name != m[1]] for names in problem.together]
        return replace(problem, together=lists)
    if m := re.fullmatch(rf"drop the rule {NAME} before {NAME}(?: with a lag of {NUMBER})?", words):
        dropped = (m[1], m[2], _number(m[3])) if m[3] else (m[1], m[2])
        return replace(problem, before=[order for order in problem.before if order != dropped])
    m = re.fullmatch(r'drop the "never" rule between (.+)', words)
    assert m, words
    dropped = (tuple(_ids(m[1])), "never")
    rules = [rule for rule in problem.interference if (rule.between, rule.value) != dropped]
    return replace(problem, interference=rules)
