"""Which solver runs, and how: flags first, then the config file, then the defaults."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from mmssso.cli.reading import Reading
from mmssso.core.budget import Limits
from mmssso.engine.strategy import strategy_of
from mmssso.errors import Fault, InputError
from mmssso.formats.catalogue import EXTENSIONS
from mmssso.formats.files import extension
from mmssso.model.fields import converted
from mmssso.wording import suggest

LIMITS = [limit.name for limit in fields(Limits)]
CONFIG_FORMAT = 1

log = logging.getLogger("mmssso")


@dataclass(frozen=True)
class Settings:
    solver: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict)
    label: str = ""


def limit_flags(**given: float | None) -> dict[str, Any]:
    """The limits that were given as flags, checked."""
    try:
        return converted(Limits, {key: value for key, value in given.items() if value is not None})
    except InputError as error:
        faults = [Fault("--" + f.place.replace("_", "-"), f.text) for f in error.faults]
        raise InputError(faults) from None


def settle(flags: Settings, reading: Reading) -> Settings:
    """The flags laid over the config file, with the solver's name and options checked."""
    config = reading.config
    with blaming(config):
        stored = _stored_settings(reading.config_keys)
        text = stored.solver or "auto"
        theirs = strategy_of(text, stored.options, config.parent if config else Path())
    chosen = strategy_of(flags.solver) if flags.solver else replace(theirs, options={})
    given, kept = {**chosen.options, **_underscored(flags.options)}, theirs.options
    if kept and stored.solver and not theirs.has_solver_of(chosen):
        log.warning("%s: its options are for %s, so they are not used.", config, theirs.name)
        kept = {}
    kept = {key: value for key, value in kept.items() if key not in given}
    if kept:
        with blaming(config):
            replace(chosen, options=kept).make()
    chosen = replace(chosen, options=kept | given)
    chosen.make()
    script = chosen.script
    name = f"{script.path}:{script.class_name}" if script else chosen.name
    return Settings(name, kept | given, stored.limits | flags.limits, chosen.label)


def with_deck_options(
    solver: str, options: Mapping[str, Any], file: Path, reading: Reading
) -> dict[str, Any]:
    """The options, over those that a card deck sets for `switch`. No other file sets any."""
    if solver != "switch" or (reading.format or EXTENSIONS.get(extension(file))) != "deck":
        return dict(options)
    from mmssso.formats.deck import switch_options

    return {**switch_options(file, reading.encoding), **options}


@contextmanager
def blaming(file: Path | None) -> Iterator[None]:
    """Name this file in any complaint about input that names none."""
    try:
        yield
    except InputError as error:
        raise InputError(error.faults, error.file or file) from None


def _stored_settings(keys: Mapping[str, Any]) -> Settings:
    table = _underscored(keys)
    if faults := list(_config_faults(table)):
        raise InputError(faults)
    return Settings(
        table.get("solver", ""),
        _underscored(table.get("options", {})),
        converted(Limits, {key: table[key] for key in LIMITS if key in table}),
    )


def _config_faults(table: Mapping[str, Any]) -> Iterator[Fault]:
    known = ["solver", *LIMITS, "options", "read", "format"]
    for key in table:
        if key not in known:
            yield Fault(key, f"is not a known key; {suggest(key, known)}")
    if not isinstance(table.get("solver", ""), str):
        yield Fault("solver", 'is not a name; give one in quotes, such as "switch"')
    if not isinstance(table.get("options", {}), dict):
        yield Fault("options", "is not a table; write [options], then one option a line")
    if table.get("format", CONFIG_FORMAT) != CONFIG_FORMAT:
        yield Fault("format", f"this mmssso reads config format {CONFIG_FORMAT}; give that")


def _underscored(table: Mapping[str, Any]) -> dict[str, Any]:
    """`time-limit` is `time_limit`."""
    result = {}
    for key, value in table.items():
        if (name := key.replace("-", "_")) in result:
            raise InputError([Fault(name, "is given twice, in two spellings; keep one")])
        result[name] = value
    return result
