"""Turns a template into HTML. Every value is escaped, so users' text stays text."""

from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from mmssso.core.version import VERSION
from mmssso.report.text import duration, number, percent, printable
from mmssso.report.timeline import thinned
from mmssso.wording import counted


def render(template_name: str, **context: Any) -> str:
    """Fill in one of `templates/`. A page extends `base.html.j2` to get the shared look."""
    return _environment().get_template(template_name).render(context)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mmssso.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["version"] = VERSION
    environment.filters.update(
        number=number, percent=percent, duration=duration, counted=counted, thinned=thinned
    )
    return environment


def _shown(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
