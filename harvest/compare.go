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

// An Estimate is a mean over replicates, with its standard error.
type Estimate struct{ Mean, StdErr float64 }

// Risk is the share of runs that failed, with Wilson's 95% interval, which
// stays honest when none did. It is all 0 if the criteria set no way to fail.
type Risk struct{ Chance, Low, High float64 }

// Performance is how one policy fared over many runs.
type Performance struct {
	// Name is the candidate's.
	Name string

	// Yield is the mean value taken in a step, before costs.
	Yield Estimate

	// Total is the value taken in a whole run less its costs, discounted to its
	// start: the net present value.
	Total Estimate

	// YieldCV is the coefficient of variation of the value taken, over all
	// steps of all runs, and 0 if nothing was taken.
	YieldCV float64

	// Risk is the chance that a run fails the criteria. With only a Floor, it is the
	// chance of ever being under it.
	Risk Risk

	// Final is the abundance that the criteria measure, at the end of a run.
	Final Estimate

	// Scenario is the candidate's.
	Scenario string

	// LowYield is the value that is reached in nine of a run's steps in ten.
	LowYield Estimate

	// Change is the mean change in the value taken from one step to the next, up or
	// down, as a share of the mean value of those steps.
	Change Estimate

	// Closed is the number of steps of a run in which nothing is taken.
	Closed Estimate

	// Under is the share of steps in which the abundance is under the criteria's
	// Floor, and WorstStep the chance of that in the step where it is greatest.
	Under     Estimate
	WorstStep Risk

	// Recovery is the number of steps from the first census under the criteria's Target
	// until the first back at it, and 0 for a run that is never under. One that does not
	// come back counts its steps to the end, so read it with Recovered, the share of
	// runs that do or were never under.
	Recovery  Estimate
	Recovered Risk

	// Shortfall, Lost and Cost are the means of the yield's fields, for a step.
	Shortfall, Lost, Cost Estimate

	// Warning, unless empty, says why Risk or Total may mislead.
	Warning string

	// Runs holds every replicate, if the criteria have KeepRuns. Its measure
	// [Conserved] is the abundance that they judge.
	Runs *stochastic.Result
}

// A Candidate is a policy on a model. Candidates have their own models so that
// they can differ in selectivity and timing as well.
type Candidate struct {
	Name   string
	Model  offtake.Model
	Policy offtake.Policy

	// Scenario names the model, where rules are tried on rival ones.
	Scenario string
}

// A Comparison holds the performance of several candidates.
type Comparison []Performance

// Compare runs each candidate on the same random numbers, so that differences
// between them are sharper than their standard errors suggest: [Evaluate] gives the
// errors of the differences. It needs at least 2 replicates. Progress counts the
// replicates of all candidates.
func Compare(ctx context.Context, candidates []Candidate, c Criteria, s stochastic.Settings) (Comparison, error) {
	if err := check.First(checkCandidates(candidates), c.check(s), check.AtLeast("Settings.Replicates", s.Replicates, 2)); err != nil {
		return nil, err
	}
	all := make(Comparison, len(candidates))
	for i, candidate := range candidates {
		var err error
		if all[i], err = c.perform(ctx, candidate, part(s, i*s.Replicates, len(candidates)*s.Replicates)); err != nil {
			return nil, candidate.failed(i, err)
		}
	}
	return all, nil
}

func checkCandidates(candidates []Candidate) error {
	if len(candidates) == 0 {
		return check.Errorf(offtake.ErrEmpty, "candidates", "there is nothing to compare")
	}
	return nil
}

func (c Candidate) failed(i int, err error) error {
	return fmt.Errorf("candidate %d (%q): %w", i+1, label(c.Name, c.Scenario), err)
}

func label(name, scenario string) string {
	if scenario == "" {
		return name
	}
	return name + ", " + scenario
}

// part makes s report its replicates as part of a longer job.
func part(s stochastic.Settings, before, total int) stochastic.Settings {
	if progress := s.Progress; progress != nil {
		s.Progress = func(done, _ int) { progress(before+done, total) }
	}
	return s
}

func (c Criteria) perform(ctx context.Context, candidate Candidate, s stochastic.Settings) (Performance, error) {
	t, runs, err := c.judge(ctx, candidate, s, nil)
	if err != nil {
		return Performance{}, err
	}
	p, err := t.performance(candidate.Name, candidate.Scenario, c.judged())
	p.Runs = runs
	return p, err
}

// Front returns the Pareto front of total yield against risk: the candidates
// that no other matches on both and beats on one. They come safest first. Where
// there are scenarios, each has a front of its own.
func (c Comparison) Front() Comparison {
	order := map[string]int{}
	for i, p := range slices.Backward(c) {
		order[p.Scenario] = i
	}
	sorted := slices.Clone(c)
	slices.SortStableFunc(sorted, func(a, b Performance) int {
		return cmp.Or(cmp.Compare(order[a.Scenario], order[b.Scenario]),
			cmp.Compare(a.Risk.Chance, b.Risk.Chance), cmp.Compare(b.Total.Mean, a.Total.Mean))
	})
	var front Comparison
	for _, p := range sorted {
		if n := len(front); n == 0 || p.Scenario != front[n-1].Scenario || p.Total.Mean > front[n-1].Total.Mean ||
			p.Total.Mean == front[n-1].Total.Mean && p.Risk.Chance == front[n-1].Risk.Chance {
			front = append(front, p)
		}
	}
	return front
}

// Unbeaten is [Comparison.Front] for aims of your own, each of which is better when
// greater. It returns, in their order, the candidates that no other of their scenario
// matches in every aim and beats in one. With no aims, they are a high Total and
// LowYield, and a low Risk, Change and Closed.
func (c Comparison) Unbeaten(aims ...func(Performance) float64) Comparison {
	scores := make([][]float64, len(c))
	for i, p := range c {
		if len(aims) == 0 {
			scores[i] = []float64{p.Total.Mean, p.LowYield.Mean, -p.Risk.Chance, -p.Change.Mean, -p.Closed.Mean}
		}
		for _, aim := range aims {
			if aim != nil {
				scores[i] = append(scores[i], aim(p))
			}
		}
	}
	beats := func(a, b int) (better bool) {
		for k, x := range scores[a] {
			order := cmp.Compare(x, scores[b][k])
			if better = better || order > 0; order < 0 {
				return false
			}
		}
		return better && c[a].Scenario == c[b].Scenario
	}
	var kept Comparison
	for i, p := range c {
		beaten := false
		for other := 0; !beaten && other < len(c); other++ {
			beaten = beats(other, i)
		}
		if !beaten {
			kept = append(kept, p)
		}
	}
	return kept
}

// String returns the comparison as a table, with standard errors.
func (c Comparison) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "policy\tyield a step\tCV\ttotal\trisk (95% interval)\tfinal abundance")
	for _, p := range c {
		fmt.Fprintf(w, "%s\t%v\t%.2f\t%v\t%v\t%v\n", label(p.Name, p.Scenario), p.Yield, p.YieldCV, p.Total, p.Risk, p.Final)
	}
	_ = w.Flush() // a Builder cannot fail
	for _, p := range c {
		if p.Warning != "" {
			fmt.Fprintf(&b, "Warning for %s: %s\n", label(p.Name, p.Scenario), p.Warning)
		}
	}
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
