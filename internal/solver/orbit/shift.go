package orbit

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Shift turns each column of effects, a parameter's effect on one step from
// the fixed point n, into its effect on the fixed point itself: it multiplies
// by (I - J)⁻¹ in place. It overwrites the Jacobian j.
func Shift(effects, j *mat.Dense, n []float64) error {
	// In units of each stage's own abundance, seeds and trees are on one scale.
	total := kernel.Sum(n)
	unit := func(i int) float64 { return cmp.Or(n[i], total) }
	for i := range n {
		row := j.RawRowView(i)
		for k := range row {
			row[k] *= -unit(k) / unit(i)
		}
		row[i]++
		floats.Scale(1/unit(i), effects.RawRowView(i))
	}
	var lu mat.LU
	lu.Factorize(j)
	// The norm of the inverse is Cond over the norm of I - J, of which J's
	// rounding errors are not a small part if it is itself near 0.
	if !(lu.Cond()*max(1, 1/mat.Norm(j, 1)) < 1e13) || lu.SolveTo(effects, false, effects) != nil {
		return check.Errorf(offtake.ErrDiverges, "sensitivity of the equilibrium", "is infinite, because the Jacobian has an eigenvalue of 1")
	}
	for i := range n {
		floats.Scale(unit(i), effects.RawRowView(i))
	}
	return nil
}

// Caveats returns the sentences that belong with a sensitivity of p. It refuses a
// threshold that the start does not lead to, whose response has the wrong sign.
func (p *Point) Caveats() (warnings []string, err error) {
	switch {
	case !p.Stable && !p.Reached && p.Period == 0:
		return nil, check.Errorf(offtake.ErrUndefined, "sensitivity of the equilibrium",
			"the population does not settle: the equilibrium found is a threshold, from which it moves away")
	case !p.Stable:
		warnings = append(warnings, "The equilibrium is not stable, so a population does not follow it.")
	case !p.Reached:
		warnings = append(warnings, "The population does not settle at this equilibrium from its start.")
	}
	if len(p.Others) > 0 {
		totals := make([]string, len(p.Others))
		for i, total := range p.Others {
			totals[i] = fmt.Sprintf("%.4g", total)
		}
		warnings = append(warnings, "From other starts the population ends at a total of "+strings.Join(totals, " or ")+".")
	}
	return warnings, nil
}
