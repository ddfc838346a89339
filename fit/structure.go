package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/cholesky"
)

// A structure is the random effects of a design, in the form of Bates et al.
// (2015): the effects are Λu for independent u, and every step solves with the
// sparse matrix A = I + ΛᵀZᵀWZΛ.
type structure struct {
	terms    []*randomTerm // as in the spec
	unknowns int
	pattern  *cholesky.Pattern

	// ZᵀWZ is kept in blocks, one for each two groups that meet in a row.
	blocks    []block
	cross     []float64
	positions []int32 // of each element of cross in the pattern
	pairs     []pair
	work      []float64
}

type randomTerm struct {
	basis  // of the intercept and slopes
	level  []int
	count  int     // of groups
	first  int     // unknown
	unit   float64 // the error of one group's mean, which scales the parameters
	lambda triangle
}

func (t *randomTerm) unknown(row int) int { return t.first + t.level[row]*len(t.q) }

type block struct {
	s, t *randomTerm
	a, b int // first unknowns, a >= b
	at   int
}

// A pair locates, for each row, the block in which its group of s meets the
// group of t in the same row, or in the row before if it is lagged.
type pair struct {
	s, t   *randomTerm
	lagged bool
	at     []int32
}

const mostFactorEntries = 30_000_000

func (p *problem) newStructure() (*structure, error) {
	d, s := p.design, new(structure)
	for k, g := range d.groups {
		b, err := orthogonalise(g.z, namesOf(p.formula.random[k]))
		if err != nil {
			return nil, err
		}
		s.terms = append(s.terms, &randomTerm{basis: b, level: g.level, count: len(g.labels),
			unit: math.Sqrt(float64(len(g.labels)) / float64(len(d.y))), lambda: zeros(len(g.z), len(g.z))})
	}
	// With the finest groups first, nested ones cause no fill at all.
	ordered := slices.SortedStableFunc(slices.Values(s.terms), func(a, b *randomTerm) int { return cmp.Compare(b.count, a.count) })
	for _, t := range ordered {
		t.first = s.unknowns
		s.unknowns += t.count * len(t.q)
	}
	below := s.findBlocks(ordered, d.before)
	if s.pattern = cholesky.Analyse(below, mostFactorEntries); s.pattern == nil {
		return nil, check.Errorf(offtake.ErrLimit, "Spec.Random", "crosses too many groups with too many others: leave out one of the finest")
	}
	for _, b := range s.blocks {
		for i := range b.s.q {
			for j := range b.t.q {
				s.positions = append(s.positions, int32(s.pattern.Position(b.a+i, b.b+j)))
			}
		}
	}
	s.cross, s.work = make([]float64, len(s.positions)), make([]float64, s.unknowns)
	return s, nil
}

// findBlocks lists the blocks and pairs, and returns the rows of each column of A.
func (s *structure) findBlocks(ordered []*randomTerm, before []int) [][]int32 {
	below, known, size := make([][]int32, s.unknowns), map[int64]int32{}, 0
	add := func(b block) int32 {
		b.at = size
		s.blocks, size = append(s.blocks, b), size+len(b.s.q)*len(b.t.q)
		for j := b.b; j < b.b+len(b.t.q); j++ {
			for i := max(b.a, j+1); i < b.a+len(b.s.q); i++ {
				below[j] = append(below[j], int32(i))
			}
		}
		return int32(b.at)
	}
	own := make([]int32, s.unknowns)
	for _, t := range ordered {
		for a := t.first; a < t.first+t.count*len(t.q); a += len(t.q) {
			own[a] = add(block{s: t, t: t, a: a, b: a})
		}
	}
	locate := func(b block) int32 {
		if b.a == b.b {
			return own[b.a]
		} else if b.a < b.b {
			b = block{s: b.t, t: b.s, a: b.b, b: b.a}
		}
		key := int64(b.a)<<32 | int64(b.b)
		at, ok := known[key]
		if !ok {
			at = add(b)
			known[key] = at
		}
		return at
	}
	for k, u := range ordered {
		for l, t := range ordered {
			if l <= k {
				at := make([]int32, len(u.level))
				for i := range at {
					at[i] = locate(block{s: u, t: t, a: u.unknown(i), b: t.unknown(i)})
				}
				s.pairs = append(s.pairs, pair{u, t, false, at})
			}
			if before != nil {
				at := make([]int32, len(before))
				for i, j := range before {
					if j >= 0 {
						at[i] = locate(block{s: u, t: t, a: u.unknown(i), b: t.unknown(j)})
					}
				}
				s.pairs = append(s.pairs, pair{u, t, true, at})
			}
		}
	}
	return below
}

