package matrix

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/perron"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"gonum.org/v1/gonum/mat"
)

// A Model is a constant projection matrix A, with n(t+1) = A n(t). Make one
// with [New], [FromParts] or [FromEntries].
//
// A Model is immutable and safe for concurrent use. It finds its growth rate
// and eigenvectors on first use and keeps them. The methods of a nil or zero
// Model return offtake.ErrMissing, or a zero value if they return no error.
type Model struct {
	a      perron.Solution
	parts  *[3]storage.Matrix // U, F and C, or nil
	years  float64
	traits *traits

	listed sync.Once
	list   []Entry
}

func (m *Model) made() error {
	if m.Len() == 0 {
		return check.Errorf(offtake.ErrMissing, "model", "is nil, or was not made by a constructor")
	}
	return nil
}

// ready begins every analysis.
func (m *Model) ready() error {
	if m.Len() == 0 {
		return m.made()
	}
	return m.stopped()
}

// Len returns the number of stages.
func (m *Model) Len() int {
	if m == nil {
		return 0
	}
	return m.a.Len()
}

// Stages returns the names of the stages, in order.
func (m *Model) Stages() []string {
	if m.Len() == 0 {
		return nil
	}
	names := make([]string, m.Len())
	for i := range names {
		names[i] = m.stageName(i)
	}
	return names
}

func (m *Model) stageName(i int) string {
	if m.a.Names == nil {
		return strconv.Itoa(i + 1)
	}
	return m.a.Names[i]
}

// Interval returns the length of one step in years.
func (m *Model) Interval() float64 {
	if m == nil {
		return 0
	}
	return m.years
}

// A returns a read-only view of the projection matrix, which is also a
// [mat.NonZeroDoer]. Use [mat.DenseCopyOf] for a copy to change.
func (m *Model) A() mat.Matrix {
	if m.Len() == 0 {
		return new(storage.Matrix)
	}
	return &m.a
}

// Parts returns read-only views of U, F and C. A part that was not given is all
// zeros. For a model that has only A it returns offtake.ErrNoSplit.
func (m *Model) Parts() (u, f, c mat.Matrix, err error) {
	if err := m.made(); err != nil {
		return nil, nil, nil, err
	}
	if m.parts == nil {
		return nil, nil, nil, check.Errorf(offtake.ErrNoSplit, "model", "has only A: build it from U, F and C")
	}
	return &m.parts[0], &m.parts[1], &m.parts[2], nil
}

// Entries returns the entries that are not 0, ordered by From, then To, then
// Part. They are [Unsplit] if the model has only A. The list is a copy, made in one
// pass.
func (m *Model) Entries() []Entry {
	if m.Len() == 0 {
		return nil
	}
	return slices.Clone(m.sharedEntries())
}

// sharedEntries is Entries without the copy.
func (m *Model) sharedEntries() []Entry {
	m.listed.Do(func() {
		each := func(f func(Entry)) {
			if m.parts == nil {
				m.a.DoNonZero(func(i, j int, v float64) { f(Entry{i, j, Unsplit, v}) })
				return
			}
			for row := range m.Len() {
				for k := range m.parts {
					m.parts[k].DoRowNonZero(row, func(i, j int, v float64) { f(Entry{i, j, U + Part(k), v}) })
				}
			}
		}
		next := make([]int, m.Len()+1)
		each(func(e Entry) { next[e.From+1]++ })
		for j := range m.Len() {
			next[j+1] += next[j]
		}
		m.list = make([]Entry, next[m.Len()])
		each(func(e Entry) {
			m.list[next[e.From]] = e
			next[e.From]++
		})
	})
	return m.list
}

// Begin starts a sequence in which every matrix is the model's own, so that a
// Model is a [Dynamics]. It ignores rng.
func (m *Model) Begin(rng *rand.Rand) (Sequence, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	return func(dst []Entry, _ []float64) ([]Entry, error) {
		return append(dst[:0], m.sharedEntries()...), m.stopped()
	}, nil
}
