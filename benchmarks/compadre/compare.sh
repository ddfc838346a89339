#!/bin/sh
# Compares compadre.ReadFile with R's load() on one file, each in a fresh process.
# The two take turns, and the best run of each counts. Neither time includes
# starting the process. "Added" is the rise in peak memory during the load, which
# leaves out R's interpreter. Needs Linux and Rscript.
#
# Usage: benchmarks/compadre/compare.sh FILE [RUNS]
set -eu
file=${1:?usage: compare.sh FILE [RUNS]}
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
go build -C "$(dirname "$0")" -o "$work/load" .
cat >"$work/load.R" <<'END'
peak <- function() gsub("[^0-9]", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))
before <- peak()
seconds <- system.time(load(commandArgs(TRUE)[1]))[["elapsed"]]
cat(seconds, before, peak(), fill = TRUE)
END

for _ in $(seq "${2:-9}"); do
	Rscript --vanilla "$work/load.R" "$file" >>"$work/r"
	"$work/load" "$file" >>"$work/offtake"
done

awk '
	FNR == 1 { who++ }
	{
		x[1] = $1; x[2] = $3 / 1024; x[3] = ($3 - $2) / 1024
		for (k = 1; k <= 3; k++) if (FNR == 1 || x[k] < best[who, k]) best[who, k] = x[k]
	}
	END {
		split("time (s),peak (MiB),added (MiB)", name, ",")
		printf "%-12s %9s %9s %6s\n", "", "R", "offtake", "ratio"
		for (k = 1; k <= 3; k++)
			printf "%-12s %9.3f %9.3f %6.2f\n", name[k], best[1, k], best[2, k], best[2, k] / best[1, k]
	}' "$work/r" "$work/offtake"
