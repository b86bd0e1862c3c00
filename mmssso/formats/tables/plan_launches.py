"""Each flight's launch, from a plan that repeats it on the row of every module."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from mmssso.formats.tables.numerals import is_number, read_numbers
from mmssso.formats.tables.table import BLANKS, Table
from mmssso.formats.tables.times import is_date, read_times, serial_date

WINDOW_TITLES = ("launch from", "launch by")


def read_launches(
    table: Table, flights: Sequence[str | None], has_calendar: bool | None
) -> dict[str, float | date]:
    """`flights` gives each row's flight. Where a flight's rows disagree, one has been edited."""
    column = table.roles.get("launch")
    if column is None or not column.share(lambda cell: is_date(cell) or is_number(cell)):
        return {}
    times = read_plan_times(table, ("launch",), has_calendar)["launch"]
    dates = _dates_of_own_rows(table, flights, times)
    usual = {flight: counts.most_common(1)[0][0] for flight, counts in dates.items()}
    taken, launches = set(usual.values()), {}
    for flight, counts in dates.items():
        # A row that shows another flight's launch has only been moved here.
        edits = [launch for launch in counts if launch not in taken]
        if edits:
            rivals = {*edits, usual[flight]}
            fewest = min(counts[launch] for launch in rivals)
            rarest = [launch for launch in rivals if counts[launch] == fewest]
            # Launches are planned as early as can be, so the later is more likely the edit.
            launches[flight] = max(rarest)
            tell = table.warn if len(rarest) > 1 else table.note
            tell(f"the rows of flight {flight} differ in launch; took {launches[flight]}")
        else:
            launches[flight] = usual[flight]
    return launches


def read_plan_times(
    table: Table, roles: tuple[str, ...], has_calendar: bool | None
) -> Mapping[str, Sequence[float | date | None]]:
    """As `read_times`, but the problem, if known, says whether 20310325 and 47931 are dates."""
    columns = {role: table.roles[role] for role in roles if role in table.roles}
    cells = {cell for column in columns.values() for cell in column.cells} - BLANKS
    if has_calendar and all(map(serial_date, cells)):
        return {role: list(map(serial_date, column.cells)) for role, column in columns.items()}
    if has_calendar is False and all(map(is_number, cells)):
        numbers = read_numbers(table, columns.values())
        return {role: numbers[column] for role, column in columns.items()}
    return read_times(table, roles)


def _dates_of_own_rows(
    table: Table, flights: Sequence[str | None], launches: Sequence[float | date | None]
) -> dict[str, Counter[float | date]]:
    """A module that was moved by hand still shows its old flight's window, and so has no say."""
    window = [column.cells for column in table.spare() if column.header.title in WINDOW_TITLES]
    found: dict[str, dict[object, Counter[float | date]]] = defaultdict(
        lambda: defaultdict(Counter)
    )
    for k, (flight, launch) in enumerate(zip(flights, launches, strict=True)):
        if flight is not None and launch is not None:
            found[flight][tuple(cells[k] for cells in window)][launch] += 1
    return {flight: max(kinds.values(), key=Counter.total) for flight, kinds in found.items()}
