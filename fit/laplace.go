package fit

import (
	"context"
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/quasinewton"
)

// A laplaceModel is Laplace's approximation to the deviance of a mixed model,
//
//	-2 log p(y | u) + uᵀu + log det A,
//
// at the u that minimises its first two terms, as a function of the coefficients,
// the theta or shape, and the random effects' parameters, in that order. A has
// the expected information for its weights, as in lme4.
type laplaceModel struct {
	*scoring
	random  *structure
	mapping shaping
	split   int // where the random parameters start

	fixed, modes       []float64
	newton, determined []float64 // factors of A by observed and by expected information
	inverse            []float64
	vectors            [][]float64
}

// canonical reports whether the observed and the expected information agree.
func (m *laplaceModel) canonical() bool {
	return m.family == Logit && m.exposure == nil || m.family == Poisson || m.family == TruncatedPoisson
}

func (m *laplaceModel) penalised(u []float64) float64 {
	copy(m.eta, m.fixed)
	m.value = m.sum(m.slopes, m.random.scatter(m.eta, u))
	return m.value - dot(u, u)/2
}

func (m *laplaceModel) factor(dst, weights []float64) (float64, bool) {
	m.random.weigh(weights, nil, nil)
	return m.random.factor(dst)
}

// findModes goes by Newton's method from the last modes, and returns log det A.
func (m *laplaceModel) findModes() (float64, bool) {
	step, trial := m.vectors[0], m.vectors[1]
	value, last := m.penalised(m.modes), math.Inf(1)
	for round := 0; round < 100 && !math.IsInf(value, 0); round++ {
		logDeterminant, ok := m.factor(m.newton, m.observed)
		if !ok {
			if _, ok = m.factor(m.newton, m.expected); !ok {
				break
			}
		}
		addScaled(m.random.shrink(m.random.gather(step, m.score)), -1, m.modes)
		m.random.pattern.Forward(m.newton, step)
		gain := dot(step, step)
		if gain < 1e-18 || gain < 1e-10 && gain > last/4 {
			if m.canonical() {
				return logDeterminant, true
			}
			return m.factor(m.determined, m.expected)
		}
		m.random.pattern.Backward(m.newton, step)
		before := value
		for length := 1.0; length > 1e-12; length /= 2 {
			copy(trial, m.modes)
			addScaled(trial, length, step)
			if value = m.penalised(trial); value >= before-1e-12*(1+math.Abs(before)) {
				break
			}
		}
		last = gain
		copy(m.modes, trial)
	}
	return 0, false
}

func (m *laplaceModel) deviance(x []float64) float64 {
	combine(m.fixed, m.offset, m.q, x)
	m.random.set(x[m.split:])
	constant := 0.0
	if m.family.shaped() {
		m.shape = m.mapping.shape(x[len(m.q)])
		constant = m.constant()
	}
	logDeterminant, ok := m.findModes()
	if !ok {
		clear(m.modes)
		if logDeterminant, ok = m.findModes(); !ok {
			clear(m.modes)
			return math.Inf(1)
		}
	}
	return -2*(m.value+constant) + dot(m.modes, m.modes) + logDeterminant
}

// weightSlope returns the derivative of row i's expected information by η.
func (m *laplaceModel) weightSlope(i int) float64 {
	switch {
	case m.family == Poisson:
		return m.expected[i]
	case m.family == Gamma:
		return 0
	case m.family == Logit && m.exposure == nil:
		chance := (m.y[i] - m.score[i]/orOne(m.weight, i)) / orOne(m.trials, i)
		return m.expected[i] * (1 - 2*chance)
	}
	const h = 1e-5
	_, _, _, above := m.row(i, m.eta[i]+h)
	_, _, _, below := m.row(i, m.eta[i]-h)
	return (above - below) / (2 * h)
}

// gradient differentiates the deviance through the modes by one adjoint solve,
// and through the determinant by the entries of A⁻¹ in A's own pattern.
func (m *laplaceModel) gradient(dst, x []float64) {
	s := m.random
	s.pattern.Inverse(m.inverse, m.determined)
	byLambda := s.determinantSlopes(m.inverse)
	byEta := s.leverages(m.scratch, m.inverse)
	for i := range byEta {
		byEta[i] *= m.weightSlope(i)
	}
	adjoint := s.solve(m.newton, s.shrink(s.gather(m.vectors[0], byEta)))
	clear(m.fixed)
	for i, moved := range s.scatter(m.fixed, adjoint) {
		byEta[i] -= 2*m.score[i] + m.observed[i]*moved
	}
	for j, q := range m.q {
		dst[j] = dot(q, byEta)
	}
	pulls, scores, j := s.gather(m.vectors[1], byEta), s.gather(m.vectors[2], m.score), m.split
	for _, t := range s.terms {
		k := len(t.q)
		for a := range k {
			for b := range a + 1 {
				sum := byLambda[t][a][b]
				for at := t.first; at < t.first+t.count*k; at += k {
					sum += pulls[at+a]*m.modes[at+b] + scores[at+a]*adjoint[at+b]
				}
				dst[j] = sum * t.unit * math.Cosh(x[j])
				j++
			}
		}
	}
	if m.family.shaped() {
		dst[len(m.q)] = quasinewton.Difference(m.deviance, x, len(m.q))
	}
}

