"""What a workbook's formulas and styles say about the layout."""

import re
from typing import NamedTuple

from mmssso.formats.names import measure_of
from mmssso.formats.tables.sheet import Cell, Formula, Measure, Sheet, letters

_REFERENCE = re.compile(r"(?<![\w!.])([A-Z]{1,3})(\d{1,7})(?::([A-Z]{1,3})(\d{1,7}))?(?![\w(])")
_ADDING = re.compile(r"(?:SUM|SUMPRODUCT)\(|SUBTOTAL\((?:9|109)[,;]")
_ROUNDED = re.compile(r"ROUND\((.*)[,;]\d\)")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


class Style(NamedTuple):
    digits: int = 0  # 3 for the format 000, which shows 7 as 007
    unit: str = ""
    is_struck: bool = False
    is_bold: bool = False
    indent: int = 0

    @classmethod
    def of(cls, number_format: str, is_struck: bool, is_bold: bool, indent: int) -> "Style":
        digits = 0 if number_format.strip("0") else len(number_format)
        return cls(digits, _unit_in_format(number_format), is_struck, is_bold, indent)

    def shown(self, cell: Cell, sheet: Sheet, row: int, index: int) -> Cell:
        """A filled cell as this style shows it. What else the style says goes to the sheet."""
        if self.is_struck:
            sheet.struck.add((row, index))
        if self.is_bold:
            sheet.bold_rows.add(row)
        if self.indent:
            sheet.indents.setdefault(row, self.indent)
        if not isinstance(cell, int | float):
            return cell
        if self.digits and cell % 1 == 0 and self.digits > len(digits := str(int(cell))):
            return digits.zfill(self.digits)
        return Measure(cell, self.unit) if self.unit else cell


def record_formula(sheet: Sheet, text: str, row: int, index: int) -> None:
    """Keep what a cell's formula says about other rows of its column, and columns of its row."""
    text = text[:8192].upper().replace("$", "").replace(" ", "").lstrip("=+")
    if formula := _over_rows(text, letters(index), row):
        sheet.formulas[row, index] = formula
    elif "*" in text and "/" not in text:
        factors = (r[1] for r in _REFERENCE.finditer(text) if int(r[2]) == row and not r[3])
        sheet.products.update((index, _index_of(column)) for column in factors)


def _index_of(column: str) -> int:
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(column))) - 1


def _over_rows(text: str, column: str, row: int) -> Formula | None:
    references = list(_REFERENCE.finditer(text))
    own = [r for r in references if r[1] == column and r[3] in (None, column)]
    rows = tuple(range(int(r[2]), int(r[4] or r[2]) + 1) for r in own)
    if not rows or any(row in span for span in rows):
        return None
    text = rounded[1] if (rounded := _ROUNDED.fullmatch(text)) else text
    rest = _REFERENCE.sub("", _ADDING.sub("", text))
    is_product = text.startswith("SUMPRODUCT")
    only_adds = not rest.strip("+,;()*" if is_product else "+,;()")
    gathers = bool(_ADDING.search(text)) or len(own) > 1
    is_sum = only_adds and gathers and (is_product or len(own) == len(references))
    return Formula(rows, is_sum, is_product)


def _unit_in_format(code: str) -> str:
    """`kg` for the format `0.0" kg"`. One that shows thousands, as `0.0," t"`, gives no unit."""
    code = code.partition(";")[0]
    text = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(code)).strip()
    is_scaled = re.search(r"[0#],+(?![0#])", _LITERAL.sub("", code))
    return text if measure_of(text) and not is_scaled else ""