// start returns working parameters for independent effects of the given SD.
func (s *structure) start(sd float64) (x []float64) {
	for _, t := range s.terms {
		for a := range t.q {
			x = append(append(x, make([]float64, a)...), math.Asinh(sd/t.unit))
		}
	}
	return x
}

// fill sets a term's Λ from the first working parameters, and returns the rest.
// The sinh is linear about 0, where the deviance is even, and beyond the unit
// turns into the logarithm on which a variance is well estimated.
func (t *randomTerm) fill(lambda triangle, x []float64) []float64 {
	for a, row := range lambda {
		for b := range a + 1 {
			row[b] = t.unit * math.Sinh(x[b])
		}
		x = x[a+1:]
	}
	return x
}

func (s *structure) set(x []float64) {
	for _, t := range s.terms {
		x = t.fill(t.lambda, x)
	}
}

// weigh sets ZᵀWZ for a W with the given diagonal and, if before is not nil, the
// elements off between each row and the one before it.
func (s *structure) weigh(diagonal, off []float64, before []int) {
	clear(s.cross)
	for _, p := range s.pairs {
		ks, kt := len(p.s.q), len(p.t.q)
		for a, za := range p.s.q {
			for b, zb := range p.t.q {
				if !p.lagged {
					cross := s.cross[a*kt+b:]
					for i, at := range p.at {
						cross[at] += diagonal[i] * za[i] * zb[i]
					}
					continue
				}
				for i, j := range before {
					if j < 0 {
						continue
					}
					cross, x := s.cross[p.at[i]:], off[i]*za[i]*zb[j]
					if p.s.unknown(i) >= p.t.unknown(j) {
						cross[a*kt+b] += x
					}
					if p.s.unknown(i) <= p.t.unknown(j) {
						cross[b*ks+a] += x
					}
				}
			}
		}
	}
}

// factor sets l to the Cholesky factor of A, and returns log det A.
func (s *structure) factor(l []float64) (float64, bool) {
	clear(l)
	for _, b := range s.blocks {
		ks, kt := len(b.s.q), len(b.t.q)
		if ks+kt == 2 && b.a != b.b { // most blocks of most models
			l[s.positions[b.at]] = b.s.lambda[0][0] * s.cross[b.at] * b.t.lambda[0][0]
			continue
		}
		for i := range ks {
			for j := range kt {
				sum := 0.0
				if b.a+i == b.b+j {
					sum = 1
				}
				for m := i; m < ks; m++ {
					for n := j; n < kt; n++ {
						sum += b.s.lambda[m][i] * s.cross[b.at+m*kt+n] * b.t.lambda[n][j]
					}
				}
				l[s.positions[b.at+i*kt+j]] = sum
			}
		}
	}
	return s.pattern.Factor(l, s.work)
}

// gather sets dst to Zᵀx.
func (s *structure) gather(dst, x []float64) []float64 {
	clear(dst)
	for _, t := range s.terms {
		for a, z := range t.q {
			sums, k := dst[t.first+a:], len(t.q)
			for i, level := range t.level {
				sums[level*k] += z[i] * x[i]
			}
		}
	}
	return dst
}

// scatter adds ZΛu to dst.
func (s *structure) scatter(dst, u []float64) []float64 {
	for _, t := range s.terms {
		k := len(t.q)
		for a, z := range t.q {
			for level := range t.count {
				s.work[level] = dot(t.lambda[a][:a+1], u[t.first+level*k:])
			}
			for i, level := range t.level {
				dst[i] += z[i] * s.work[level]
			}
		}
	}
	return dst
}

