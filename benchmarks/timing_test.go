package benchmarks_test

import "github.com/offtake-go/offtake/benchmarks/internal/timing"

type timed = timing.Timed

var versus, after, onCores, repeat, report = timing.Versus, timing.After, timing.OnCores, timing.Repeat, timing.Report
