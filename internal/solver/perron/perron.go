// Package perron finds the spectral radius of a non-negative matrix, with a
// proven bracket, and its eigenvectors. docs/solver.md describes the methods.
package perron

import (
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"gonum.org/v1/gonum/mat"
)

// A Solution is a non-negative matrix that solves itself on first use. Set
// Matrix and Names before that. It is then safe for concurrent use.
type Solution struct {
	storage.Matrix

	// Names, which may be nil, names the stages in errors.
	Names []string

	mutex    sync.Mutex    // held while progress is made
	progress atomic.Uint32 // a cancelled attempt makes none
	origin   *Solution     // see Share
	root
	parts *partition // nil if the matrix is irreducible
	err   error
}

// The steps of progress. Only a reducible matrix finds its vectors after its root.
const (
	unsolved = iota
	solved
	extended
)

// CopyFrom sets the matrix to a copy of a, and reports whether every cell is finite
// and not negative. A small one shares its allocation with the eigenvectors.
func (s *Solution) CopyFrom(a mat.Matrix) (valid bool) {
	if dense, ok := a.(*mat.Dense); ok {
		if raw := dense.RawMatrix(); raw.Rows <= 8 && raw.Stride == raw.Cols {
			n := raw.Rows
			room := make([]float64, n*n+2*n)
			copy(room, raw.Data[:n*n])
			s.w, s.v = room[n*n:][:n:n], room[n*n+n:]
			return s.SetDense(n, room[:n*n:n*n])
		}
	}
	s.Matrix, valid = storage.Copy(a)
	return valid
}

func (s *Solution) solve() error {
	if s.progress.Load() == unsolved {
		if err := s.solveOnce(); err != nil {
			return err
		}
	}
	if s.err != nil {
		return placed(s.err, "lambda")
	}
	return nil
}

// solveOnce fails only if it is cancelled.
func (s *Solution) solveOnce() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.origin != nil {
		s.level()
		defer s.level()
	}
	if s.progress.Load() != unsolved {
		return nil
	}
	if s.ctx == nil {
		s.find()
	} else if err := s.run(s.find); err != nil {
		return err
	}
	s.progress.Store(solved)
	return nil
}

func (s *Solution) find() {
	a := &s.Matrix
	if a.Len() > 1 && (s.solveChain(a) || s.solveLadder(a)) {
		return
	}
	if a.Len() == 1 || !surelyIrreducible(a) {
		if blocks := Blocks(a); len(blocks) > 1 || a.Len() == 1 {
			s.bracket, s.lambda, s.w, s.v = bracket{}, 0, nil, nil
			s.err = s.solveReducible(a, blocks)
			return
		}
	}
	s.err = s.solveIrreducible(a)
}

