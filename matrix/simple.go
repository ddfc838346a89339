package matrix

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/store"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An Option sets the names or the interval of a model.
type Option func(*settings)

type settings struct {
	stages   []string
	interval float64
}

// WithStages names the stages.
func WithStages(names ...string) Option { return func(s *settings) { s.stages = slices.Clone(names) } }

// WithInterval sets the length of a step in years.
func WithInterval(years float64) Option { return func(s *settings) { s.interval = years } }

func applyOptions(opts []Option) settings {
	s := settings{interval: 1}
	for _, o := range opts {
		o(&s)
	}
	return s
}

// A Model is a constant projection matrix.
type Model struct {
	settings
	entries []Entry
	a       *store.Matrix
	solve   func() eigenpair
}

type eigenpair struct {
	lambda, second float64
	w, v           []float64
}

// New returns the model with matrix a.
func New(a mat.Matrix, opts ...Option) (*Model, error) {
	return fromMatrices(map[Part]mat.Matrix{Unsplit: a}, a, opts)
}

// FromParts returns the model U + F + C.
func FromParts(u, f, c mat.Matrix, opts ...Option) (*Model, error) {
	return fromMatrices(map[Part]mat.Matrix{U: u, F: f, C: c}, u, opts)
}

func fromMatrices(parts map[Part]mat.Matrix, first mat.Matrix, opts []Option) (*Model, error) {
	if first == nil {
		return nil, check.Nil("matrix")
	}
	n, _ := first.Dims()
	var entries []Entry
	for part, a := range parts {
		if a == nil {
			continue
		}
		if r, c := a.Dims(); r != n || c != n {
			return nil, check.Errorf(offtake.ErrShape, part.String(), "is %d by %d", r, c)
		}
		for k := range n * n {
			entries = append(entries, Entry{k / n, k % n, part, a.At(k/n, k%n)})
		}
	}
	return FromEntries(n, entries, opts...)
}

// FromEntries returns the model with the given entries.
func FromEntries(stages int, entries []Entry, opts ...Option) (*Model, error) {
	if stages < 1 {
		return nil, check.Errorf(offtake.ErrEmpty, "matrix", "has no stages")
	}
	m := &Model{settings: applyOptions(opts)}
	if m.stages == nil {
		for i := range stages {
			m.stages = append(m.stages, strconv.Itoa(i+1))
		}
	}
	if len(m.stages) != stages {
		return nil, check.Errorf(offtake.ErrShape, "stage names", "there are %d for %d stages", len(m.stages), stages)
	}
	if _, err := check.Names("stage", m.stages); err != nil {
		return nil, err
	}
	a := mat.NewDense(stages, stages, nil)
	for _, e := range slices.SortedFunc(slices.Values(entries), func(a, b Entry) int {
		return cmp.Or(a.From-b.From, a.To-b.To, int(a.Part)-int(b.Part))
	}) {
		if !check.IsAmount(e.Value) {
			return nil, check.Value(fmt.Sprintf("%v[%d,%d]", e.Part, e.To+1, e.From+1), e.To+1, e.From+1, e.Value, "0 or more")
		}
		a.RawRowView(e.To)[e.From] += e.Value
		if k := len(m.entries) - 1; k >= 0 && m.entries[k].To == e.To && m.entries[k].From == e.From && m.entries[k].Part == e.Part {
			m.entries[k].Value += e.Value
		} else if e.Value > 0 {
			m.entries = append(m.entries, e)
		}
	}
	m.a = store.Of(a)
	m.solve = sync.OnceValue(func() (p eigenpair) {
		var e mat.Eigen
		var left, right mat.CDense
		e.Factorize(a, mat.EigenBoth)
		e.VectorsTo(&right)
		e.LeftVectorsTo(&left)
		values, top := e.Values(nil), 0
		for i, z := range values {
			if real(z) > real(values[top]) {
				top = i
			}
		}
		p.lambda = real(values[top])
		for i, z := range values {
			p.w, p.v = append(p.w, cmplx.Abs(right.At(i, top))), append(p.v, cmplx.Abs(left.At(i, top)))
			if i != top {
				p.second = math.Max(p.second, cmplx.Abs(z))
			}
		}
		floats.Scale(1/floats.Sum(p.w), p.w)
		floats.Scale(1/p.v[slices.IndexFunc(p.v, func(x float64) bool { return x > 0 })], p.v)
		return p
	})
	return m, check.Positive("interval", m.interval)
}

