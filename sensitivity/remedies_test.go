package sensitivity_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
)

// failing has survivals of 0.6 and 0.8, growth of 1/6 and 0.625 offspring a survivor.
func failing() *matrix.Model {
	return expect.Must(matrix.FromParts(mat.NewDense(2, 2, []float64{0.5, 0, 0.1, 0.8}), mat.NewDense(2, 2, []float64{0, 0.5, 0, 0}), nil))
}

func TestScale(t *testing.T) {
	byAge := expect.Must(matrix.FromParts(mat.NewDense(2, 2, []float64{0, 0, 0.4, 0}), mat.NewDense(2, 2, []float64{0, 3, 0, 0}), nil))
	for name, c := range map[string]struct {
		model  *matrix.Model
		factor float64
		kinds  []matrix.RateKind
		want   []float64
	}{
		"survival, up to 1": {failing(), 1.5, []matrix.RateKind{matrix.Survival}, []float64{0.75, 0.625, 0.15, 1}},
		"growth":            {failing(), 2, []matrix.RateKind{matrix.Move}, []float64{0.4, 0.5, 0.2, 0.8}},
		"growth of all":     {failing(), 50, []matrix.RateKind{matrix.Move}, []float64{0, 0.5, 0.6, 0.8}},
		"every rate":        {failing(), 0.5, nil, []float64{0.275, 0.125, 0.025, 0.4}},
		"ageing is no rate": {byAge, 0.5, []matrix.RateKind{matrix.Move}, []float64{0, 3, 0.4, 0}},
		"every entry of A":  {expect.Must(matrix.New(failing().A())), 2, nil, []float64{1, 1, 0.2, 1.6}},
	} {
		expect.AllNear(t, name, mat.DenseCopyOf(expect.Must(sensitivity.Scale(c.model, c.factor, c.kinds...)).A()).RawMatrix().Data, c.want, 1e-11)
	}
	expect.Fault(t, expect.Err(sensitivity.Scale(failing(), -1)), offtake.ErrRange, "factor")
	expect.Fault(t, expect.Err(sensitivity.Scale(failing(), 1, "growth")), offtake.ErrUnknown, "kinds")
	expect.Fault(t, expect.Err(sensitivity.Scale(nil, 1)), offtake.ErrMissing, "")
}

func TestRemedies(t *testing.T) {
	// Lambda is 1 where (1 - a11)(1 - a22) = a12 a21.
	for _, c := range []struct {
		model *matrix.Model
		want  map[string]float64
	}{
		{failing(), map[string]float64{"survival 2": 8.0 / 9, "survival 1": 0.8, "move 1 to 2": 4.0 / 9, "fecundity 2 to 1": 1.25, "all reproduction": 2, "all growth": 8.0 / 3,
			"all survival": 1 / expect.Must(failing().Lambda())}},
		{expect.Must(matrix.New(failing().A())), map[string]float64{"entry from 1 to 1": 0.75, "entry from 1 to 2": 0.2, "entry from 2 to 1": 1, "entry from 2 to 2": 0.9,
			"all entries": 1 / expect.Must(failing().Lambda())}},
		// Neither faster growth nor certain survival of the young would be enough.
		{expect.Must(matrix.New(mat.NewDense(2, 2, []float64{0, 0.1, 0.5, 0}))), map[string]float64{"entry from 2 to 1": 2, "all entries": 4.47213595499958}},
	} {
		got := expect.Must(sensitivity.Remedies(t.Context(), c.model))
		if len(got) != len(c.want) {
			t.Errorf("got %v, want %v", got, c.want)
		}
		for i, r := range got {
			expect.Near(t, r.Name, r.Needed, c.want[r.Name], 1e-9)
			if i > 0 && r.Needed/r.Value < got[i-1].Needed/got[i-1].Value {
				t.Errorf("%v are out of order", got)
			}
		}
	}
	expect.Fault(t, expect.Err(sensitivity.Remedies(t.Context(), expect.Must(sensitivity.Scale(failing(), 2)))), offtake.ErrUndefined, "model")
}