// shrink sets x to Λᵀx.
func (s *structure) shrink(x []float64) []float64 {
	for _, t := range s.terms {
		k := len(t.q)
		for at := t.first; at < t.first+t.count*k; at += k {
			for b := range k {
				sum := 0.0
				for a := b; a < k; a++ {
					sum += t.lambda[a][b] * x[at+a]
				}
				x[at+b] = sum
			}
		}
	}
	return x
}

func (s *structure) solve(l, x []float64) []float64 {
	s.pattern.Forward(l, x)
	s.pattern.Backward(l, x)
	return x
}

// loadings returns, for each term, the matrix that takes a group's u to its
// intercept and slopes as the user's terms have them, by columns.
func (s *structure) loadings(x []float64) (all [][][]float64) {
	for _, t := range s.terms {
		lambda, columns := zeros(len(t.l), len(t.l)), zeros(len(t.l), len(t.l))
		x = t.fill(lambda, x)
		for b, column := range columns {
			for a := range column {
				column[a] = lambda[a][b]
			}
			t.natural(column)
		}
		all = append(all, columns)
	}
	return all
}

// appendNatural appends the correlations and SDs, for a u whose SD is scale.
func (s *structure) appendNatural(dst, x []float64, scale float64) []float64 {
	for _, columns := range s.loadings(x) {
		covariance := func(a, b int) (sum float64) {
			for _, column := range columns {
				sum += column[a] * column[b]
			}
			return sum
		}
		for a := range columns {
			for b := range a {
				dst = append(dst, covariance(a, b)/max(1e-300, math.Sqrt(covariance(a, a)*covariance(b, b))))
			}
			dst = append(dst, scale*math.Sqrt(covariance(a, a)))
		}
	}
	return dst
}

// singular names a random effect whose variance is 0 in some direction. The
// structure's parameters start at position j of the search.
func (s *structure) singular(found search, j int) error {
	for k, t := range s.terms {
		for a := range t.q {
			if j += a + 1; !found.vanishes(j - 1) {
				continue
			}
			place := randomPlace(found.formula.Random[k])
			if len(t.q) == 1 {
				return check.Errorf(ErrZeroVariance, place, "has a standard deviation of 0, as the groups differ no more than chance and the other terms explain: leave it out")
			}
			return check.Errorf(ErrZeroVariance, place+", "+termPlace(found.formula.random[k][max(a, 1)].name),
				"has a variance of 0 or a correlation of ±1: leave out this slope, or give it a Random of its own with NoIntercept")
		}
	}
	return nil
}

// effects is what is known of the groups after a fit: given the coefficients β,
// u is normal with the mean modes - lean (β - fitted β) and the covariance
// scale² A⁻¹.
type effects struct {
	*structure
	factored []float64
	modes    []float64
	lean     [][]float64
	loadings [][][]float64
	scale    float64
}

// summarise releases what only the fit needed. Weigh multiplies a column by W.
func (s *structure) summarise(x, factored, modes []float64, scale float64, columns [][]float64, weigh func([]float64) []float64) *effects {
	e := &effects{s, factored, modes, zeros(len(columns), s.unknowns), s.loadings(x), scale}
	for j, column := range columns {
		s.solve(factored, s.shrink(s.gather(e.lean[j], weigh(column))))
	}
	s.blocks, s.cross, s.positions, s.pairs, s.work = nil, nil, nil, nil, nil
	return e
}

// load adds, for a row in the given group of term k, the weights of u in its
// linear predictor to dst, which starts at that group's first unknown.
func (e *effects) load(dst []float64, k int, z [][]float64, row int) []float64 {
	for b, column := range e.loadings[k] {
		for a, x := range column {
			dst[b] += x * z[a][row]
		}
	}
	return dst
}

// of returns the intercept and slopes of one group of term k.
func (e *effects) of(k, level int) []float64 {
	n := len(e.loadings[k])
	return combine(make([]float64, n), nil, e.loadings[k], e.modes[e.terms[k].first+level*n:])
}