func (m *Model) ready() error {
	if m == nil || m.a == nil {
		return check.Nil("model")
	}
	return nil
}

// Len returns the number of stages.
func (m *Model) Len() int { return len(m.Stages()) }

// Stages returns the names of the stages.
func (m *Model) Stages() []string {
	if m == nil {
		return nil
	}
	return slices.Clone(m.stages)
}

// Interval returns the length of a step in years.
func (m *Model) Interval() float64 { return m.interval }

// Entries returns the non-zero entries.
func (m *Model) Entries() []Entry { return slices.Clone(m.entries) }

// A returns the matrix.
func (m *Model) A() mat.Matrix { return m.a }

// Parts returns U, F and C.
func (m *Model) Parts() (u, f, c mat.Matrix, err error) {
	if err := m.ready(); err != nil {
		return nil, nil, nil, err
	}
	n := m.Len()
	parts := map[Part]*mat.Dense{U: mat.NewDense(n, n, nil), F: mat.NewDense(n, n, nil), C: mat.NewDense(n, n, nil)}
	for _, e := range m.entries {
		if e.Part == Unsplit {
			return nil, nil, nil, check.Errorf(offtake.ErrNoSplit, "model", "has only A")
		}
		parts[e.Part].Set(e.To, e.From, e.Value)
	}
	return store.Of(parts[U]), store.Of(parts[F]), store.Of(parts[C]), nil
}

func solved[T any](m *Model, pick func(eigenpair) T) (x T, err error) {
	if err = m.ready(); err == nil {
		x = pick(m.solve())
	}
	return x, err
}

// Lambda returns the growth rate.
func (m *Model) Lambda() (float64, error) {
	return solved(m, func(p eigenpair) float64 { return p.lambda })
}

// StableStage returns the stable distribution.
func (m *Model) StableStage() ([]float64, error) {
	return solved(m, func(p eigenpair) []float64 { return slices.Clone(p.w) })
}

// ReproductiveValue returns the reproductive values.
func (m *Model) ReproductiveValue() ([]float64, error) {
	return solved(m, func(p eigenpair) []float64 { return slices.Clone(p.v) })
}

// DampingRatio returns lambda over the next largest modulus.
func (m *Model) DampingRatio() (float64, error) {
	return solved(m, func(p eigenpair) float64 { return p.lambda / p.second })
}

// Begin starts a sequence of the model's matrix.
func (m *Model) Begin(*rand.Rand) (Sequence, error) {
	return func(dst []Entry, _ []float64) ([]Entry, error) { return append(dst[:0], m.entries...), nil }, m.ready()
}

// Project returns the abundance at the start and after each step.
func (m *Model) Project(initial []float64, steps int) ([][]float64, error) {
	return project(m, initial, steps)
}

func project(d Dynamics, initial []float64, steps int) ([][]float64, error) {
	next, err := d.Begin(nil)
	if err = check.First(err, check.Vector("initial", initial, len(d.Stages()), d.Stages()), check.AtLeast("steps", steps, 0)); err != nil {
		return nil, err
	}
	path := [][]float64{slices.Clone(initial)}
	var entries []Entry
	for t := range steps {
		if entries, err = next(entries, path[t]); err != nil {
			return nil, err
		}
		n := make([]float64, len(initial))
		for _, e := range entries {
			n[e.To] += e.Value * path[t][e.From]
		}
		path = append(path, n)
	}
	return path, nil
}
