package matrix

import (
	"fmt"
	"reflect"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"gonum.org/v1/gonum/mat"
)

// mostStages keeps a mistaken size from exhausting memory.
const mostStages = 10_000_000

// New returns the model with projection matrix a, in which the cell in row i
// and column j is the number in stage i at the next census for each individual
// in stage j now. The matrix must be square, finite and not negative. It is
// copied, and if it is a [mat.NonZeroDoer] its zeros are never visited.
//
// The model has no split into survival and reproduction: see [FromParts]. The cost is
// one pass over the cells.
func New(a mat.Matrix, opts ...Option) (*Model, error) {
	n, err := sideOf(a, Unsplit)
	if err != nil {
		return nil, err
	}
	m, err := newModel(n, opts)
	if err != nil {
		return nil, err
	}
	if !m.a.CopyFrom(a) {
		return nil, m.firstBadCell(&m.a.Matrix, Unsplit)
	}
	return m, nil
}

// FromParts returns the model A = U + F + C, for survival and growth u, sexual
// reproduction f and clonal reproduction c. Either of f and c may be nil. Each
// part is checked and copied as in [New].
//
// Survival above 1 is accepted, and [Model.Diagnose] reports it.
func FromParts(u, f, c mat.Matrix, opts ...Option) (*Model, error) {
	n, err := sideOf(u, U)
	if err != nil {
		return nil, err
	}
	m, err := newModel(n, opts)
	if err != nil {
		return nil, err
	}
	m.parts = new([3]storage.Matrix)
	for k, a := range [...]mat.Matrix{u, f, c} {
		part := U + Part(k)
		if isNilMatrix(a) {
			m.parts[k] = storage.FromCells(n, nil)
			continue
		}
		if r, c := a.Dims(); r != n || c != n {
			return nil, check.Errorf(offtake.ErrShape, "matrix "+part.String(), "is %d by %d, but U is %d by %d", r, c, n, n)
		}
		var valid bool
		if m.parts[k], valid = storage.Copy(a); !valid {
			return nil, m.firstBadCell(&m.parts[k], part)
		}
	}
	m.a.Matrix = storage.Sum(m.parts[:])
	return m.withFiniteSums()
}

// FromEntries returns the model with the given number of stages and the given
// entries, in any order. Entries for one cell add up. Either all of them are
// [Unsplit] or none is. Time and memory follow the number of entries, so this
// is the way to build a large sparse model. The limit is ten million stages.
func FromEntries(stages int, entries []Entry, opts ...Option) (*Model, error) {
	if stages < 0 {
		return nil, check.AtLeast("number of stages", stages, 1)
	}
	m, err := newModel(stages, opts)
	if err != nil {
		return nil, err
	}
	var counts [C + 1]int
	for k, e := range entries {
		if err := m.checkEntry(k, e, stages, entries[0].Part); err != nil {
			return nil, err
		}
		counts[e.Part]++
	}
	cells := make([]storage.Cell, 0, max(counts[Unsplit], counts[U], counts[F], counts[C]))
	collect := func(part Part) storage.Matrix {
		cells = cells[:0]
		for _, e := range entries {
			if e.Part == part {
				cells = append(cells, storage.Cell{Row: int32(e.To), Column: int32(e.From), Value: e.Value})
			}
		}
		return storage.FromCells(stages, cells)
	}
	if counts[Unsplit] == len(entries) {
		m.a.Matrix = collect(Unsplit)
	} else {
		m.parts = &[3]storage.Matrix{collect(U), collect(F), collect(C)}
		m.a.Matrix = storage.Sum(m.parts[:])
	}
	return m.withFiniteSums()
}

func (m *Model) checkEntry(k int, e Entry, stages int, first Part) error {
	place := func() string { return fmt.Sprintf("entry %d", k+1) }
	switch {
	case e.To < 0 || e.To >= stages || e.From < 0 || e.From >= stages:
		return check.Errorf(offtake.ErrRange, place(), "has To %d and From %d, but both must be from 0 to %d", e.To, e.From, stages-1)
	case e.Part > C:
		return check.Errorf(offtake.ErrRange, place(), "has Part %d, which is none of Unsplit, U, F and C", e.Part)
	case (e.Part == Unsplit) != (first == Unsplit):
		return check.Errorf(offtake.ErrMismatch, place(), "is in %v but entry 1 is in %v: all entries must be Unsplit, or none", e.Part, first)
	case !check.IsAmount(e.Value):
		return m.errCell(e)
	}
	return nil
}

func newModel(n int, opts []Option) (*Model, error) {
	switch {
	case n == 0:
		return nil, check.Errorf(offtake.ErrEmpty, "matrix", "has no stages")
	case n > mostStages:
		return nil, check.Errorf(offtake.ErrLimit, "matrix", "has %d stages, and the limit is %d", n, mostStages)
	}
	s := applyOptions(opts)
	if err := s.validate(n); err != nil {
		return nil, err
	}
	m := &Model{years: s.interval, traits: s.traits}
	m.a.Names = s.stages
	m.a.SetContext(s.ctx)
	return m, nil
}

func isNilMatrix(a mat.Matrix) bool {
	switch a := a.(type) {
	case nil:
		return true
	case *mat.Dense:
		return a == nil
	case mat.Transpose:
		return isNilMatrix(a.Matrix)
	}
	v := reflect.ValueOf(a)
	return v.Kind() == reflect.Pointer && v.IsNil()
}

// sideOf returns the number of rows of a square matrix.
func sideOf(a mat.Matrix, part Part) (int, error) {
	if isNilMatrix(a) {
		return 0, check.Nil("matrix " + part.String())
	}
	r, c := a.Dims()
	if r != c || r < 0 {
		return 0, check.Errorf(offtake.ErrShape, "matrix "+part.String(), "is %d by %d, but must be square", r, c)
	}
	return r, nil
}

// withFiniteSums refuses entries that are each finite but overflow together.
func (m *Model) withFiniteSums() (*Model, error) {
	if !m.a.Valid() {
		return nil, m.firstBadCell(&m.a.Matrix, Unsplit)
	}
	return m, nil
}

func (m *Model) firstBadCell(a *storage.Matrix, part Part) (err error) {
	a.DoNonZero(func(i, j int, v float64) {
		if err == nil && !check.IsAmount(v) {
			err = m.errCell(Entry{To: i, From: j, Part: part, Value: v})
		}
	})
	return err
}

func (m *Model) errCell(e Entry) error {
	place := fmt.Sprintf("%v[%d,%d]", e.Part, e.To+1, e.From+1)
	if names := m.a.Names; names != nil {
		place += fmt.Sprintf(" (from %q to %q)", names[e.From], names[e.To])
	}
	return check.Value(place, e.To+1, e.From+1, e.Value, "0 or more")
}
