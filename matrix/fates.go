package matrix

import (
	"context"
	"errors"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/absorbing"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"gonum.org/v1/gonum/mat"
)

// fates is a split model as the life of one individual: an absorbing chain,
// and the offspring left along the way.
type fates struct {
	ctx      context.Context // may be nil
	stages   []string
	interval float64
	u        *storage.Matrix
	survival []absorbing.Link // the same, as a list
	births   []Entry          // of F and C
}

// splitReady begins an analysis that needs U, F and C.
func (m *Model) splitReady() error {
	if _, _, _, err := m.Parts(); err != nil {
		return err
	}
	return m.stopped()
}

func (m *Model) fates() (*fates, error) {
	if err := m.splitReady(); err != nil {
		return nil, err
	}
	f := &fates{ctx: m.a.Context(), stages: m.Stages(), interval: m.Interval(), u: &m.parts[0]}
	f.survival = make([]absorbing.Link, 0, m.parts[0].NonZero())
	f.births = make([]Entry, 0, m.parts[1].NonZero()+m.parts[2].NonZero())
	for _, e := range m.sharedEntries() {
		if e.Part == U {
			f.survival = append(f.survival, absorbing.Link{To: e.To, From: e.From, Value: e.Value})
		} else {
			f.births = append(f.births, e)
		}
	}
	return f, nil
}

// offspring returns the column sums of the given parts.
func (f *fates) offspring(parts ...Part) []float64 {
	sums := make([]float64, len(f.stages))
	for _, e := range f.births {
		if slices.Contains(parts, e.Part) {
			sums[e.From] += e.Value
		}
	}
	return sums
}

// between marks the stages on a path of survival from start to end.
func (f *fates) between(start, end []float64) []bool {
	return absorbing.Between(len(f.stages), f.survival, start, end)
}

// chain returns the chain of links on the stages between start and end, which
// are the only ones whose divergence matters. A nil end is every stage.
func (f *fates) chain(links []absorbing.Link, start, end []float64) (*absorbing.Chain, error) {
	c, err := absorbing.New(f.ctx, links, absorbing.Between(len(f.stages), links, start, end))
	return c, f.explain(err)
}

// powers returns N start, N² start and so on, exact in the stages of end.
func (f *fates) powers(links []absorbing.Link, start, end []float64, power int) ([][]float64, error) {
	c, err := f.chain(links, start, end)
	if err != nil {
		return nil, err
	}
	x, err := c.Powers(start, power)
	return x, f.explain(err)
}

// explain turns an error of package absorbing into one of the library's.
func (f *fates) explain(err error) error {
	if d, ok := errors.AsType[*absorbing.DivergenceError](err); ok {
		return check.At(offtake.ErrDiverges, check.Stage(f.stages, d.State), d.State+1, 0,
			"the expected time spent in it is infinite, because survival in it, or around a loop through it, is 1 or more")
	}
	if errors.Is(err, absorbing.ErrSlow) {
		return check.Errorf(offtake.ErrNoConvergence, "U", "%v", err)
	}
	return err
}

// mostFundamentalStages keeps the dense fundamental matrix under a gigabyte.
const mostFundamentalStages = 10_000

// Fundamental returns N = (I - U)^-1, whose entry (i, j) is the expected number
// of censuses, the present one included, that find in stage i an individual
// now in stage j. It is dense, and fails if any entry is infinite. For a single
// column, see [Cohort.TimeInStages]. The cost is the square of the stages for a chain
// or a band, and their cube for a dense U.
func (m *Model) Fundamental() (*mat.Dense, error) {
	f, err := m.fates()
	if err != nil {
		return nil, err
	}
	n := len(f.stages)
	if n > mostFundamentalStages {
		return nil, check.Errorf(offtake.ErrLimit, "fundamental matrix", "is dense, and %d stages are more than %d; use a Cohort", n, mostFundamentalStages)
	}
	c, err := f.chain(f.survival, slices.Repeat([]float64{1}, n), nil)
	if err != nil {
		return nil, err
	}
	fundamental, start := mat.NewDense(n, n, nil), make([]float64, n)
	for j := range n {
		start[j] = 1
		x, err := c.Powers(start, 1)
		if err != nil {
			return nil, f.explain(err)
		}
		fundamental.SetCol(j, x[0])
		start[j] = 0
	}
	return fundamental, nil
}
