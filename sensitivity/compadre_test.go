package sensitivity_test

import (
	"errors"
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/compadre"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

var everyModel = flag.Bool("every-model", false, "analyse all of COMPADRE, not one model in sixty")

// comparativeAnalyses gives each analysis's numbers for a model.
func comparativeAnalyses(t *testing.T, m *matrix.Model) map[string]func() ([]float64, error) {
	one := func(x float64, err error) ([]float64, error) { return []float64{x}, err }
	two := func(x, y float64, err error) ([]float64, error) { return []float64{x, y}, err }
	cells := func(a mat.Matrix, err error) ([]float64, error) {
		if err != nil {
			return nil, err
		}
		return []float64{mat.Sum(a)}, nil
	}
	reshaped := func(small *matrix.Model, err error) ([]float64, error) {
		if err != nil {
			return nil, err
		}
		expect.Near(t, "lambda of a reshaped model", expect.Must(small.Lambda()), expect.Must(m.Lambda()), 1e-9)
		return cells(small.A(), nil)
	}
	stages, even := m.Stages(), slices.Repeat([]float64{1}, m.Len())
	c, _ := m.Cohort(stages[0])
	entries := m.Entries()
	for k := range entries[:min(4, len(entries))] {
		entries[k].Value /= 2
	}
	other := expect.Must(matrix.FromEntries(m.Len(), entries, matrix.Like(m)))
	return map[string]func() ([]float64, error){
		"Kreiss":    func() ([]float64, error) { return two(m.KreissBounds()) },
		"Cohen":     func() ([]float64, error) { return one(m.CohenDistance(even)) },
		"envelope":  func() ([]float64, error) { low, high, err := m.Envelope(50); return append(low, high...), err },
		"inertia":   func() ([]float64, error) { return cells(sensitivity.Inertia(m, even)) },
		"longevity": func() ([]float64, error) { return one(c.Longevity(0.01)) },
		"Keyfitz":   func() ([]float64, error) { return two(c.KeyfitzEntropy()) },
		"Demetrius": func() ([]float64, error) { return one(m.DemetriusEntropy()) },
		"survival":  func() ([]float64, error) { return one(c.ShapeOfSurvival(0.01)) },
		"fertility": func() ([]float64, error) { return one(c.ShapeOfReproduction(0.01)) },
		"death":     c.StageAtDeath,
		"maturity":  c.StageAtMaturity,
		"settling":  func() ([]float64, error) { w, years, err := c.QuasiStable(0.01); return append(w, years), err },
		"growth":    func() ([]float64, error) { return one(m.MeanRate(matrix.Growth, matrix.MeanRateSettings{})) },
		"ages":      func() ([]float64, error) { s, err := m.AgeSchedule(matrix.PostBreeding, 1); return s.Births, err },
		"collapse": func() ([]float64, error) {
			return reshaped(m.Collapse(map[string][]string{"*": stages[len(stages)/2:]}))
		},
		"four":    func() ([]float64, error) { return reshaped(m.FourStages()) },
		"reorder": func() ([]float64, error) { return reshaped(m.Reorder(slices.Sorted(slices.Values(stages))...)) },
		"variance": func() ([]float64, error) {
			_, variance, err := matrix.MeanAndVariance(m, other)
			return cells(variance, err)
		},
		"exact": func() ([]float64, error) {
			d, err := sensitivity.ExactLTRE(t.Context(), []*matrix.Model{m, other}, sensitivity.ExactSettings{Workers: 1})
			if err != nil {
				return nil, err
			}
			return []float64{d.Remainder}, nil
		},
		"stochastic": func() ([]float64, error) {
			environment := func(models ...*matrix.Model) *stochastic.Environment {
				return expect.Must(stochastic.NewIndependent(models, nil))
			}
			d, err := sensitivity.StochasticLTRE(t.Context(), environment(m), environment(m, other), stochastic.GrowthSettings{Replicates: 1, Steps: 40, BurnIn: 10})
			if err != nil {
				return nil, err
			}
			return []float64{d.Observed, d.Explained}, nil
		},
	}
}

// Each analysis gives finite numbers or a typed error, and nearly always numbers.
func TestComparativeAnalysesOfCOMPADRE(t *testing.T) {
	db := expect.Must(compadre.ReadFile(expect.Reference(t, "COMPADRE_v.6.26.3.0.RData")))
	outcomes, seen, tried := map[string]map[offtake.Kind]int{}, 0, 0
	for record := range db.All() {
		m, err := record.Model()
		if seen++; err != nil || !*everyModel && seen%60 != 0 {
			continue
		}
		tried++
		for name, analyse := range comparativeAnalyses(t, m) {
			numbers, err := analyse()
			var kind offtake.Kind
			if err != nil && !errors.As(err, &kind) || slices.ContainsFunc(numbers, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
				t.Errorf("model %d, %s: %v, %v", seen, name, numbers, err)
			}
			if outcomes[name] == nil {
				outcomes[name] = map[offtake.Kind]int{}
			}
			outcomes[name][kind]++
		}
	}
	for name, kinds := range outcomes {
		if t.Logf("%s, of %d: %#v", name, tried, kinds); name != "ages" && kinds[""] < tried/2 {
			t.Errorf("%s is refused too often", name)
		}
	}
}
