package harvest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/boxsearch"
	"github.com/offtake-go/offtake/stochastic"
)

// A Variable is one setting that a search may change, from Min to Max.
type Variable struct {
	Name     string
	Min, Max float64

	// Whole keeps the setting to whole numbers, as for a cutting cycle.
	Whole bool
}

// A Problem asks for the settings that give the greatest total yield, net of any
// costs, under a limit on risk. With no discount and no costs, that is the greatest
// mean yield too.
type Problem struct {
	Criteria

	// Variables are the settings to search over, 20 at most.
	Variables []Variable

	// Build makes the model and the policy for one value of each variable.
	Build func(x []float64) (offtake.Model, offtake.Policy, error)

	// MaxRisk is the greatest chance of failing the criteria that is accepted.
	MaxRisk float64

	// Cautious holds the top of the risk's 95% interval to MaxRisk, and not its
	// estimate. A search favours settings whose risk was underestimated, so
	// without it a winner at the limit is usually over it on fresh runs. With it,
	// that is rare but not ruled out: read the solution's Holds.
	Cautious bool

	// Trials is the most settings that are tried. The default is 60 for each
	// variable.
	Trials int

	// Fresh is the number of new replicates that judge the winner. The default
	// is four times those of a trial.
	Fresh int
}

// A Solution is the winner of a search.
type Solution struct {
	// Performance comes from fresh replicates, so it is free of the luck that
	// helped the winner to win. Its Name lists the settings, and its Warning says if
	// it won by where the last step falls in its cycle.
	Performance

	// X holds the value of each variable.
	X []float64

	// Holds reports whether the fresh estimate of risk is within MaxRisk.
	Holds bool

	// Tried holds every setting tried, on the search's own replicates.
	Tried Comparison
}

// Search solves a problem on any model. Every trial runs on the same random
// numbers, those of s. If the variables are whole and have no more
// combinations than Trials, all are tried. Otherwise a space-filling design
// gives starts for Nelder and Mead's method, and the best point is polished
// among its neighbours; that finds a good optimum but does not prove it global.
//
// The error is ErrInfeasible if no setting tried meets the limit, and
// ErrUnsustainable if only settings with no yield do. Progress counts
// replicates, and may leap ahead when the search ends early.
func Search(ctx context.Context, p Problem, s stochastic.Settings) (*Solution, error) {
	box, err := p.box()
	if err = check.First(err, p.check(s), check.AtLeast("Settings.Replicates", s.Replicates, 2), p.checkLimit(s.Replicates)); err != nil {
		return nil, err
	}
	trials, fresh := cmp.Or(p.Trials, 60*len(box)), cmp.Or(p.Fresh, 4*s.Replicates)
	if err := check.First(check.AtLeast("Problem.Trials", trials, 1), check.AtLeast("Problem.Fresh", fresh, 2)); err != nil {
		return nil, err
	}
	total := trials*s.Replicates + fresh
	var tried Comparison
	trial := p
	trial.KeepRuns = false // only the winner's are kept
	x, score, err := boxsearch.Maximise(box, trials, func(x []float64) (boxsearch.Score, error) {
		result, err := trial.try(ctx, x, part(s, len(tried)*s.Replicates, total))
		tried = append(tried, result)
		risk := result.Risk.Chance
		if p.Cautious {
			risk = result.Risk.High
		}
		return boxsearch.Score{Gain: result.Total.Mean, Excess: max(0, risk-p.MaxRisk)}, err
	})
	switch {
	case err != nil:
		return nil, err
	case score.Excess > 0:
		return nil, check.Errorf(offtake.ErrInfeasible, "Problem.MaxRisk", "is %v, and the least risk in %d trials was %.3g, at %s",
			p.MaxRisk, len(tried), p.MaxRisk+score.Excess, p.describe(x))
	case score.Gain <= 0:
		return nil, check.Errorf(offtake.ErrUnsustainable, "problem", "in %d trials, only settings with no yield, or none worth its cost, met the limit on risk", len(tried))
	}
	s.First, s.Replicates = s.First+s.Replicates, fresh
	judged, err := p.try(ctx, x, part(s, total-fresh, total))
	if err != nil {
		return nil, err
	}
	return &Solution{judged, x, judged.Risk.Chance <= p.MaxRisk, tried}, nil
}

// checkLimit refuses a limit on risk that every setting would meet, or none could.
func (p Problem) checkLimit(replicates int) error {
	least := wilson(0, replicates).High
	switch {
	case !p.judgesRisk() && p.MaxRisk > 0:
		return check.Errorf(offtake.ErrMissing, "Problem.Criteria", "MaxRisk is %v, but no run can fail: set Floor, LowShare or EndShare", p.MaxRisk)
	case p.judgesRisk() && p.Cautious && least > p.MaxRisk:
		return check.Errorf(offtake.ErrMismatch, "Problem.Cautious", "%d replicates cannot show a risk under %.3g, and MaxRisk is %v: run more",
			replicates, least, p.MaxRisk)
	}
	return nil
}

func (p Problem) box() ([]boxsearch.Range, error) {
	const most = 20
	switch n := len(p.Variables); {
	case n == 0:
		return nil, check.Errorf(offtake.ErrEmpty, "Problem.Variables", "there is nothing to search over")
	case n > most:
		return nil, check.Errorf(offtake.ErrLimit, "Problem.Variables", "there are %d, and the limit is %d", n, most)
	case p.Build == nil:
		return nil, check.Nil("Problem.Build")
	}
	box, names := make([]boxsearch.Range, len(p.Variables)), make([]string, len(p.Variables))
	for i, v := range p.Variables {
		place := fmt.Sprintf("variable %d (%q)", i+1, v.Name)
		if err := check.Finite(place+", Max - Min", v.Max-v.Min); err != nil {
			return nil, err
		}
		if v.Min == 0 && v.Max == 0 {
			return nil, check.At(offtake.ErrMissing, place, i+1, 0, "has no range: set Max")
		}
		box[i], names[i] = boxsearch.Range{Min: v.Min, Max: v.Max, Whole: v.Whole}, v.Name
		if v.Whole {
			box[i].Min, box[i].Max = math.Ceil(v.Min), math.Floor(v.Max)
		}
		if box[i].Min > box[i].Max {
			return nil, check.At(offtake.ErrRange, place, i+1, 0, "has no value from %v to %v", v.Min, v.Max)
		}
	}
	_, err := check.Names("variable", names)
	return box, check.First(err, check.Share("Problem.MaxRisk", p.MaxRisk))
}

func (p Problem) describe(x []float64) string {
	parts := make([]string, len(x))
	for i, v := range p.Variables {
		parts[i] = fmt.Sprintf("%s %.4g", v.Name, x[i])
	}
	return strings.Join(parts, ", ")
}

func (p Problem) try(ctx context.Context, x []float64, s stochastic.Settings) (result Performance, err error) {
	candidate := Candidate{Name: p.describe(x)}
	// The optimiser calls from a goroutine of its own, where no caller could recover.
	err = check.Guard("Problem.Build", func() (err error) {
		candidate.Model, candidate.Policy, err = p.Build(slices.Clone(x))
		return err
	})
	if err == nil {
		result, err = p.perform(ctx, candidate, s)
	}
	if err != nil {
		return result, fmt.Errorf("at %s: %w", candidate.Name, err)
	}
	return result, nil
}
