// Grouse rebuilds Jonzén, Ranta, Lundberg, Kaitala and Lindén (2003): how hunting
// can keep up, or wipe out, the population cycles of black grouse.
package main

import (
	"context"
	_ "embed"
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/stochastic"
	"github.com/offtake-go/offtake/stochastic/series"
	"gonum.org/v1/gonum/stat"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

var example = study.Study{
	Name:     "grouse",
	Title:    "Harvest as a cause of cycles in black grouse (Jonzén et al. 2003)",
	Expected: expected,
	Random:   true,
	Run:      run,
}

func main() { study.Main(example) }

const (
	replicates      = 1000
	burnIn, years   = 300, 500 // 800 years, of which the last 500 are analysed
	lags            = 20
	alpha, beta     = 21.1, 119.6 // a random share with mean 0.15 and CV 0.2
	huntingStopsAt  = 0.75        // of the unharvested equilibrium
	shareWhenFallen = 0.05
)

// grouse is the population, with environmental noise of the given strength.
func grouse(noise float64) (*stochastic.Delayed, error) {
	return stochastic.NewDelayed(stochastic.Royama(-0.12, -0.71), stochastic.DelayedSettings{Initial: []float64{1}, Noise: noise})
}

// A scenario is a way of hunting, and the levels of noise to try it under.
type scenario struct {
	id, name string
	policy   offtake.Policy
	noises   []float64
}

var calm, noisy = []float64{0}, []float64{0.1, 0.3}

var scenarios = []scenario{
	{"beta", "Random share, mean 0.15", harvest.RandomShare(alpha, beta), calm},
	{"uniform", "Random share, uniform", harvest.RandomShare(1, 1), calm},
	{"none", "No harvest", nil, noisy},
	adaptive(0.15), adaptive(0.25), adaptive(0.35),
	threshold(0.2), threshold(0.4), threshold(0.6),
}

func adaptive(share float64) scenario {
	return scenario{fmt.Sprintf("adaptive%.0f", 100*share), fmt.Sprintf("Adaptive, %v after a rise", share),
		harvest.Adaptive(harvest.Share(share), harvest.Share(shareWhenFallen)), noisy}
}

func threshold(share float64) scenario {
	return scenario{fmt.Sprintf("threshold%.0f", 100*share), fmt.Sprintf("Threshold, %v above it", share),
		harvest.AboveThreshold(huntingStopsAt, harvest.Share(share)), noisy}
}

// An outcome summarises the replicates of one scenario at one level of noise.
type outcome struct {
	noise, mean, bag, period float64
	acf                      *series.Correlogram
	spectrum                 *series.Spectrum
	first                    []float64 // the abundance in the first replicate
}

func simulate(ctx context.Context, r *study.Report, s scenario, noise float64) (o outcome, err error) {
	model, err := grouse(noise)
	if err != nil {
		return o, err
	}
	result, err := stochastic.Run(ctx, model, s.policy, stochastic.Settings{
		Replicates: replicates, BurnIn: burnIn, Steps: years, Seed: r.Seed,
		Progress: r.Progress(fmt.Sprintf("%s, σ = %v", s.name, noise)),
	})
	if err != nil {
		return o, err
	}
	runs := result.Abundance.Replicates()
	for i := range runs {
		runs[i] = runs[i][1:] // the first census belongs to the last year of the burn-in
	}
	o = outcome{noise: noise, first: runs[0],
		mean: stat.Mean(result.Abundance.Mean()[1:], nil), bag: stat.Mean(result.Count.Mean(), nil)}
	if o.acf, err = series.Autocorrelation(lags, runs...); err != nil {
		return o, err
	}
	if o.spectrum, err = series.Periodogram(runs...); err != nil {
		return o, err
	}
	o.period, err = o.spectrum.DominantPeriod()
	return o, err
}

func run(ctx context.Context, r *study.Report) error {
	// Left alone, the population settles through a damped cycle.
	model, err := grouse(0)
	if err != nil {
		return err
	}
	steady, err := model.Equilibrium(0)
	if err != nil {
		return err
	}
	r.Result("linear_period", steady.Period)

	outcomes := map[string][]outcome{}
	table := r.Table("scenarios", "Abundance, bag and autocorrelation, as means over replicates",
		"Policy", "σ", "Abundance", "Bag", "Lag 1", "Lag 2", "Lag 3", "Lag 6")
	for _, s := range scenarios {
		for _, noise := range s.noises {
			o, err := simulate(ctx, r, s, noise)
			if err != nil {
				return err
			}
			outcomes[s.id] = append(outcomes[s.id], o)
			row := []string{s.name, study.Fixed(noise, 1), study.Fixed(o.mean, 3), study.Fixed(o.bag, 3)}
			for _, lag := range []int{1, 2, 3, 6} {
				row = append(row, study.Fixed(o.acf.Values[lag], 2))
			}
			table.Row(row...)
		}
	}

	r.Result("beta_mean", outcomes["beta"][0].mean)
	r.Result("beta_period", outcomes["beta"][0].period)
	const weak, strong = 0, 1 // places in noisy
	report := func(scenario, suffix string, noise int, lags ...int) {
		for _, lag := range lags {
			r.Result(fmt.Sprintf("%s%s_acf%d", scenario, suffix, lag), outcomes[scenario][noise].acf.Values[lag])
		}
	}
	report("beta", "", 0, 3, 7)
	report("none", "_s01", weak, 3, 6)
	report("adaptive25", "_s01", weak, 6)
	report("adaptive35", "_s01", weak, 1, 2)
	report("adaptive35", "_s03", strong, 1)
	report("threshold20", "_s01", weak, 3)
	report("threshold60", "_s01", weak, 1)
	report("threshold60", "_s03", strong, 1)

	r.Figure("random-share", randomShareFigure(outcomes["beta"][0], outcomes["uniform"][0]))
	r.Figure("adaptive", ruleFigure(outcomes, "none", "adaptive"))
	r.Figure("threshold", ruleFigure(outcomes, "none", "threshold"))
	return nil
}
