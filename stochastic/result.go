package stochastic

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Result holds every replicate of a [Run].
type Result struct {
	// Abundance is the total of the census when recording starts and after each
	// step: Steps+1 times.
	Abundance Series

	// Stock, Count and Value hold the [offtake.Yield] of each step: Steps times.
	Stock, Count, Value Series

	study study
	first int
	rows  [][]float64
}

// A study is what the parts of one result must agree on.
type study struct {
	Label    string   `json:"label"`
	Seed     uint64   `json:"seed,string"`
	Steps    int      `json:"steps"`
	BurnIn   int      `json:"burn_in"`
	Stages   []string `json:"stages"`
	Measures []string `json:"measures"`
}

func (s study) layout() layout { return layout{s.Steps, len(s.Measures)} }

func newResult(s study, first int, rows [][]float64) *Result {
	yield := func(k int) Series { return Series{rows, s.layout().yield(k), s.Steps} }
	return &Result{
		Abundance: Series{rows, 0, s.Steps + 1}, Stock: yield(0), Count: yield(1), Value: yield(2),
		study: s, first: first, rows: rows,
	}
}

func (r *Result) validate(place string) error {
	if r == nil {
		return check.Nil(place)
	}
	if len(r.rows) == 0 {
		return check.Errorf(offtake.ErrEmpty, place, "has no replicates")
	}
	return nil
}

// Measure returns the series of the named measure: Steps+1 times.
func (r *Result) Measure(name string) (Series, error) {
	if err := r.validate("result"); err != nil {
		return Series{}, err
	}
	k, err := check.Index("measure", name, r.study.Measures)
	if err != nil {
		return Series{}, err
	}
	return Series{r.rows, r.study.layout().measure(k), r.study.Steps + 1}, nil
}

// Settings returns the settings that decided the result. Its Measures have
// only their names, and Workers and Progress are unset.
func (r *Result) Settings() Settings {
	if r == nil {
		return Settings{}
	}
	s := Settings{
		Replicates: len(r.rows), Steps: r.study.Steps, BurnIn: r.study.BurnIn,
		First: r.first, Seed: r.study.Seed, Label: r.study.Label,
	}
	for _, name := range r.study.Measures {
		s.Measures = append(s.Measures, Measure{Name: name})
	}
	return s
}

// A Series is one quantity through time in every replicate. Its summaries are
// across replicates, with one value for each time.
type Series struct {
	rows           [][]float64
	offset, length int
}

func (s Series) row(i int) []float64 { return s.rows[i][s.offset:][:s.length] }

// Replicates returns a copy of the values, with one row for each replicate.
func (s Series) Replicates() [][]float64 {
	out := make([][]float64, len(s.rows))
	for i := range out {
		out[i] = slices.Clone(s.row(i))
	}
	return out
}

// Mean returns the mean at each time.
func (s Series) Mean() []float64 {
	mean := make([]float64, s.length)
	for i := range s.rows {
		// A running mean cannot overflow, and is exact where replicates agree.
		weight := 1 / float64(i+1)
		for t, x := range s.row(i) {
			mean[t] += x*weight - mean[t]*weight
		}
	}
	return mean
}

// Variance returns the sample variance at each time, with divisor n-1. It is
// offtake.ErrUndefined for fewer than two replicates.
func (s Series) Variance() ([]float64, error) {
	if len(s.rows) < 2 {
		return nil, check.Errorf(offtake.ErrUndefined, "variance", "needs 2 replicates, but there are %d", len(s.rows))
	}
	mean, variance := s.Mean(), make([]float64, s.length)
	weight := 1 / float64(len(s.rows)-1)
	for i := range s.rows {
		for t, x := range s.row(i) {
			variance[t] += (x - mean[t]) * weight * (x - mean[t])
		}
	}
	if t := slices.Index(variance, math.Inf(1)); t >= 0 {
		return nil, check.Errorf(offtake.ErrDiverges, "variance", "at index %d is beyond the range of a float64", t)
	}
	return variance, nil
}

// Quantile returns the q-quantile at each time, for q from 0 to 1. It
// interpolates between order statistics, as R does by default (type 7).
func (s Series) Quantile(q float64) ([]float64, error) {
	if err := check.Share("quantile", q); err != nil {
		return nil, err
	}
	if len(s.rows) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "series", "has no replicates")
	}
	below, share := math.Modf(q * float64(len(s.rows)-1))
	out, column := make([]float64, s.length), make([]float64, len(s.rows))
	for t := range out {
		for i, row := range s.rows {
			column[i] = row[s.offset+t]
		}
		slices.Sort(column)
		out[t] = column[int(below)]
		if share > 0 {
			out[t] += share*column[int(below)+1] - share*out[t]
		}
	}
	return out, nil
}

// QuasiExtinction returns, at each time, the share of replicates that have been
// at or below the threshold at that time or at any recorded time before it. A
// threshold of 0 gives true extinction. The standard error of a share p of n
// replicates is sqrt(p(1-p)/n).
func (s Series) QuasiExtinction(threshold float64) ([]float64, error) {
	if err := check.Finite("threshold", threshold); err != nil {
		return nil, err
	}
	if len(s.rows) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "series", "has no replicates")
	}
	risk := make([]float64, s.length)
	for i := range s.rows {
		if t := slices.IndexFunc(s.row(i), func(x float64) bool { return x <= threshold }); t >= 0 {
			risk[t]++
		}
	}
	var fallen float64
	for t, count := range risk {
		fallen += count
		risk[t] = fallen / float64(len(s.rows))
	}
	return risk, nil
}
