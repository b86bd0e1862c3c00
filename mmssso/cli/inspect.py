"""`mmssso inspect`."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from mmssso.cli import flags, streams
from mmssso.cli.reading import Reading, with_reading_flags
from mmssso.errors import InputError

if TYPE_CHECKING:
    from mmssso.formats.draft import Layout
    from mmssso.model.problem import Problem

ROWS_SHOWN = 200


@with_reading_flags
def inspect(
    file: flags.ProblemFile,
    *,
    reading: Reading,
    every_row: Annotated[
        bool, typer.Option("--all", help=f"Show every row, not the first {ROWS_SHOWN}.")
    ] = False,
    as_json: flags.Json = False,
) -> None:
    """Show how a file is read, column by column and row by row, without solving.

    A cargo list needs no fleet for this. Exits with 0 if the file can be read, and 2 if not.
    """
    from mmssso.formats.dispatch import read_draft
    from mmssso.formats.flags import Flags
    from mmssso.formats.fleet import finish
    from mmssso.report.cargo import cargo_summary

    out, arguments = streams.reserve_stdout(), reading.arguments()
    format = arguments.pop("format", None)
    draft = read_draft(file, format, given := Flags(**arguments))
    draft.flags = draft.flags or given
    if "flights" not in draft.keys and not (draft.flags.flights or draft.flags.capacity):
        draft.flags = replace(
            draft.flags, capacity=None, flights=len(draft.keys.get("modules", ())) or 1
        )
    with streams.notices_held():
        try:
            problem = finish(draft, given)
        except InputError:
            # What was made of the layout is most wanted when it was not enough.
            if not as_json:
                streams.emit(_text("", [layout() for layout in draft.layouts], every_row, out), out)
            raise
        summary, layouts = cargo_summary(problem), [layout() for layout in draft.layouts]
        terms = _terms(problem)
        if as_json:
            found = {"summary": summary, "terms": terms, "warnings": problem.reading_warnings}
            streams.emit(json.dumps(found | {"tables": list(map(_plain, layouts))}) + "\n", out)
        else:
            streams.emit(_text(f"{summary}.", layouts, every_row, out), out)


def _terms(problem: "Problem") -> list[str]:
    """The terms of a contract that it has, by their keys."""
    from mmssso.model.bulk import bulk_of
    from mmssso.model.rules import CONTRACT_TERMS

    others = {"split": any(map(bulk_of, problem.modules))}
    others |= {"margin": bool(problem.margin), "slack": bool(problem.slack)}
    terms = [term for term in CONTRACT_TERMS if term in problem.optional_rules]
    return terms + [term for term, is_used in others.items() if is_used]


def _plain(layout: "Layout") -> dict[str, object]:
    columns = [dict(zip(("letter", "header", "role"), c, strict=True)) for c in layout.columns]
    rows = [{"row": row, "read": text} for row, text in layout.rows.items()]
    return {"table": layout.where, "columns": columns, "rows": rows}


def _text(summary: str, layouts: list["Layout"], every_row: bool, out: TextIO) -> str:
    from mmssso.report.screen import Screen

    screen = Screen(out)
    screen.say((summary, "bold"))
    for where, columns, rows in layouts:
        screen.heading(f"Columns of {where}" if where else "Columns")
        screen.table(columns, "<<<", indent=2)
        screen.heading(f"Rows of {where}" if where else "Rows")
        shown = list(rows.items())[: None if every_row else ROWS_SHOWN]
        width = len(str(max(rows, default=0)))
        for row, text in shown:
            style = "dim" if text.startswith("skipped") else ""
            screen.say((f"{row:>{width}}  {text}", style), indent=2, hang=width + 2)
        if len(shown) < len(rows):
            screen.say(f"and {len(rows) - len(shown):,} more; --all shows them.", indent=2)
    return screen.text()
