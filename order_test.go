package offtake_test

import (
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestWholeRoundsFairlyButKeepsAPromise(t *testing.T) {
	for _, c := range []struct {
		order   offtake.Order
		n, mean float64
	}{
		{offtake.Order{Share: 0.02}, 40, 0.8},
		{offtake.Order{Share: 0.29}, 100, 29},
		{offtake.Order{Share: 0.02, Keep: 0.2}, 40, 0.8},
		{offtake.Order{Share: 0.8, Keep: 0.2}, 41, 32},
		{offtake.Order{Share: 1}, 1e14, 1e14},
	} {
		var extra float64
		for k := range 1000 {
			extra += c.order.Whole(c.n, (float64(k)+0.5)/1000) - c.order.Whole(c.n, 0)
		}
		expect.Near(t, "mean taken", c.order.Whole(c.n, 0)+extra/1000, c.mean, 1e-15)
	}
}

func TestAViewFollowsWhatIsSeen(t *testing.T) {
	m, described := offtake.NewManager(nil), 0
	m.Describe(func(v *offtake.View) {
		described++
		v.Stages, v.Abundance, v.Harvestable, v.Covariates = []string{"a", "b"}, []float64{30, 10}, []float64{0, 10}, []float64{-1}
	})
	var v offtake.View
	doubled := offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) {
		expect.Must(0, s.View(&v))
		s.Size *= 2
		return 0.25, s.View(&v)
	})
	expect.Must(m.Consult(nil, 10))
	for range 2 {
		expect.Must(m.Consult(doubled, 10))
	}
	expect.AllNear(t, "view", []float64{v.Abundance[0], v.Harvestable[1], v.Actual[1], v.Covariates[0], v.Taken, float64(v.Environment), float64(described)},
		[]float64{60, 20, 10, -1, 0.25, -1, 2}, 0)

	divided := offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) {
		return s.Place(offtake.Order{Share: 0.1, Amount: 1, Parts: []offtake.Part{{Stages: []int{1}, Amount: 1, Of: 10}}}), nil
	})
	expect.Fault(t, expect.Err(m.Consult(divided, 10)), offtake.ErrMismatch, "Divisible")
	m.Describe(func(v *offtake.View) { v.Abundance = []float64{1} })
	expect.Fault(t, expect.Err(m.Consult(viewing(&v), 10)), offtake.ErrShape, "Abundance")
	expect.Fault(t, offtake.Stock{}.View(&v), offtake.ErrMismatch, "needs a run")
}

func viewing(v *offtake.View) offtake.Policy {
	return offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) { return 0, s.View(v) })
}

func TestByStage(t *testing.T) {
	stages := []string{"calf", "cow"}
	expect.AllNear(t, "start", expect.Must(offtake.ByStage(stages, map[string]float64{"cow": 4})), []float64{0, 4}, 0)
	expect.Fault(t, expect.Err(offtake.ByStage(stages, map[string]float64{"hind": 4})), offtake.ErrUnknown, "calf, cow")
	expect.Fault(t, expect.Err(offtake.ByStage(stages, map[string]float64{"cow": -4})), offtake.ErrRange, "cow")
}
