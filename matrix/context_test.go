package matrix_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/largemodel"
	"github.com/offtake-go/offtake/matrix"
)

// A fuse is a context that is cancelled once it has been asked a number of times.
type fuse struct {
	context.Context
	left atomic.Int64
}

func newFuse(looks int64) *fuse {
	f := &fuse{Context: context.Background()}
	f.left.Store(looks)
	return f
}

func (f *fuse) Err() error {
	if f.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

// tangle is a dense model whose offspring enter every stage.
func tangle(n int) (entries []matrix.Entry) {
	rng := rand.New(rand.NewPCG(3, uint64(n)))
	for cell := range n * n {
		for part, total := range []float64{matrix.U: 1.6, matrix.F: 0.7} {
			if total > 0 {
				entries = append(entries, matrix.Entry{To: cell / n, From: cell % n, Part: matrix.Part(part), Value: total * rng.Float64() / float64(n)})
			}
		}
	}
	return entries
}

// cancelThroughout cancels an analysis at looks from its first to its last. It must have
// the least number of them, stop within a few more, and leave the model able to answer.
func cancelThroughout(t *testing.T, n int, entries []matrix.Entry, least int64, analyse func(*matrix.Model) (float64, error)) {
	t.Helper()
	const many = 1 << 40
	long := newFuse(many)
	want := expect.Must(analyse(expect.Must(matrix.FromEntries(n, entries)).WithContext(long)))
	looks := many - long.left.Load()
	if looks < least {
		t.Errorf("it looks at its context %d times, want %d or more", looks, least)
	}
	var m *matrix.Model
	for _, at := range []int64{0, looks - 1, looks * 3 / 4, looks / 2, looks / 4} {
		m = expect.Must(matrix.FromEntries(n, entries))
		short := newFuse(at)
		if _, err := analyse(m.WithContext(short)); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled at look %d of %d: %v", at, looks, err)
		}
		if late := -short.left.Load(); late > 150 {
			t.Errorf("cancelled at look %d of %d, it looked %d times more", at, looks, late)
		}
	}
	if got, err := analyse(m); err != nil || got != want {
		t.Errorf("afterwards the model gives %v, %v, want %v", got, err, want)
	}
}

func TestSolverIsCancelled(t *testing.T) {
	for _, f := range largemodel.Families[2:] {
		t.Run(f.Name, func(t *testing.T) { cancelThroughout(t, 400, f.Entries(400), 20, (*matrix.Model).Lambda) })
	}
	t.Run("dense", func(t *testing.T) { cancelThroughout(t, 170, tangle(170), 10, (*matrix.Model).Lambda) })
	t.Run("damping", func(t *testing.T) {
		cancelThroughout(t, 204, largemodel.Families[3].Entries(204), 100, (*matrix.Model).DampingRatio)
	})
	t.Run("reducible", func(t *testing.T) {
		entries := append(largemodel.Families[2].Entries(100), matrix.Entry{To: 100, From: 100, Value: 2}, matrix.Entry{From: 100, Value: 1})
		cancelThroughout(t, 101, entries, 100, func(m *matrix.Model) (float64, error) {
			w, err := m.StableStage()
			return slices.Max(append(w, 0)), err
		})
	})
}

func TestLongAnalysesAreCancelled(t *testing.T) {
	const n = 40
	ofCohort := func(f func(*matrix.Cohort) (float64, error)) func(*matrix.Model) (float64, error) {
		return func(m *matrix.Model) (float64, error) {
			c, err := m.Cohort("1")
			if err != nil {
				return 0, err
			}
			return f(c)
		}
	}
	for name, analyse := range map[string]func(*matrix.Model) (float64, error){
		"R0":               (*matrix.Model).R0,
		"DemetriusEntropy": (*matrix.Model).DemetriusEntropy,
		"TransientGrowth":  func(m *matrix.Model) (float64, error) { return m.TransientGrowth(slices.Repeat([]float64{1}, n), 50) },
		"Fundamental":      func(m *matrix.Model) (float64, error) { return 0, expect.Err(m.Fundamental()) },
		"KreissBounds": func(m *matrix.Model) (float64, error) {
			_, hi, err := m.KreissBounds()
			return hi, err
		},
		"Longevity": ofCohort(func(c *matrix.Cohort) (float64, error) { return c.Longevity(0.01) }),
		"AgeOnReaching": ofCohort(func(c *matrix.Cohort) (float64, error) {
			age, err := c.AgeOnReaching("7")
			return age.Mean, err
		}),
		"Cycle": func(m *matrix.Model) (float64, error) {
			return 0, expect.Err(expect.Must(matrix.NewPeriodic(m, m)).Cycle(0))
		},
		"Periodic.Lambda": func(m *matrix.Model) (float64, error) { return expect.Must(matrix.NewPeriodic(m, m)).Lambda() },
	} {
		t.Run(name, func(t *testing.T) { cancelThroughout(t, n, tangle(n), 5, analyse) })
	}
}

func TestBoundCopiesShareTheirSolution(t *testing.T) {
	entries := largemodel.Families[3].Entries(400)
	m := expect.Must(matrix.FromEntries(400, entries))
	want := expect.Must(m.WithContext(t.Context()).Lambda())
	if got, err := m.WithContext(newFuse(1)).Lambda(); err != nil || got != want { // the one look is on the way in
		t.Errorf("a second copy gives %v, %v, want %v", got, err, want)
	}
	m = expect.Must(matrix.FromEntries(400, entries))
	var group sync.WaitGroup
	for k := range int64(8) {
		group.Go(func() {
			own := m
			if k%4 > 0 {
				own = m.WithContext(newFuse(k * k * k))
			}
			if got, err := own.Lambda(); got != want && (own == m || !errors.Is(err, context.Canceled)) {
				t.Errorf("goroutine %d has %v, %v, want %v", k, got, err, want)
			}
		})
	}
	group.Wait()
}

func TestModelFitsItsAllocation(t *testing.T) {
	if size := unsafe.Sizeof(matrix.Model{}); size > 288 {
		t.Errorf("a Model takes %d bytes, which is past the size class that small models are timed in", size)
	}
}

func ExampleModel_WithContext() {
	m, _ := matrix.FromEntries(2, []matrix.Entry{{To: 0, From: 1, Value: 8}, {To: 1, From: 0, Value: 0.5}})
	ctx, cancel := context.WithCancel(context.Background()) // or WithTimeout, or signal.NotifyContext
	cancel()
	_, err := m.WithContext(ctx).DampingRatio()
	lambda, _ := m.Lambda()
	fmt.Printf("%v; lambda is %.1f\n", err, lambda)
	// Output: context canceled; lambda is 2.0
}
