#!/bin/sh
# Measures everything in docs/benchmarks.md, most important first: about 35 minutes on two cores.
# Run it again to resume. A step that fails is named at the end, and does not stop the others.
# PYTHON names a Python that has mmssso and SciPy; PACKING_PYTHON, one with packingsolver too.
set -u
case $#:${3:-} in
2: | 3:--quick) ;;
*) echo "usage: $0 DATA OUT [--quick]" >&2 && exit 2 ;;
esac
data=$1 out=$2 quick=${3:-}
python=${PYTHON:-python3}
here=$(dirname "$0")
failed=
mkdir -p "$data" "$out" || exit 2
trap 'exit 130' INT

bench() { # PYTHON NAME [FLAG...]
    with=$1 name=$2
    shift 2
    "$with" -m mmssso bench "$here/$name.toml" --data "$data" --out "$out/$name" $quick "$@" ||
        failed="$failed $name"
}

script() { # NAME [FLAG...]; it prints a table, and is skipped once that is stored
    name=$1
    shift
    [ -f "$out/$name.md" ] && return
    "$python" "$here/$name.py" $quick "$@" >"$out/$name.part" &&
        mv "$out/$name.part" "$out/$name.md" && cat "$out/$name.md" || failed="$failed $name"
}

bench "$python" campaigns
script load_costs
bench "$python" public
bench "${PACKING_PYTHON:-$python}" packing
bench "$python" proofs
bench "$python" scaling
bench "$python" planted
script timings
bench "$python" methods
for claim in models classes steps equal-loads; do
    bench "$python" $claim --jobs 2
done
rm -f "$out/equal_loads.md" # it only reads stored plans, and there may be more of them now
script equal_loads --out "$out/equal-loads"

[ -z "$failed" ] || { echo "Failed:$failed" >&2 && exit 1; }
