package stochastic

import (
	"cmp"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/complexstep"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/internal/solver/policyprobe"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// A steadyRule is a rule without noise, under a policy that makes every step the
// same map of the last few abundances.
type steadyRule struct {
	rule    func(n []matrix.Number) matrix.Number
	policy  *policyprobe.Policy
	history []matrix.Number
}

// level returns a history that has always been at size.
func (s *steadyRule) level(size float64) []float64 {
	return slices.Repeat([]float64{size}, len(s.history))
}

func (s *steadyRule) load(n []float64) []matrix.Number {
	for k, x := range n {
		s.history[k] = matrix.Num(x)
	}
	return s.history
}

func (s *steadyRule) stock(n []float64) float64 { return s.rule(s.load(n)).Float() }

// left returns the abundance after one more step and its harvest.
func (s *steadyRule) left(n []float64) (float64, error) {
	stock := s.stock(n)
	if !check.IsAmount(stock) {
		return 0, ruleError(stock)
	}
	share, err := s.policy.Steady(stock)
	return stock * (1 - share), err
}

// slopes returns the derivatives of left.
func (s *steadyRule) slopes(n []float64) (slopes []float64, approximate bool, _ error) {
	stock := s.stock(n)
	share, errShare := s.policy.Steady(stock)
	response, errResponse := s.policy.Slope(0, stock)
	if err := check.First(errShare, errResponse); err != nil {
		return nil, false, err
	}
	var checker complexstep.Checker
	for k, x := range n {
		y, exact := checker.Slopes(func(dst []complexstep.Dual, x float64) []complexstep.Dual {
			h := complexstep.Size(x)
			s.load(n)[k] = matrix.Number(complex(x, h))
			y := s.rule(s.history)
			if x < 0 || !check.IsFinite(real(y)) || !check.IsFinite(imag(y)/h) {
				return nil
			}
			return append(dst, complexstep.Dual{Value: real(y), Slope: imag(y) / h})
		}, x, cmp.Or(slices.Max(n), 1))
		if y == nil {
			return nil, false, check.Errorf(offtake.ErrUndefined, "rule", "has no finite slope by N(t-%d) at an abundance of %v", k, x)
		}
		slopes, approximate = append(slopes, (1-share-stock*response)*y[0].Slope), approximate || !exact
	}
	return slopes, approximate || response != 0, nil
}

func (s *steadyRule) orbit(sizes []float64) orbit.Map {
	return orbit.Map{
		Next: func(dst, n []float64) (err error) {
			copy(dst[1:], n)
			dst[0], err = s.left(n)
			return err
		},
		Jacobian: func(n []float64) (*mat.Dense, error) {
			j := mat.NewDense(len(n), len(n), nil)
			for k := 1; k < len(n); k++ {
				j.Set(k, k-1, 1)
			}
			slopes, _, err := s.slopes(n)
			copy(j.RawRowView(0), slopes)
			return j, err
		},
		Known: func() (points [][]float64) {
			for _, size := range sizes {
				points = append(points, s.level(size))
			}
			return points
		},
	}
}

// settle returns the steady state for a population that begins at start.
func (s *steadyRule) settle(start []float64) (*orbit.Point, error) {
	own := slices.Max(start) > 0
	if stock := s.stock(start); own && check.IsAmount(stock) {
		if err := s.policy.Unvarying(1, stock); err != nil {
			return nil, err
		}
	}
	scan, err := s.scan(cmp.Or(slices.Max(start), 1))
	if err != nil {
		return nil, err
	}
	m, fate := s.orbit(scan.sizes), orbit.Fate{End: orbit.Explodes} // with no start, 0 is no outcome by itself
	if own {
		if fate, err = m.Follow(start); err != nil {
			return nil, err
		}
	}
	if fate.End == orbit.Wanders && len(scan.sizes) == 0 && scan.jump > 0 {
		return nil, check.Errorf(offtake.ErrNoConvergence, "equilibrium", "the rule or the policy jumps between growth and decline at %v: use harvest.LongRun", scan.jump)
	}
	if fate.Persists() {
		return m.Resolve(fate, start, own)
	}
	n, lasting := m.Established(start)
	switch {
	case n != nil && !own:
		return m.Resolve(fate, start, false)
	// A population that grows when rare has died out only by rounding, in a violent cycle.
	case n != nil && (scan.growsWhenRare && fate.End == orbit.DiesOut || !lasting && scan.growsWhenLarge):
		return m.Survey(n, fate)
	case fate.End == orbit.Explodes && lasting:
		return nil, check.Errorf(offtake.ErrDiverges, "equilibrium", "the population grows without bound from its initial abundance, though one near %.6g would last", n[0])
	case own && fate.End == orbit.Explodes || !own && !scan.declines:
		return nil, check.Errorf(offtake.ErrDiverges, "equilibrium", "the population grows at every size that it reaches")
	}
	gone := &orbit.Point{N: s.level(0), Reached: true}
	if lasting {
		other, err := m.Survey(n, fate)
		if err != nil {
			return nil, err
		}
		gone.Others = slices.DeleteFunc(append(other.Others, n[0]*float64(len(n))), func(x float64) bool { return x == 0 })
		slices.Sort(gone.Others)
	}
	return gone, nil
}

// A balance is what a scan over all sizes of a level history finds.
type balance struct {
	sizes                                   []float64 // at which growth is 1, rising
	jump                                    float64   // a size at which growth jumps across 1, or 0
	declines, growsWhenRare, growsWhenLarge bool
}

// scan steps by 1% within a millionfold of start, and by doublings beyond.
func (s *steadyRule) scan(start float64) (b balance, failure error) {
	const flat = 1e-13
	n := s.level(0)
	gain := func(size float64) float64 {
		for k := range n {
			n[k] = size
		}
		stock := s.stock(n)
		if !check.IsAmount(stock) {
			return math.NaN()
		}
		share, err := s.policy.Steady(stock)
		failure = check.First(failure, err)
		return stock*(1-share)/size - 1
	}
	var lastSize, lastGain float64
	defined := false
	for size := sparse; size < 1/sparse && failure == nil; size *= 1.01 {
		g := gain(size)
		if defined = defined || !math.IsNaN(g); math.Abs(g) > flat {
			if lastSize == 0 {
				b.growsWhenRare = g > 0
			} else if (g > 0) != (lastGain > 0) {
				if root, ok := bisect(lastSize, size, lastGain > 0, gain); ok {
					b.sizes = append(b.sizes, root)
				} else {
					b.jump = root
				}
			}
			lastSize, lastGain, b.growsWhenLarge, b.declines = size, g, g > 0, b.declines || g < 0
		}
		if size < 1e-6*start || size > 1e6*start {
			size *= 2
		}
	}
	switch {
	case failure != nil || lastSize > 0:
		return b, failure
	case defined:
		return b, check.Errorf(offtake.ErrNotUnique, "equilibrium", "the population holds steady at every size")
	}
	return b, ruleError(s.stock(s.level(start)))
}

// bisect finds where gain changes sign, and reports whether it is 0 there.
func bisect(low, high float64, growsAtLow bool, gain func(float64) float64) (float64, bool) {
	for {
		middle := (low + high) / 2
		switch g := gain(middle); {
		case g == 0 || middle == low || middle == high:
			return middle, math.Abs(g) < 1e-9
		case g > 0 == growsAtLow:
			low = middle
		default:
			high = middle
		}
	}
}
