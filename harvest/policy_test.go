package harvest_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestPolicyShares(t *testing.T) {
	legal := harvest.Every(30, harvest.Retain(0.2, harvest.Escapement(5)))
	adaptive := harvest.Adaptive(harvest.Share(0.35), harvest.Share(0.05))
	for name, c := range map[string]struct {
		policy               offtake.Policy
		step                 int
		size, previous, want float64
	}{
		"share":                 {harvest.Share(0.3), 0, 10, 0, 0.3},
		"quota":                 {harvest.Quota(4), 0, 10, 0, 0.4},
		"quota over the stock":  {harvest.Quota(40), 0, 10, 0, 1},
		"no quota of nothing":   {harvest.Quota(0), 0, 0, 0, 0},
		"escapement":            {harvest.Escapement(4), 0, 10, 0, 0.6},
		"under the escapement":  {harvest.Escapement(4), 0, 0, 0, 0},
		"no escapement":         {harvest.Escapement(0), 0, 0, 0, 1},
		"above a threshold":     {harvest.AboveThreshold(0.75, harvest.Share(0.6)), 0, 0.76, 0, 0.6},
		"at a threshold":        {harvest.AboveThreshold(0.75, harvest.Share(0.6)), 0, 0.75, 0, 0},
		"rising":                {adaptive, 3, 2, 1, 0.35},
		"level":                 {adaptive, 3, 2, 2, 0.05},
		"retention binds":       {legal, 0, 40, 0, 0.8},
		"escapement binds":      {legal, 60, 10, 0, 0.5},
		"between cutting years": {legal, 59, 40, 0, 0},
		"once":                  {harvest.Once(harvest.Share(1)), 0, 1, 0, 1},
		"not twice":             {harvest.Once(harvest.Share(1)), 1, 1, 0, 0},
	} {
		got := expect.Must(c.policy.Fraction(offtake.Stock{Step: c.step, Size: c.size, Previous: c.previous}, nil))
		expect.Near(t, name, got, c.want, 1e-15)
	}
}

func TestBadSettingsSurfaceInAnyStep(t *testing.T) {
	wild := offtake.PolicyFunc(func(offtake.Stock, *rand.Rand) (float64, error) { return 7, nil })
	for _, c := range []struct {
		policy offtake.Policy
		kind   offtake.Kind
		place  string
	}{
		{harvest.Share(1.2), offtake.ErrRange, "Share's share"},
		{harvest.Quota(math.NaN()), offtake.ErrNotFinite, "Quota's count"},
		{harvest.Every(0, harvest.Share(1)), offtake.ErrRange, "Every"},
		{harvest.Every(5, nil), offtake.ErrMissing, "Every's policy"},
		{harvest.Every(5, harvest.Retain(0.2, harvest.Escapement(-1))), offtake.ErrRange, "Escapement's count"},
		{harvest.Adaptive(harvest.Share(20), harvest.Share(0)), offtake.ErrRange, "Share's share"},
		{harvest.Retain(0.5, wild), offtake.ErrRange, "policy's share"},
		{harvest.RandomShare(0, 1), offtake.ErrRange, "alpha"},
		{harvest.RandomShare(1, 1), offtake.ErrMissing, "randomness"},
		{harvest.ObservationError(-1, harvest.CatchControl, harvest.Share(0)), offtake.ErrRange, "cv"},
		{harvest.ObservationError(1, 9, harvest.Share(0)), offtake.ErrUnknown, "control"},
		{harvest.ImplementationError(0, nil), offtake.ErrMissing, "policy"},
	} {
		expect.Fault(t, expect.Err(c.policy.Fraction(offtake.Stock{Step: 1, Size: 1, Previous: 1}, nil)), c.kind, c.place)
	}
}

func TestRandomPoliciesMatchExactMoments(t *testing.T) {
	sigma := math.Sqrt(math.Log(1.09))
	over := distuv.LogNormal{Mu: -sigma * sigma / 2, Sigma: sigma}.Survival(1.2)
	for name, c := range map[string]struct {
		policy   offtake.Policy
		mean, sd float64
	}{
		"beta":           {harvest.RandomShare(2, 6), 0.25, math.Sqrt(12.0 / 64 / 9)},
		"tiny shapes":    {harvest.RandomShare(1e-300, 1e-300), 0.5, 0.5},
		"implementation": {harvest.ImplementationError(0.2, harvest.Share(0.15)), 0.15, 0.03},
		"capped":         {harvest.ImplementationError(1, harvest.Share(0.9)), 0.9, math.Sqrt(0.045)},
		"set catch":      {harvest.ObservationError(0.3, harvest.CatchControl, harvest.Share(0.1)), 0.1, 0.03},
		"set quota":      {harvest.ObservationError(0.3, harvest.CatchControl, harvest.Quota(5)), 0.05, 0},
		"set effort": {harvest.ObservationError(0.3, harvest.EffortControl, harvest.AboveThreshold(120, harvest.Share(1))),
			over, math.Sqrt(over * (1 - over))},
	} {
		rng, shares := rand.New(rand.NewPCG(1, 2)), make([]float64, 100000)
		for i := range shares {
			shares[i] = expect.Must(c.policy.Fraction(offtake.Stock{Step: 1, Size: 100, Previous: 100}, rng))
		}
		mean, sd := stat.MeanStdDev(shares, nil)
		expect.Near(t, name+" mean", mean, c.mean, 4*c.sd/math.Sqrt(1e5)+1e-12)
		expect.Near(t, name+" sd", sd, c.sd, 0.02*c.sd+1e-12)
	}
}
