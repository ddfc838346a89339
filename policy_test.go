package offtake_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestManagerShowsStepAndPreviousStock(t *testing.T) {
	var m offtake.Manager
	var seen []offtake.Stock
	p := offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) {
		seen = append(seen, s)
		return 0.5, nil
	})
	expect.Must(m.Consult(p, 4))
	expect.Near(t, "share with no policy", expect.Must(m.Consult(nil, 6)), 0, 0)
	expect.Near(t, "share", expect.Must(m.Consult(p, 9)), 0.5, 0)
	if want := []offtake.Stock{{Step: 0, Size: 4, Previous: 4}, {Step: 2, Size: 9, Previous: 6}}; !slices.Equal(seen, want) {
		t.Errorf("the policy saw %v, want %v", seen, want)
	}
}

func TestManagerRefuses(t *testing.T) {
	answer := func(share float64) offtake.Policy {
		return offtake.PolicyFunc(func(offtake.Stock, *rand.Rand) (float64, error) { return share, nil })
	}
	random := offtake.PolicyFunc(func(_ offtake.Stock, rng *rand.Rand) (float64, error) { return math.Tanh(rng.ExpFloat64()), nil })
	for _, c := range []struct {
		policy offtake.Policy
		size   float64
		kind   offtake.Kind
		place  string
	}{
		{answer(1.5), 1, offtake.ErrRange, "share at step 1"},
		{answer(math.NaN()), 1, offtake.ErrNotFinite, "share"},
		{nil, -1, offtake.ErrRange, "stock"},
		{nil, math.Inf(1), offtake.ErrNotFinite, "stock"},
		{random, 1, offtake.ErrMissing, "no seed"},
		{offtake.PolicyFunc(nil), 1, offtake.ErrMissing, "policy"},
	} {
		m := offtake.NewManager(nil)
		expect.Fault(t, expect.Err(m.Consult(c.policy, c.size)), c.kind, c.place)
	}
}

func TestPolicyDrawsLeaveTheModelsStreamAlone(t *testing.T) {
	next := func(draws int) uint64 {
		rng := rand.New(rand.NewPCG(1, 2))
		m := offtake.NewManager(rng)
		for range draws {
			expect.Must(m.Consult(offtake.PolicyFunc(func(_ offtake.Stock, r *rand.Rand) (float64, error) { return r.Float64(), nil }), 1))
		}
		return rng.Uint64()
	}
	if next(0) != next(5) {
		t.Error("a random policy changed the model's draws")
	}
}
