package census

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// A Rate is one estimate.
type Rate struct {
	// Kind is the process. Survival is the share of a stage that is alive at the
	// next census, and Move the share of its survivors that is then in stage To.
	// Fecundity and Clonal are the means of the records' Offspring and Clones.
	Kind matrix.RateKind
	// From is the stage at the start, and To that at the end of a Move.
	From, To string
	// Value is the estimate.
	Value float64
	// N is the number of records that it rests on.
	N int

	from, to int
	variance float64 // of the estimate
	clipped  bool    // whether growth over width fell outside [0, 1]
}

func (r Rate) isHidden() bool { return r.N == 0 || r.Kind == matrix.Move && r.to == r.from }

func (r Rate) place() string {
	if r.To != "" {
		return fmt.Sprintf("%s from %q to %q", r.Kind, r.From, r.To)
	}
	return fmt.Sprintf("%s of %q", r.Kind, r.From)
}

// StdErr returns sqrt(p (1 - p) / N) for a share p, and s / sqrt(N) for a
// mean with sample standard deviation s. Under [GrowthRate], a move's is
// that of the mean growth, divided by the width of the class. With fewer than
// two records the error is offtake.ErrUndefined.
func (r Rate) StdErr() (float64, error) {
	if r.N < 2 {
		return 0, check.Errorf(offtake.ErrUndefined, r.place(), "has no standard error with a sample size of %d", r.N)
	}
	return math.Sqrt(r.variance), nil
}

func share(kind matrix.RateKind, count, n int) Rate {
	if n == 0 {
		return Rate{Kind: kind}
	}
	p := float64(count) / float64(n)
	return Rate{Kind: kind, Value: p, N: n, variance: p * (1 - p) / float64(n)}
}

// A mean accumulates by Welford's method, passing over NaN.
type mean struct {
	n              int
	value, squares float64
}

func (m *mean) add(x float64) {
	if !math.IsNaN(x) {
		m.n++
		d := x - m.value
		m.value += d / float64(m.n)
		m.squares += d * (x - m.value)
	}
}

func (m mean) rate(kind matrix.RateKind) Rate {
	r := Rate{Kind: kind, Value: m.value, N: m.n}
	if m.n > 1 {
		r.variance = m.squares / float64(m.n-1) / float64(m.n)
	}
	return r
}

func (s *sample) findTargets(stage int) {
	switch {
	case math.IsInf(s.width, 1):
		s.targets = []int{stage}
	case s.width > 0:
		s.targets = []int{stage, stage + 1}
	default:
		for _, o := range s.observations {
			if k, found := slices.BinarySearch(s.targets, o.to); o.status == Alive && !found {
				s.targets = slices.Insert(s.targets, k, o.to)
			}
		}
	}
}

// rates appends the stage's rates as estimated from observations, which are its
// own or a resample. Their kinds and order depend only on s.
func (s *sample) rates(dst []Rate, stage int, observations []observation) []Rate {
	var known, survivors int
	var growth, offspring, clones mean
	moves := make([]int, len(s.targets))
	for _, o := range observations {
		offspring.add(o.offspring)
		clones.add(o.clones)
		if o.status == Lost {
			continue
		}
		known++
		if o.status != Dead {
			survivors++
		}
		if o.status == Alive {
			growth.add(o.growth)
			if s.width == 0 {
				k, _ := slices.BinarySearch(s.targets, o.to)
				moves[k]++
			}
		}
	}
	start := len(dst)
	dst = append(dst, share(matrix.Survival, survivors, known))
	for k, to := range s.targets {
		r := share(matrix.Move, moves[k], growth.n)
		if s.width > 0 {
			r = growth.rate(matrix.Move)
			up := r.Value / s.width
			r.Value, r.variance, r.clipped = min(max(up, 0), 1), r.variance/s.width/s.width, up < 0 || up > 1
			if to == stage {
				r.Value = 1 - r.Value
			}
		}
		r.to = to
		dst = append(dst, r)
	}
	dst = append(dst, offspring.rate(matrix.Fecundity))
	if s.clonal {
		dst = append(dst, clones.rate(matrix.Clonal))
	}
	for k := range dst[start:] {
		dst[start+k].from = stage
	}
	return dst
}
