"""One known list, written in random mixes of layouts."""

import csv
import random
from datetime import date

import openpyxl
import pytest

import mmssso
from tests.effort import sized

MARCH, JUNE = date(2031, 3, 31), date(2031, 6, 30)
SECTIONS = {
    "Structures": [("Habitat", 1, 4200, JUNE), ("Rover", 2, 750.5, JUNE)],
    "Consumables": [
        ("Water", 3, 900, MARCH),
        ("Oxygen", 1, 650, MARCH),
        ("Spares", 4, 12.25, JUNE),
    ],
}
PIECES = sorted((kg, due) for rows in SECTIONS.values() for _, n, kg, due in rows for _ in range(n))
# A name, a quantity, a mass, "each", "total", a deadline, a subtotal and a margin.
LANGUAGES = [
    ("Item", "Order qty", "Mass", "each", "total", "Required date", "Subtotal", "Margin"),
    ("Description", "Units", "Weight", "per unit", "total", "NLT", "Sub-total", "Contingency"),
    ("Désignation", "Qté", "Poids", "unitaire", "total", "Échéance", "Sous-total", "Marge"),
    (
        "Benennung",
        "Stückzahl",
        "Gewicht",
        "je Stück",
        "gesamt",
        "Termin",
        "Zwischensumme",
        "Reserve",
    ),
    ("Artículo", "Cantidad", "Peso", "unitario", "total", "Fecha límite", "Subtotal", "Margen"),
]


class Mix:
    """The list in one layout. `causes` holds the flags that a warning must offer, if any."""

    def __init__(self, rng):
        self.rng, self.causes = rng, []
        self.words = list(rng.choice(LANGUAGES))
        self.masses = rng.choice(["piece", "piece", "row", "both"])
        self.groups = rng.choice(["none", "headings", "subtotals", "outline"])
        self.units = rng.choice(["header", "row", "cells"])
        self.has_total, self.has_margin = rng.random() < 0.6, rng.random() < 0.3
        self.is_said = self.masses != "row" or not self.has_total or rng.random() < 0.5
        if rng.random() < 0.15:
            self.words[5] = "Wanted for"
            self.causes.append("--column 'Wanted for=latest'")
        self.is_clean = not self.causes and not (self.has_total and self.has_margin)

    def rows(self):
        order = [0, *self.rng.sample([1, 2, 3], 3)]
        rows = [["Cargo for year one"], []] * (self.rng.random() < 0.3)
        for number, *groups in [*self._header(), *self._body()]:
            cells = [cell for k in order for cell in groups[k]]
            rows.append([number] * (self.groups == "outline") + cells)
        return rows

    def _header(self):
        name, quantity, mass, each, total, due = self.words[:6]
        kinds = {"piece": [self.rng.choice(["", each])], "row": [total * self.is_said]}
        kinds = kinds.get(self.masses, [each, total])
        unit, blank = " (kg)" * (self.units == "header"), [""] * len(kinds)
        if self.masses == "both" and self.rng.random() < 0.5:
            yield "WBS", [name], [quantity], [mass + unit, ""], [due]
            yield "", [""], [""], kinds, [""]
        else:
            yield "WBS", [name], [quantity], [f"{mass} {k}".strip() + unit for k in kinds], [due]
        if self.units == "row":
            yield "", [""], ["pcs"], ["kg" for _ in blank], [""]

    def _body(self):
        whole = 0
        for s, (title, rows) in enumerate(SECTIONS.items(), 1):
            whole += (part := sum(n * kg for _, n, kg, _ in rows))
            if self.groups == "outline":
                yield self._sum(title, part, str(s))
            elif self.groups != "none":
                yield self._sum(title.upper(), None)
            for r, (name, n, kg, due) in enumerate(self.rng.sample(rows, len(rows)), 1):
                masses = {"piece": [kg], "row": [n * kg], "both": [kg, n * kg]}[self.masses]
                yield f"{s}.{r}", [name], [n], list(map(self._mass, masses)), [due]
            if self.groups == "subtotals":
                yield self._sum(self.words[6], part)
        if self.has_total:
            yield self._sum("Total", whole)
            if self.has_margin:
                yield self._sum(f"{self.words[7]} 20%", whole / 5)
                yield self._sum("Lander limit", 20_000)

    def _sum(self, label, kg, number=""):
        masses = [""] * (self.masses == "both") + ["" if kg is None else self._mass(kg)]
        return number, [label], [""], masses, [""]

    def _mass(self, kg):
        if self.units != "cells":
            return kg
        return f"{kg / 1000:.5f} t" if kg == 4200 else f"{kg} kg"


def save(rows, folder, rng):
    if rng.random() < 0.15:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path := folder / "cargo.xlsx")
        return path
    with (path := folder / "cargo.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=rng.choice(",;\t")).writerows(rows)
    return path


@pytest.mark.parametrize("batch", range(sized(2, 4)))
def test_any_mix_is_read_right_or_its_cause_is_named(tmp_path, batch):
    for seed in range(batch * 60, batch * 60 + 60):
        rng = random.Random(seed)
        mix = Mix(rng)
        rows = mix.rows()
        path = save(rows, tmp_path, rng)
        if not mix.is_said:
            with pytest.raises(mmssso.InputError, match=r"--sizes per-piece.*--sizes per-row"):
                mmssso.read(path, flights=2)
        problem = mmssso.read(path, flights=2, sizes=None if mix.is_said else "per-row")
        warnings, told = "\n".join(problem.reading_warnings), (seed, rows)
        found = [(round(m.size["weight"], 6), m.latest) for m in problem.modules]
        assert sorted(kg for kg, _ in found) == [kg for kg, _ in PIECES], told
        assert all(cause in warnings for cause in mix.causes), told
        assert mix.causes or sorted(found) == PIECES, told
        assert bool(warnings) != mix.is_clean, (warnings, told)
