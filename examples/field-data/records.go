package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/matrix/census"
)

// truth holds the invented values from which the default records are simulated.
var truth = map[string]float64{
	"survival: intercept": 2, "survival: log_size": 0.8,
	"growth: intercept": 0.2, "growth: log_size": 0.85, "growth: sd": 0.5,
	"flowering: intercept": -0.5, "flowering: log_size": 1.5,
	"flowers: intercept": 2.5, "flowers: log_size": 0.6,
	"recruitment: intercept":  -3.2,
	"recruit size: intercept": -2, "recruit size: sd": 0.6,
}

const tagged = 1000

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

// records returns the table of -data, or else a simulated one.
func records(r *study.Report) (*fit.Data, error) {
	if path != "" {
		r.OtherInputs()
		return census.ReadDataFile(path, census.ReadSettings{})
	}
	rng := rand.New(rand.NewPCG(r.Seed, 0))
	line := func(name string, z float64) float64 { return truth[name+": intercept"] + truth[name+": "+size]*z }
	happens := func(name string, z float64) bool { return rng.Float64() < 1/(1+math.Exp(-line(name, z))) }
	count := func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
	var now, next, survival, repro, flowers []float64
	add := func(z, later, alive, flowered, n float64) {
		now, next, survival, repro, flowers = append(now, z), append(next, later), append(survival, alive), append(repro, flowered), append(flowers, n)
	}
	blank, all := math.NaN(), 0.0
	for range tagged {
		z, later, n := -0.5+1.3*rng.NormFloat64(), blank, blank
		alive, flowered := happens("survival", z), happens("flowering", z)
		if alive {
			later = line("growth", z) + truth["growth: sd"]*rng.NormFloat64()
		}
		if flowered {
			n = count(math.Exp(line("flowers", z)))
			all += n
		}
		add(z, later, indicator(alive), indicator(flowered), n)
	}
	for range int(count(all * math.Exp(line("recruitment", 0)))) {
		add(blank, line("recruit size", 0)+truth["recruit size: sd"]*rng.NormFloat64(), blank, blank, blank)
	}
	return fit.NewData(fit.Numbers(size, now), fit.Numbers("log_size_next", next), fit.Numbers("survival", survival),
		fit.Numbers("repro", repro), fit.Numbers("flower_n", flowers))
}
