package harvest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/stochastic"
)

// Criteria say how runs are judged. With the zero value, yield is not
// discounted and risk is not judged.
type Criteria struct {
	// Discount is the rate per step, from 0 to 1, at which later yield loses
	// worth: step t counts for (1 + Discount)^-t, from t = 0.
	Discount float64

	// Measure gives the abundance that must be conserved. The default is the
	// total of all stages, seedlings too. To guard only some, sum them from the
	// observation's Census; its Yield is 0 at the start, and will not do.
	// Measure is called from several goroutines.
	Measure func(stochastic.Observation) float64

	// Floor fails a run in which the abundance is ever less than this count.
	Floor float64

	// EndShare fails a run whose abundance ends less than this share of its start.
	EndShare float64
}

func (c Criteria) judgesRisk() bool { return c.Floor > 0 || c.EndShare > 0 }

// An Estimate is a mean over replicates, with its standard error.
type Estimate struct{ Mean, StdErr float64 }

// Risk is the share of runs that failed, with Wilson's 95% interval, which
// stays honest when none did. It is all 0 if the criteria set no way to fail.
type Risk struct{ Chance, Low, High float64 }

// Performance is how one policy fared over many runs.
type Performance struct {
	// Name is the candidate's.
	Name string

	// Yield is the mean value taken in a step.
	Yield Estimate

	// Total is the value taken in a whole run, discounted to its start.
	Total Estimate

	// YieldCV is the coefficient of variation of the value taken, over all
	// steps of all runs, and 0 if nothing was taken.
	YieldCV float64

	// Risk is the chance that a run fails the criteria.
	Risk Risk

	// Final is the abundance that the criteria measure, at the end of a run.
	Final Estimate
}

// A Candidate is a policy on a model. Candidates have their own models so that
// they can differ in selectivity and timing as well.
type Candidate struct {
	Name   string
	Model  offtake.Model
	Policy offtake.Policy
}

// A Comparison holds the performance of several candidates.
type Comparison []Performance

// Compare runs each candidate on the same random numbers, so that differences
// between them are sharper than their standard errors suggest. It needs at
// least 2 replicates. Progress counts the replicates of all candidates.
func Compare(ctx context.Context, candidates []Candidate, c Criteria, s stochastic.Settings) (Comparison, error) {
	if len(candidates) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "candidates", "there is nothing to compare")
	}
	if err := c.check(s); err != nil {
		return nil, err
	}
	all := make(Comparison, len(candidates))
	for i, candidate := range candidates {
		var err error
		if all[i], err = c.judge(ctx, candidate, part(s, i*s.Replicates, len(candidates)*s.Replicates)); err != nil {
			return nil, fmt.Errorf("candidate %d (%q): %w", i+1, candidate.Name, err)
		}
	}
	return all, nil
}

// part makes s report its replicates as part of a longer job.
func part(s stochastic.Settings, before, total int) stochastic.Settings {
	if progress := s.Progress; progress != nil {
		s.Progress = func(done, _ int) { progress(before+done, total) }
	}
	return s
}

func (c Criteria) check(s stochastic.Settings) error {
	return check.First(
		check.Share("Criteria.Discount", c.Discount), check.Amount("Criteria.Floor", c.Floor),
		check.Amount("Criteria.EndShare", c.EndShare),
		check.AtLeast("Settings.Replicates", s.Replicates, 2), check.AtLeast("Settings.Steps", s.Steps, 1))
}

