#!/bin/sh
# Runs every experiment in its quick mode, which needs no outside data, and makes the tables. Fails
# if a run crashes, overruns or contradicts another. PYTHON names a Python with mmssso and SciPy.
set -eu
here=$(dirname "$0")
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

"$here/all.sh" "$out" "$out" --quick
"${PYTHON:-python3}" "$here/tables.py" "$out" --print
