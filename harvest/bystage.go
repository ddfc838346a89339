package harvest

import (
	"context"
	"errors"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/linprog"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Limits bound the standing stock, which is counted at the census.
type Limits struct {
	// Total is the greatest weighted sum of the abundances.
	Total float64

	// Weights gives, by stage, what each individual adds to that sum, such as
	// its basal area. A nil map counts individuals.
	Weights map[string]float64

	// Minimum gives, by stage, the least abundance to keep.
	Minimum map[string]float64
}

// A StageHarvest is a population that stays the same while a set number is
// taken from each stage in every step.
type StageHarvest struct {
	// Stages names the elements of the slices.
	Stages []string

	// Standing is the abundance at each census.
	Standing []float64

	// Taken is the number taken, and Share the part of the stage that this
	// is. Used as a Plan's Select under Share(1), the shares repeat the harvest.
	Taken, Share []float64

	// Value is the worth of each step's harvest.
	Value float64
}

// mostProgramStages bounds the dense linear programme.
const mostProgramStages = 500

// BestByStage returns the stage-by-stage harvest of greatest value that leaves
// a constant model unchanged from one step to the next, by linear programming.
// The plan gives the timing and the values. Its selectivity is the greatest
// share of each stage that may be taken, so stages left out are protected.
// Stages that are open but worthless may be thinned to make room. After
// reproduction, Tau must be 0 or 1, since the problem is otherwise not linear.
//
// The error is ErrUnsustainable if the population has nothing of value to
// spare, ErrInfeasible if the limits cannot be met, and ErrDiverges if they
// leave the yield unbounded. The model may have up to 500 stages, and the cost
// is about their cube.
func (m *Model) BestByStage(ctx context.Context, limits Limits) (*StageHarvest, error) {
	a, err := m.Matrix(0)
	if err != nil {
		return nil, err
	}
	size := len(m.stages)
	weights, errWeights := byStage("Limits.Weights", limits.Weights, m.stages, 1, check.Amount)
	least, errLeast := byStage("Limits.Minimum", limits.Minimum, m.stages, 0, check.Amount)
	if err := check.First(m.linear(), check.Positive("Limits.Total", limits.Total), errWeights, errLeast, m.needSurplus()); err != nil {
		return nil, err
	}
	exposed, loss, counted := m.linearise(a)

	// The unknowns are the census n, then the number y removed from each open stage.
	width := size + len(m.open)
	problem := linprog.Problem{Gain: make([]float64, width)}
	add := func(rows *[]linprog.Row, bound float64) []float64 {
		*rows = append(*rows, linprog.Row{Coefficients: make([]float64, width), Bound: bound})
		return (*rows)[len(*rows)-1].Coefficients
	}
	copy(add(&problem.AtMost, limits.Total), weights)
	for i := range size {
		row := add(&problem.Equal, 0) // A n - loss y = n
		mat.Row(row[:size], i, a.A())
		row[i]--
		for k, j := range m.open {
			row[size+k] = -loss.At(i, j)
		}
		if least[i] > 0 {
			add(&problem.AtMost, -least[i])[i] = -1
		}
	}
	for k, i := range m.open {
		row := add(&problem.AtMost, 0) // y ≤ selectivity × exposed n
		floats.ScaleTo(row[:size], -m.selectivity[i], exposed.RawRowView(i))
		row[size+k], problem.Gain[size+k] = 1, m.value[i]*counted[i]
	}
	x, err := linprog.Maximise(ctx, problem)
	switch {
	case errors.Is(err, offtake.ErrInfeasible):
		return nil, check.Errorf(offtake.ErrInfeasible, "Limits.Minimum", "no steady population has these numbers within a stock of %v", limits.Total)
	case errors.Is(err, offtake.ErrDiverges):
		return nil, check.Errorf(offtake.ErrDiverges, "Limits.Weights", "they leave out stages whose yield is then unbounded")
	case err != nil:
		return nil, err
	}
	h := &StageHarvest{Stages: m.Stages(), Standing: x[:size:size], Taken: make([]float64, size), Share: make([]float64, size)}
	for k, i := range m.open {
		if there := floats.Dot(exposed.RawRowView(i), h.Standing); there > 0 {
			h.Taken[i], h.Share[i] = counted[i]*x[size+k], min(x[size+k]/there, m.selectivity[i])
		}
	}
	if h.Value = floats.Dot(m.value, h.Taken); h.Value == 0 {
		return nil, m.whyNoYield()
	}
	return h, nil
}

func (m *Model) linear() error {
	params, _ := m.dynamics.(*matrix.Parametric)
	switch {
	case params.DensityDependent():
		return check.Errorf(offtake.ErrMismatch, "model", "is density-dependent: use MaximumYield, or fix the density with Parametric.At")
	case m.tau != 0 && m.tau != 1:
		return check.Errorf(offtake.ErrMismatch, "Plan.Tau", "is %v, but a linear programme needs 0 or 1", m.tau)
	case len(m.stages) > mostProgramStages:
		return check.Errorf(offtake.ErrLimit, "model", "has %d stages, and a linear programme is limited to %d", len(m.stages), mostProgramStages)
	}
	return nil
}

// linearise writes the harvest as the removal of y from the individuals
// exposed·n, which costs the next census loss·y and yields counted∘y.
func (m *Model) linearise(a *matrix.Model) (exposed, loss *mat.Dense, counted []float64) {
	size := len(m.stages)
	identity, affected := mat.NewDense(size, size, nil), mat.NewDense(size, size, nil)
	for _, e := range a.Entries() {
		if (m.method != afterReproduction || e.Part == matrix.U) && (m.method != ofSeeds || e.Part == matrix.F) {
			affected.RawRowView(e.To)[e.From] += e.Value
		}
	}
	counted = make([]float64, size)
	for i := range size {
		identity.Set(i, i, 1)
		if counted[i] = 1; m.method == ofSeeds || m.tau == 1 {
			counted[i] = mat.Sum(affected.ColView(i))
		}
	}
	if m.method == afterGrowth || m.method == afterReproduction && m.tau == 0 {
		return affected, identity, counted
	}
	return identity, affected, counted
}

func (m *Model) whyNoYield() error {
	lambda, err := m.Lambda(Share(1))
	if err != nil {
		return err
	}
	if lambda > 1 {
		return check.Errorf(offtake.ErrInfeasible, "Plan.Select",
			"lambda is still %.6g with all of the selected stages taken, so no harvest holds the stock steady", lambda)
	}
	return check.Errorf(offtake.ErrUnsustainable, "Plan.Value", "no steady population has a surplus in the stages that are valued")
}
