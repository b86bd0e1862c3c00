"""Reading a list, and taking up the flags that its messages offer."""

import re
import shlex

import pytest

import mmssso


def written(folder, cargo, fleet=None):
    """The path of a cargo list, or of a problem file that names it and its fleet."""
    (folder / "cargo.csv").write_text(cargo, encoding="utf-8")
    if fleet is None:
        return folder / "cargo.csv"
    (folder / "fleet.csv").write_text(fleet, encoding="utf-8")
    text = 'objective = "flights"\nmodules = "cargo.csv"\nflights = "fleet.csv"'
    (folder / "p.toml").write_text(text)
    return folder / "p.toml"


def read(path, **flags):
    has_fleet = path.suffix == ".toml" or path.name == "natural.xlsx"
    return mmssso.read(path, **({} if has_fleet else {"flights": 2}) | flags)


def said(path, **flags):
    """The refusal, or else the warnings."""
    try:
        return "\n".join(read(path, **flags).reading_warnings)
    except mmssso.InputError as error:
        return str(error)


def refusal(path, **flags):
    with pytest.raises(mmssso.InputError) as caught:
        read(path, **flags)
    return str(caught.value)


def offers(message):
    """Each run of `--column` flags, as the `columns` that it stands for, by its last role."""
    one = r"--column (?:'[^']*'|[^\s;,]*[^\s;,.])"
    runs = (shlex.split(run)[1::2] for run in re.findall(rf"{one}(?: {one})*", message))
    return {run[-1].rpartition("=")[2]: dict(f.rsplit("=", 1) for f in run) for run in runs}


def totals(problem):
    """The pieces, and their weight."""
    return len(problem.modules), round(sum(m.size.get("weight", 0) for m in problem.modules), 2)
