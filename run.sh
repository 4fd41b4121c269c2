#!/usr/bin/env bash
# Builds the benchmarks and runs the paper's two configurations.
set -euo pipefail
cd "$(dirname "$0")"
cargo build --release --locked
printf '%-10s %7s  %s\n' workload threads max-time
for workload in kmeans labyrinth; do
  for threads in 1 2 4 8; do
    summary=$("target/release/$workload" --threads "$threads" --runs 10 --warmup 1 2>/dev/null)
    printf '%-10s %7s  %s\n' "$workload" "$threads" "$(sed -n 's/^Max-time *= //p' <<<"$summary")"
  done
done