func (c Criteria) judge(ctx context.Context, candidate Candidate, s stochastic.Settings) (Performance, error) {
	s.Measures = nil
	if c.Measure != nil {
		s.Measures = []stochastic.Measure{{Name: "Criteria.Measure", Of: c.Measure}}
	}
	var steps, yields, totals, finals moments
	failed := 0
	err := stochastic.Stream(ctx, candidate.Model, candidate.Policy, s, func(r *stochastic.Replicate) error {
		stock := r.Abundance
		if c.Measure != nil {
			stock = r.Measures[0]
		}
		if c.judgesRisk() && s.BurnIn == 0 && stock[0] == 0 {
			return check.Errorf(offtake.ErrUndefined, "Criteria", "the abundance to conserve is 0 at the start, so no policy can be judged by it")
		}
		final := stock[len(stock)-1]
		if c.Floor > 0 && slices.Min(stock) < c.Floor || c.EndShare > 0 && final < c.EndShare*stock[0] {
			failed++
		}
		sum, total := 0.0, 0.0
		for _, value := range slices.Backward(r.Value) {
			sum, total = sum+value, value+total/(1+c.Discount)
			steps.add(value)
		}
		yields.add(sum / float64(len(r.Value)))
		totals.add(total)
		finals.add(final)
		return nil
	})
	if err != nil {
		return Performance{}, err
	}
	p := Performance{Name: candidate.Name, Yield: yields.estimate(), Total: totals.estimate(), Final: finals.estimate()}
	if c.judgesRisk() {
		p.Risk = wilson(failed, s.Replicates)
	}
	if p.Yield.Mean != 0 {
		p.YieldCV = math.Sqrt(steps.squares/steps.count) / math.Abs(p.Yield.Mean)
	}
	if !check.IsFinite(p.YieldCV + p.Yield.StdErr + p.Total.StdErr + p.Final.StdErr) {
		return Performance{}, check.Errorf(offtake.ErrDiverges, "yield or stock", "its variance is beyond the range of a float64")
	}
	return p, nil
}

// moments accumulates by Welford's method. gonum's sums would not do: their
// rounding depends on where a slice lies in memory, and so on the workers.
type moments struct{ count, mean, squares float64 }

func (m *moments) add(x float64) {
	m.count++
	before := x - m.mean
	m.mean += before / m.count
	m.squares += before * (x - m.mean)
}

func (m *moments) estimate() Estimate {
	return Estimate{m.mean, math.Sqrt(m.squares / (m.count - 1) / m.count)}
}

func wilson(failed, runs int) Risk {
	const z = 1.959963984540054
	k, n := float64(failed), float64(runs)
	centre, half := (k+z*z/2)/(n+z*z), z/(n+z*z)*math.Sqrt(k*(n-k)/n+z*z/4)
	return Risk{k / n, min(k/n, max(0, centre-half)), max(k/n, min(1, centre+half))}
}

// Front returns the Pareto front of total yield against risk: the candidates
// that no other matches on both and beats on one. They come safest first.
func (c Comparison) Front() Comparison {
	sorted := slices.Clone(c)
	slices.SortStableFunc(sorted, func(a, b Performance) int {
		return cmp.Or(cmp.Compare(a.Risk.Chance, b.Risk.Chance), cmp.Compare(b.Total.Mean, a.Total.Mean))
	})
	var front Comparison
	for _, p := range sorted {
		if n := len(front); n == 0 || p.Total.Mean > front[n-1].Total.Mean ||
			p.Total.Mean == front[n-1].Total.Mean && p.Risk.Chance == front[n-1].Risk.Chance {
			front = append(front, p)
		}
	}
	return front
}

// String returns the comparison as a table, with standard errors.
func (c Comparison) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "policy\tyield a step\tCV\ttotal\trisk (95% interval)\tfinal abundance")
	for _, p := range c {
		fmt.Fprintf(w, "%s\t%v\t%.2f\t%v\t%v\t%v\n", p.Name, p.Yield, p.YieldCV, p.Total, p.Risk, p.Final)
	}
	_ = w.Flush() // a Builder cannot fail
	return b.String()
}

// String returns the mean and its standard error, as "12.35 ± 0.21".
func (e Estimate) String() string {
	if !(e.StdErr > 1e-9*math.Abs(e.Mean)) || !check.IsFinite(e.StdErr) {
		return fmt.Sprintf("%.5g ± 0", e.Mean)
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(e.StdErr))))
	return fmt.Sprintf("%.*f ± %.*f", decimals, e.Mean, decimals, e.StdErr)
}

// String returns the chance and its interval, as "0.050 (0.038 to 0.065)".
func (r Risk) String() string {
	if r == (Risk{}) {
		return "not judged"
	}
	return fmt.Sprintf("%.3f (%.3f to %.3f)", r.Chance, r.Low, r.High)
}

// String returns the performance as a table of one row.
func (p Performance) String() string { return Comparison{p}.String() }
