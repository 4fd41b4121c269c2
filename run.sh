#!/usr/bin/env bash
# Builds the benchmarks, compares the engines on this machine, and writes a report.
set -euo pipefail

usage() {
  cat <<'TEXT'
usage: ./run.sh [STUDY [FLAGS...]]

  ./run.sh                 a comparison of under two minutes, measured afresh each time
  ./run.sh contention      who wins where, from low contention to high and over retry policies
  ./run.sh paper           every experiment in full; run it again to resume
  ./run.sh stamp           all eight programs of STAMP, on its small settings
  ./run.sh trust           how well the simulator predicts this one
  ./run.sh paper --slurm   the same as a Slurm job array, from a cluster's login node

STUDY is a name from `stm-study run --list`, and FLAGS go to `stm-study run`.
Records, reports and figures are written to results/.
TEXT
}

study=${1:-quick}
case $study in
  -h | --help) usage && exit ;;
  -* | *[!a-z-]*) usage >&2 && exit 2 ;;
esac
if ! command -v cargo >/dev/null; then
  echo "error: this needs Rust 1.95 or later; see https://rustup.rs" >&2
  exit 1
fi

cd "$(dirname "$0")"
packages=(--workspace)
[[ $study == stamp* ]] || packages+=(--exclude ksftm-stamp)
cargo build --release --locked "${packages[@]}"
program=${CARGO_TARGET_DIR:-target}/release/stm-study
results=results/$study

for flag in "${@:2}"; do
  [ "$flag" != --dry-run ] || exec "$program" run "$study" --json "$results.jsonl" "${@:2}"
done

mkdir -p results
# A job that is still on a cluster is followed, not replaced.
if [ "$study" = quick ] && [ -f "$results.jsonl" ] && [ ! -d "$results.jsonl.slurm" ]; then
  mv "$results.jsonl" "$results.previous.jsonl"
fi
# Whatever was measured is reported, even if some runs failed.
status=0
"$program" run "$study" --json "$results.jsonl" "${@:2}" || status=$?
if [ -s "$results.jsonl" ]; then
  "$program" report "$results.jsonl" --brief --html "$PWD/$results.html" --csv "$results.csv" \
    --markdown "$results.md" --figures "$results-figures"
fi
exit "$status"
