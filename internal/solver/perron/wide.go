package perron

import "math"

// A wide is the non-negative number m × 2^(wideBits × e): a float64 with an
// exponent that does not run out. The stable structure of a long life cycle
// spans thousands of orders of magnitude, and the bounds need every element.
// Unless it is 0, m lies between wideLeast and wideMost.
type wide struct {
	m float64
	e int
}

const (
	wideBits  = 512
	wideUnit  = 0x1p512
	wideMost  = 0x1p256
	wideLeast = 0x1p-256
)

var wideOne = wide{m: 1}

func widen(x float64) wide { return wide{m: x}.tidy().tidy() }

func widenAll(x []float64) []wide {
	out := make([]wide, len(x))
	for i, v := range x {
		out[i] = widen(v)
	}
	return out
}

func (a wide) tidy() wide {
	if a.m > wideMost {
		return wide{a.m / wideUnit, a.e + 1}
	}
	if a.m < wideLeast {
		return wide{a.m * wideUnit, a.e - 1}
	}
	return a
}

func (a wide) times(b wide) wide { return wide{a.m * b.m, a.e + b.e}.tidy() }

func (a wide) over(b wide) wide { return wide{a.m / b.m, a.e - b.e}.tidy() }

func (a wide) plus(b wide) wide {
	switch {
	case a.e == b.e:
		return wide{a.m + b.m, a.e}.tidy()
	case a.m == 0:
		return b
	case b.m == 0:
		return a
	case a.e < b.e:
		a, b = b, a
	}
	if a.e == b.e+1 {
		a.m += b.m / wideUnit
	}
	return a.tidy()
}

func (a wide) less(b wide) bool {
	if a.e == b.e || a.m == 0 || b.m == 0 {
		return a.m < b.m
	}
	return a.e < b.e
}

// float returns the nearest float64, which may be 0 or infinite.
func (a wide) float() float64 {
	if a.e == 0 {
		return a.m
	}
	return math.Ldexp(a.m, wideBits*max(-4, min(a.e, 4)))
}

func (a wide) log() float64 { return math.Log(a.m) + float64(a.e)*(wideBits*math.Ln2) }

func (a wide) sqrt() wide {
	if a.e&1 != 0 {
		a = wide{a.m * wideUnit, a.e - 1}
	}
	return wide{math.Sqrt(a.m), a.e / 2}.tidy()
}

// A sum adds floats with Kahan's compensation. For terms of one sign its
// relative error is two roundings, however many terms there are.
type sum struct{ total, lost float64 }

func (s *sum) add(x float64) {
	x -= s.lost
	next := s.total + x
	s.total, s.lost = next, (next-s.total)-x
}

// dot returns x·y to a few roundings, however long they are.
func dot(x, y []wide) wide {
	var greatest wide
	for i := range x {
		if term := x[i].times(y[i]); greatest.less(term) {
			greatest = term
		}
	}
	var total sum
	for i := 0; i < len(x) && greatest.m != 0; i++ {
		total.add(x[i].times(y[i]).over(greatest).float())
	}
	return greatest.times(widen(total.total))
}