// determinantSlopes returns the derivative of log det A by each term's Λ, at
// fixed weights: the sum over its groups of 2 ZᵀWZΛA⁻¹.
func (s *structure) determinantSlopes(inverse []float64) map[*randomTerm][][]float64 {
	slopes := map[*randomTerm][][]float64{}
	for _, t := range s.terms {
		slopes[t] = zeros(len(t.q), len(t.q))
	}
	for _, b := range s.blocks {
		ks, kt, ofS, ofT := len(b.s.q), len(b.t.q), slopes[b.s], slopes[b.t]
		for m := range ks {
			for n := range kt {
				for i := range ks {
					for j := range kt {
						both := 2 * s.cross[b.at+m*kt+n] * inverse[s.positions[b.at+i*kt+j]]
						if ofS[m][i] += both * b.t.lambda[n][j]; b.a != b.b {
							ofT[n][j] += both * b.s.lambda[m][i]
						}
					}
				}
			}
		}
	}
	return slopes
}

// leverages sets dst to the diagonal of ZΛA⁻¹ΛᵀZᵀ. It overwrites s.cross.
func (s *structure) leverages(dst, inverse []float64) []float64 {
	for _, b := range s.blocks {
		ks, kt := len(b.s.q), len(b.t.q)
		for m := range ks {
			for n := range kt {
				sum := 0.0
				for i := range m + 1 {
					for j := range n + 1 {
						sum += b.s.lambda[m][i] * inverse[s.positions[b.at+i*kt+j]] * b.t.lambda[n][j]
					}
				}
				if b.a != b.b {
					sum *= 2
				}
				s.cross[b.at+m*kt+n] = sum
			}
		}
	}
	clear(dst)
	for _, p := range s.pairs {
		for a, za := range p.s.q {
			for b, zb := range p.t.q {
				cross := s.cross[a*len(p.t.q)+b:]
				for i, at := range p.at {
					dst[i] += cross[at] * za[i] * zb[i]
				}
			}
		}
	}
	return dst
}

// newLaplaceModel also returns a start, from the fit without random effects. That
// fit finds separation, which random effects cannot mend.
func (p *problem) newLaplaceModel(ctx context.Context, b basis) (*laplaceModel, []float64, error) {
	s, err := p.firstFit(ctx, b)
	if err != nil {
		return nil, nil, err
	}
	random, err := p.newStructure()
	if err != nil {
		return nil, nil, err
	}
	entries := random.pattern.Len()
	m := &laplaceModel{scoring: s, random: random, fixed: make([]float64, len(s.y)), modes: make([]float64, random.unknowns),
		newton: make([]float64, entries), inverse: make([]float64, entries), vectors: zeros(3, random.unknowns)}
	if m.determined = m.newton; !m.canonical() {
		m.determined = make([]float64, entries)
	}
	x := slices.Clone(s.coefficients)
	if s.family.shaped() {
		var start float64
		m.mapping, start = s.shaping()
		x, s.shape = append(x, start), m.mapping.shape(start)
		s.at(s.coefficients)
	}
	information := 0.0
	for _, w := range s.expected {
		information += w / float64(len(s.y))
	}
	for _, t := range random.terms {
		t.unit = min(1, t.unit/math.Sqrt(information))
	}
	m.split = len(x)
	return m, append(x, random.start(0.4)...), nil
}

func (p *problem) solveLaplace(ctx context.Context, b basis) (*estimate, error) {
	m, x, err := p.newLaplaceModel(ctx, b)
	if err != nil {
		return nil, err
	}
	least, err := quasinewton.Minimise(ctx, quasinewton.Problem{Value: m.deviance, Gradient: m.gradient}, x)
	if err != nil {
		return nil, err
	}
	found, count, split, mapping, random := search{least, p, 0, m.deviance}, len(b.q), m.split, m.mapping, m.random
	if found.Converged {
		if m.family.clumped() && found.vanishes(count) {
			return nil, notClumped(m.family)
		}
		if err := check.First(random.singular(found, split), m.saturated(found)); err != nil {
			return nil, err
		}
	}
	e := &estimate{df: math.Inf(1), working: b.natural(slices.Clone(least.X))}
	if e.root, err = found.root(); err != nil {
		return nil, err
	}
	for _, r := range e.root {
		b.natural(r)
	}
	if e.logLikelihood = -m.deviance(least.X) / 2; !m.family.shaped() {
		e.logLikelihood += m.constant()
	}
	e.natural = func(w []float64) []float64 {
		values := slices.Clone(w[:split])
		if split > count {
			values[count] = mapping.shape(w[count])
		}
		return random.appendNatural(values, w[split:], 1)
	}
	e.effects = random.summarise(least.X[split:], m.determined, m.modes, 1, m.x, func(column []float64) []float64 {
		for i, w := range m.expected {
			m.scratch[i] = w * column[i]
		}
		return m.scratch
	})
	return e, ctx.Err()
}

// largestGroupSD is the SD, on the scale of a binomial link, beyond which nearly
// every group is all successes or all failures.
const largestGroupSD = 8

// saturated names a random effect that separates the outcomes. Its true
// likelihood rises without end, but the approximation turns and gives a number.
func (m *laplaceModel) saturated(found search) error {
	m.random.set(found.X[m.split:])
	for k, t := range m.random.terms {
		variance := 0.0
		for _, row := range t.lambda {
			variance += dot(row, row)
		}
		if m.family.binomial() && variance > largestGroupSD*largestGroupSD {
			return check.Errorf(ErrSeparation, randomPlace(found.formula.Random[k]),
				"has nearly the same outcome throughout each group, so its variance has no sound estimate: leave it out")
		}
	}
	return nil
}
