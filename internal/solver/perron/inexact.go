package perron

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/solver/storage"
	"gonum.org/v1/gonum/floats"
)

// inexact solves (σI − B) z = c without a factorisation: by van der Vorst's
// (1992) BiCGSTAB, on the system that an incomplete factorisation leaves.
// That is (D − L) D⁻¹ (D − U), for the parts L and U of B below and above its
// diagonal, so that a product costs one pass over B (Eisenstat 1981).
type inexact struct {
	watch
	products int // that may still be spent

	lower, upper   triangle // divided by the pivots
	pivots, excess []float64
	vectors        [8][]float64
}

type triangle struct {
	ends    []int32
	columns []int32
	values  []float64
}

func (w watch) newInexact(n, products int) *inexact {
	m := &inexact{watch: w, products: products, pivots: make([]float64, n), excess: make([]float64, n)}
	for k := range m.vectors {
		m.vectors[k] = make([]float64, n)
	}
	return m
}

func (t *triangle) clear() { t.ends, t.columns, t.values = t.ends[:0], t.columns[:0], t.values[:0] }

func (t *triangle) addRow(columns []int32, values []float64, pivot float64) {
	t.columns = append(t.columns, columns...)
	for _, v := range values {
		t.values = append(t.values, v/pivot)
	}
	t.ends = append(t.ends, int32(len(t.values)))
}

func (m *inexact) factorise(b *storage.Matrix, sigma float64) bool {
	m.lower.clear()
	m.upper.clear()
	for i := range m.pivots {
		columns, values := b.Row(i)
		below, found := slices.BinarySearch(columns, int32(i))
		own, above := sigma, below
		if found {
			own, above = sigma-values[below], below+1
		}
		pivot := own
		for k, j := range columns[:below] {
			pivot -= values[k] * b.At(int(j), i) / m.pivots[j]
		}
		if !(pivot > 0) {
			return false
		}
		m.pivots[i], m.excess[i] = pivot, own/pivot-2
		m.lower.addRow(columns[:below], values[:below], pivot)
		m.upper.addRow(columns[above:], values[above:], pivot)
	}
	return true
}

// forward overwrites x with (I − L)⁻¹ x. A cube's rows have three cells on
// each side of the diagonal, which it pays to write out.
func (t *triangle) forward(x []float64) {
	start := int32(0)
	for i, end := range t.ends {
		c, v, total := t.columns[start:end], t.values[start:end], x[i]
		if len(c) == 3 {
			total = total + v[0]*x[c[0]] + v[1]*x[c[1]] + v[2]*x[c[2]]
		} else {
			for k, j := range c {
				total += v[k] * x[j]
			}
		}
		x[i], start = total, end
	}
}

// backward sets dst to (I − U)⁻¹ x. The cell found last is added last.
func (t *triangle) backward(dst, x []float64) {
	end := int32(len(t.columns))
	for i := len(t.ends) - 1; i >= 0; i-- {
		start := int32(0)
		if i > 0 {
			start = t.ends[i-1]
		}
		c, v, total := t.columns[start:end], t.values[start:end], x[i]
		if len(c) == 3 {
			total = total + v[2]*dst[c[2]] + v[1]*dst[c[1]] + v[0]*dst[c[0]]
		} else {
			for k := len(c) - 1; k >= 0; k-- {
				total += v[k] * dst[c[k]]
			}
		}
		dst[i], end = total, start
	}
}

// apply sets dst to (I − L)⁻¹ D⁻¹ (σI − B) (I − U)⁻¹ x.
func (m *inexact) apply(dst, x []float64) {
	m.look()
	t := m.vectors[7]
	m.upper.backward(t, x)
	for i, e := range m.excess {
		dst[i] = x[i] + e*t[i]
	}
	m.lower.forward(dst)
	floats.Add(dst, t)
	m.products--
}

// solve overwrites c with the solution, to the given residual in each row.
func (m *inexact) solve(c []float64, tolerance float64) bool {
	x, r, shadow, p, v, t := m.vectors[0], m.vectors[1], m.vectors[2], m.vectors[3], m.vectors[4], m.vectors[5]
	floats.DivTo(r, c, m.pivots)
	m.lower.forward(r)
	clear(x)
	rho := 0.0
	for m.products > 0 {
		if rho == 0 {
			copy(shadow, r)
			copy(p, r)
			rho = floats.Dot(r, r)
		}
		m.apply(v, p)
		alpha := rho / floats.Dot(shadow, v)
		floats.AddScaled(r, -alpha, v)
		m.apply(t, r)
		omega := floats.Dot(t, r) / floats.Dot(t, t)
		if math.IsNaN(omega) {
			omega = 0
		}
		var next, length, worst float64
		for i, pivot := range m.pivots {
			x[i] += alpha*p[i] + omega*r[i]
			residual := r[i] - omega*t[i]
			r[i] = residual
			next += shadow[i] * residual
			length += residual * residual
			if e := math.Abs(residual * pivot); e > worst {
				worst = e
			}
		}
		if !(length <= math.MaxFloat64) {
			return false
		}
		if worst < tolerance/2 {
			m.upper.backward(c, x)
			return true
		}
		beta := next / rho * alpha / omega
		for i := range p {
			p[i] = r[i] + beta*(p[i]-omega*v[i])
		}
		rho = next
	}
	return false
}

// settle is Noda's iteration with inexact solves (Jia, Lin and Liu 2015). Its
// shift is the greatest row sum, which is always safe. Once λ is known, the shift
// goes most of the way to it, unless that has failed.
func (m *inexact) settle(s *rescaled, known bracket) bool {
	bold := known.within(Tolerance)
	for range 300 {
		if s.within(settled) {
			return true
		}
		known = known.and(s.bracket)
		width := s.hi - s.lo
		sigma := s.hi + max(1e-7*width, 1e-10*s.hi)
		if bold {
			sigma -= 0.65 * (s.hi - known.hi)
		}
		// z = 1 + δ solves (σI − B) z = σ − μ, and is positive if no residual is as great as that.
		mu, change := min(s.middle(), known.middle()), s.y
		floats.AddConst(-mu, change)
		if m.factorise(&s.b, sigma) && m.solve(change, min(0.5*(sigma-mu), 0.03*width)) {
			for i, delta := range change {
				s.z[i] = max(1+delta, (sigma-mu)/sigma/2)
			}
		} else if bold {
			bold = false
		} else {
			return false
		}
		s.absorb()
	}
	return false
}
