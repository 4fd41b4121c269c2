#!/usr/bin/env bash
# Builds the benchmarks, compares the engines on this machine, and writes a report.
set -euo pipefail

usage() {
  cat <<'TEXT'
usage: ./run.sh [STUDY [FLAGS...]]

  ./run.sh                 a comparison of about two minutes, measured afresh each time
  ./run.sh server          both programs on a whole server, within half an hour; add --plan to see what it would run
  ./run.sh contention      who wins where, from low contention to high and over retry policies
  ./run.sh stripes         the same by how much of an array one lock covers
  ./run.sh load            the tail when every engine is offered the same load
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
build=(cargo build --release --locked)
[[ $study != stamp* ]] || build+=(--workspace --exclude opposed-pairs)
"${build[@]}"

mkdir -p results
flags=(--json "results/$study.jsonl" --report)
[ "$study" != quick ] || flags+=(--afresh)
# The page ends with this, for whoever wants to repeat it.
STM_STUDY_COMMAND=./run.sh$(printf ' %q' "$study" "${@:2}")
export STM_STUDY_COMMAND
# Only cargo knows where its configuration has put the program.
exec cargo run --quiet --release --locked --package stm-study -- run "$study" "${flags[@]}" "${@:2}"