// extend finds the eigenvectors of a reducible matrix, and fails only if it is cancelled.
func (s *Solution) extend() error {
	if s.progress.Load() == extended {
		return nil
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.progress.Load() == extended {
		return nil
	}
	return s.run(func() {
		p, far := s.parts, new(farVectors)
		far.w, p.errRight = p.eigenvector(s.watch, s.lambda, false, s.Names)
		far.v, p.errLeft = p.eigenvector(s.watch, s.lambda, true, s.Names)
		s.far = far
		s.progress.Store(extended)
	})
}

// placed returns a copy of a stored error, about the named quantity.
func placed(err error, place string) error {
	var typed *offtake.Error
	if !errors.As(err, &typed) {
		return err
	}
	fresh := *typed
	fresh.Place = place
	return &fresh
}

// Lambda returns the spectral radius.
func (s *Solution) Lambda() (float64, error) {
	if err := s.solve(); err != nil {
		return 0, err
	}
	return s.lambda, nil
}

// Bounds returns an interval that is proven to hold the spectral radius.
func (s *Solution) Bounds() (lo, hi float64, err error) {
	if err := s.solve(); err != nil {
		return 0, 0, err
	}
	return s.lo, s.hi, nil
}

// GrowthFrom returns the greatest root among the blocks that can be reached
// from the stages in which initial is positive. There must be such a stage.
func (s *Solution) GrowthFrom(initial []float64) (float64, error) {
	if err := s.solve(); err != nil || s.parts == nil {
		return s.Lambda()
	}
	marked, growth := make([]bool, len(s.parts.blocks)), 0.0
	for i, x := range initial {
		if x > 0 {
			marked[s.parts.blockOf[i]] = true
		}
	}
	s.parts.reached(marked)
	for k, b := range s.parts.blocks {
		if marked[k] {
			growth = max(growth, b.lambda)
		}
	}
	return growth, nil
}

func errExtinct(place string) error {
	return check.Errorf(offtake.ErrUndefined, place, "lambda is 0: the life cycle has no loop, so every population dies out")
}

// need finds the eigenvectors, and returns the error of those asked for.
func (s *Solution) need(place string, right, left bool) error {
	if err := s.solve(); err != nil || s.parts == nil {
		return err
	}
	p := s.parts
	if s.lambda == 0 {
		return errExtinct(place)
	}
	if right && left && len(p.leading) > 1 {
		return placed(p.errTied(p.leading[0], p.leading[1], s.Names), place)
	}
	switch err := s.extend(); {
	case err != nil:
		return err
	case right && p.errRight != nil:
		return placed(p.errRight, place)
	case left && p.errLeft != nil:
		return placed(p.errLeft, place)
	}
	return nil
}

func scaled(x []float64, divisor float64) []float64 {
	out := make([]float64, len(x))
	for i, v := range x {
		out[i] = v / divisor
	}
	return out
}

func narrowed(x []wide, divisor wide) []float64 {
	out := make([]float64, len(x))
	for i, v := range x {
		out[i] = v.over(divisor).float()
	}
	return out
}

// Right returns the right eigenvector, scaled to sum to 1.
func (s *Solution) Right() ([]float64, error) {
	if err := s.need("stable stage distribution", true, false); err != nil {
		return nil, err
	}
	if s.far == nil {
		total := 0.0
		for _, x := range s.w {
			total += x
		}
		return scaled(s.w, total), nil
	}
	var total wide
	for _, x := range s.far.w {
		total = total.plus(x)
	}
	return narrowed(s.far.w, total), nil
}

// Left returns the left eigenvector, scaled so that its first non-zero element is 1.
func (s *Solution) Left() ([]float64, error) {
	const place = "reproductive value"
	if err := s.need(place, false, true); err != nil {
		return nil, err
	}
	if s.far == nil {
		return scaled(s.v, s.v[0]), nil
	}
	first := slices.IndexFunc(s.far.v, func(x wide) bool { return x.m != 0 })
	v := narrowed(s.far.v, s.far.v[first])
	if i := slices.Index(v, math.Inf(1)); i >= 0 {
		return nil, check.At(offtake.ErrDiverges, place+" of "+check.Stage(s.Names, i), i+1, 0,
			"is beyond the range of a float64, relative to that of %s", check.Stage(s.Names, first))
	}
	return v, nil
}

// Elasticity sets e to the matrix of a[i,j] v[i] w[j] / (λ v·w), whose cells it
// may keep in room.
func (s *Solution) Elasticity(e *storage.Matrix, room []float64) error {
	if err := s.need("elasticity", true, true); err != nil {
		return err
	}
	if s.far == nil {
		overlap := 0.0
		for i, x := range s.w {
			overlap += x * s.v[i]
		}
		s.Scale(e, room, s.v, s.w, 1/(s.lambda*overlap))
		return nil
	}
	scale := dot(s.far.w, s.far.v).times(widen(s.lambda))
	*e = s.Map(func(i, j int, x float64) float64 {
		return widen(x).times(s.far.v[i]).times(s.far.w[j]).over(scale).float()
	})
	return nil
}

// Sensitivity returns the function that gives v[i] w[j] / v·w.
func (s *Solution) Sensitivity() (func(i, j int) float64, error) {
	if err := s.need("sensitivity", true, true); err != nil {
		return nil, err
	}
	f := s.wideVectors()
	overlap := dot(f.w, f.v)
	at := func(i, j int) float64 { return f.v[i].times(f.w[j]).over(overlap).float() }
	var i, j int
	for k := range f.w {
		if f.v[i].less(f.v[k]) {
			i = k
		}
		if f.w[j].less(f.w[k]) {
			j = k
		}
	}
	if !check.IsFinite(at(i, j)) {
		return nil, check.At(offtake.ErrDiverges, "sensitivity", i+1, j+1,
			"is beyond the range of a float64 in row %d, column %d", i+1, j+1)
	}
	return at, nil
}
