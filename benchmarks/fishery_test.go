package benchmarks_test

import (
	"runtime"
	"testing"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/fishery"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// BenchmarkFisheryLoop judges the capped ramp of examples/fishery by 10,000 runs of 50
// years, on two cores. It reports the time as a share of the goal of 2 seconds.
func BenchmarkFisheryLoop(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	stock := expect.Must(fishery.New(fishery.Settings{
		FirstAge: 1, LastAge: 12, Mortality: fishery.Constant(0.2), Weight: fishery.VonBertalanffy(5, 0.25, 0),
		Maturity: matrix.Logistic(-8, 2), Selectivity: matrix.Logistic(-6, 2),
		Recruitment: fishery.BevertonHolt(0.7, 1000), Noise: 0.6, Autocorrelation: 0.6, MaxF: 2,
	}))
	msy := expect.Must(stock.MSY())
	rule := harvest.LimitChange(0.15, 0.15, msy.Yield, harvest.Survey(harvest.SurveySettings{CV: 0.3, Lag: 2},
		harvest.Ramp(msy.ExploitableBiomass/4, msy.ExploitableBiomass, harvest.Share(0.75*msy.Yield/msy.ExploitableBiomass))))
	candidates := []harvest.Candidate{{Name: "ramp", Model: expect.Must(stock.WithInitial(msy.Numbers)), Policy: rule}}
	s := stochastic.Settings{Replicates: 10000, Steps: 50, Seed: 1}
	for b.Loop() {
		expect.Must(harvest.Compare(b.Context(), candidates, harvest.Criteria{Measure: fishery.Depletion, Floor: 0.1}, s))
	}
	report(b, "year", b.N*s.Replicates*s.Steps)
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/2, "of-goal")
}
