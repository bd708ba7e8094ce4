#!/usr/bin/env bash
# Remakes this folder; `make results` runs it. The runs themselves stay in results/, so a second call resumes them.
# GQRS names a folder with the output of WFDB's C gqrs, as <database>/<record>.gqrs. Without one, gqrs itself is run.
set -euo pipefail
cd "$(dirname "$0")/../.."

GQRS=${GQRS:-${BEATBENCH_MIRROR:-}/detections}
if [ -d "$GQRS" ]; then c_gqrs="ann:$GQRS/{db}/{record}.gqrs"; else c_gqrs="cmd:gqrs -r {record}"; fi
main=consensus,vollmer,chen,szilagyi
built_in=$main,chen-mav,chen-tma,szilagyi-rbf
all="$built_in,sleepecg,neurokit,xqrs,gqrs,gqrs-c=$c_gqrs"

# publish RUN NAME FILE...: tables and score plots only, since report.html and run.sqlite hold PhysioNet's data.
publish() {
  local run=results/$1 target=results/published/$2
  shift 2
  rm -rf "$target"
  mkdir -p "$target"
  (cd "$run" && cp "$@" "../../$target")
}

for snr in 6 0; do
  beatbench leaderboard --db nstdb --records "118e0$snr,119e0$snr" --detectors "$all" --out results/clean
  publish clean "nstdb-${snr}db" summary.{csv,md}
done

beatbench leaderboard --db mitdb,set-p,set-p2,nstdb --detectors "$all" --out results/clean
publish clean leaderboard records.csv summary.{csv,md} figures/{leaderboard,speed}.png figures/leaderboard.svg \
  tables/{overall,comparisons,timing,windows,classes,ventricular}.md

beatbench stress --db set-p --detectors "$built_in" --out results/sweep
publish sweep noise summary.csv tables/{resistance,comparisons}.md figures/noise-curves.{png,svg}

beatbench stress --db mitdb --noise ma,bw --snr 6,0,-6 --detectors "$main,sleepecg,neurokit" --out results/held-out
publish held-out held-out-mitdb summary.{csv,md} tables/resistance.md figures/noise-curves.png

beatbench stress --db set-p --channels all --snr 6,0,-6 --detectors "$main,sleepecg,neurokit" --out results/held-out
publish held-out held-out-set-p summary.{csv,md} tables/resistance.md figures/noise-curves.png

beatbench reproduce --out results/reproduce
publish reproduce papers comparison.{csv,md} vollmer-2017-figure-2.png
