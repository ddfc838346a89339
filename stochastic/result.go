package stochastic

import (
	"fmt"
	"iter"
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

	// Shortfall, Lost and Cost hold the rest of it, if Settings.Accounts was set.
	Shortfall, Lost, Cost Series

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
	Measures []string `json:"measures"` // the user's, and then the built-in ones
	ByStage  bool     `json:"by_stage,omitempty"`
	Accounts bool     `json:"accounts,omitempty"`
}

// builtIn names the series that are stored as measures, after the user's.
func (s study) builtIn() (names []string) {
	if s.Accounts {
		names = append(names, "yield: shortfall", "yield: lost", "yield: cost")
	}
	for i := 0; s.ByStage && i < len(s.Stages); i++ {
		names = append(names, fmt.Sprintf("stage %d: %s", i+1, s.Stages[i]))
	}
	return names
}

// counts returns the number of the user's measures, and the place of the first stage.
func (s study) counts() (own, firstStage int) {
	if firstStage = len(s.Measures); s.ByStage {
		firstStage -= len(s.Stages)
	}
	if s.Accounts {
		return firstStage - 3, firstStage
	}
	return firstStage, firstStage
}

// replicate cuts a row into its series. It uses series, which has room for every measure.
func (s study) replicate(index int, row []float64, series [][]float64) Replicate {
	l := s.layout()
	part := func(offset, n int) []float64 { return row[offset:][:n:n] }
	for k := range series {
		series[k] = part(l.measure(k), s.Steps+1)
	}
	own, firstStage := s.counts()
	r := Replicate{
		Index: index, Abundance: part(0, s.Steps+1), Measures: series[:own:own],
		Stock: part(l.yield(0), s.Steps), Count: part(l.yield(1), s.Steps), Value: part(l.yield(2), s.Steps),
	}
	if s.Accounts {
		r.Shortfall, r.Lost, r.Cost = series[own][1:], series[own+1][1:], series[own+2][1:]
	}
	if s.ByStage {
		r.Stages = series[firstStage:]
	}
	return r
}

func (s study) layout() layout { return layout{s.Steps, len(s.Measures)} }

func newResult(s study, first int, rows [][]float64) *Result {
	yield := func(k int) Series { return Series{rows, s.layout().yield(k), s.Steps} }
	r := &Result{
		Abundance: Series{rows, 0, s.Steps + 1}, Stock: yield(0), Count: yield(1), Value: yield(2),
		study: s, first: first, rows: rows,
	}
	if own, _ := s.counts(); s.Accounts {
		account := func(k int) Series { return Series{rows, s.layout().measure(own+k) + 1, s.Steps} }
		r.Shortfall, r.Lost, r.Cost = account(0), account(1), account(2)
	}
	return r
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
	own, _ := r.study.counts()
	k, err := check.Index("measure", name, r.study.Measures[:own])
	if err != nil {
		return Series{}, err
	}
	return Series{r.rows, r.study.layout().measure(k), r.study.Steps + 1}, nil
}

// Stages returns the names of the model's stages.
func (r *Result) Stages() []string {
	if r == nil {
		return nil
	}
	return slices.Clone(r.study.Stages)
}

// Stage returns the abundance in the named stage: Steps+1 times. The run must have
// had Settings.ByStage.
func (r *Result) Stage(name string) (Series, error) {
	if err := r.validate("result"); err != nil {
		return Series{}, err
	}
	if !r.study.ByStage {
		return Series{}, check.Errorf(offtake.ErrMissing, "result", "has no series by stage: set Settings.ByStage")
	}
	i, err := check.Index("stage", name, r.study.Stages)
	if err != nil {
		return Series{}, err
	}
	_, firstStage := r.study.counts()
	return Series{r.rows, r.study.layout().measure(firstStage + i), r.study.Steps + 1}, nil
}

// All yields a copy of each replicate in order, as [Stream] would. The Replicate and
// its slices are reused.
func (r *Result) All() iter.Seq[*Replicate] {
	return func(yield func(*Replicate) bool) {
		if r == nil {
			return
		}
		var one Replicate
		var copied []float64
		series := make([][]float64, len(r.study.Measures))
		for i, row := range r.rows {
			copied = append(copied[:0], row...)
			if one = r.study.replicate(r.first+i, copied, series); !yield(&one) {
				return
			}
		}
	}
}

// Settings returns the settings that decided the result. Its Measures have
// only their names, and Workers and Progress are unset.
func (r *Result) Settings() Settings {
	if r == nil {
		return Settings{}
	}
	s := Settings{
		Replicates: len(r.rows), Steps: r.study.Steps, BurnIn: r.study.BurnIn,
		First: r.first, Seed: r.study.Seed, Label: r.study.Label, ByStage: r.study.ByStage, Accounts: r.study.Accounts,
	}
	own, _ := r.study.counts()
	for _, name := range r.study.Measures[:own] {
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
//
// A census that follows breeding is higher than what the harvest left. To judge that
// low point, record [Observation.AfterHarvest] in a [Measure] and use its series.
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
