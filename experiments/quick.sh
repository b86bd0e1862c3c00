#!/bin/sh
# Runs every experiment in its quick mode, which needs no outside data. Fails if a run crashes,
# overruns or contradicts another. PYTHON names a Python that has mmssso and SciPy.
set -eu
python=${PYTHON:-python3}
here=$(dirname "$0")
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

for experiment in "$here"/*.toml; do
    "$python" -m mmssso bench "$experiment" --quick --out "$out"
done
"$python" "$here/equal_loads.py" --quick --out "$out"
