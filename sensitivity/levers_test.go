package sensitivity_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/mat"
)

// Scale and Remedies work on entries, so they are held to a life cycle that is built from its rates.
func TestScaleAndRemediesMatchTheLifeCycle(t *testing.T) {
	rng, remedies := rand.New(rand.NewPCG(5, 5)), 0
	for trial := range 12 {
		n := 2 + trial%4
		var entries []matrix.Entry
		for cell := range n * n {
			for part, most := range []float64{matrix.U: 0.95, matrix.F: 0.5, matrix.C: 0.1} {
				if most > 0 {
					entries = append(entries, matrix.Entry{To: cell / n, From: cell % n, Part: matrix.Part(part), Value: most * rng.Float64() / float64(n)})
				}
			}
		}
		m := expect.Must(matrix.FromEntries(n, entries, matrix.WithCensus(matrix.CensusTime(trial%3))))
		rates := expect.Must(m.VitalRates())
		cycle := expect.Must(matrix.NewLifeCycle(rates, matrix.Like(m)))
		for _, kind := range []matrix.RateKind{matrix.Survival, matrix.Move, matrix.Fecundity, matrix.Clonal} {
			changes := map[string]float64{}
			for _, r := range rates {
				if r.Kind == kind && (kind != matrix.Move || slices.Index(m.Stages(), r.To) > slices.Index(m.Stages(), r.From)) {
					changes[r.Name] = 0.7 * r.Value
				}
			}
			if want := expect.Must(expect.Must(cycle.With(changes)).At(nil)); !mat.EqualApprox(expect.Must(sensitivity.Scale(m, 0.7, kind)).A(), want.A(), 1e-14) {
				t.Errorf("trial %d: scaling %s differs", trial, kind)
			}
		}
		for _, r := range expect.Must(sensitivity.Remedies(t.Context(), m)) {
			if strings.HasPrefix(r.Name, "all ") {
				continue
			}
			remedies++
			if lambda := expect.Must(sensitivity.Curve(cycle, r.Name, []float64{r.Needed}))[0]; math.Abs(lambda-1) > 1e-9 {
				t.Errorf("trial %d: %v gives a lambda of %v", trial, r, lambda)
			}
		}
	}
	if remedies < 50 {
		t.Errorf("only %d remedies were checked", remedies)
	}
}

func TestLTREOfALargeSparseModel(t *testing.T) {
	const n = 5000
	ring := func(extra ...matrix.Entry) *matrix.Model {
		for j := range n {
			extra = append(extra, matrix.Entry{To: (j + 1) % n, From: j, Value: 0.5}, matrix.Entry{To: j, From: j, Value: 0.5})
		}
		return expect.Must(matrix.FromEntries(n, extra))
	}
	// A cell that only the treatment has. Every sensitivity of the ring is 1/n.
	l := expect.Must(sensitivity.FixedLTRE(ring(), ring(matrix.Entry{To: 2, From: 0, Value: 1e-5})))
	if got := l.Entries.At(2, 0); math.Abs(got*n/1e-5-1) > 1e-3 || math.Abs(l.Observed/got-1) > 1e-3 {
		t.Errorf("the contribution is %v and the difference %v, want %v", got, l.Observed, 1e-5/n)
	}
}

func TestSecondDerivativesOfALongLadder(t *testing.T) {
	const n, h = 300, 1e-5
	ladder := func(change float64) *matrix.Model {
		entries := []matrix.Entry{{To: 101, From: 100, Value: change}}
		for j := range n {
			entries = append(entries, matrix.Entry{To: min(j+1, n-1), From: j, Value: 0.4}, matrix.Entry{To: max(j-1, 0), From: j, Value: 0.1},
				matrix.Entry{To: j, From: j, Value: 0.495}, matrix.Entry{From: j, Value: 1e-4 * float64(j)})
		}
		return expect.Must(matrix.FromEntries(n, entries))
	}
	got := expect.Must(sensitivity.SecondDerivatives(ladder(h), "102", "101"))
	up, down := expect.Must(sensitivity.Sensitivity(ladder(2*h))), expect.Must(sensitivity.Sensitivity(ladder(0)))
	for cell := 0; cell < n*n; cell += 97 {
		if i, j := cell/n, cell%n; math.Abs(got.At(i, j)-(up.At(i, j)-down.At(i, j))/(2*h)) > 1e-7 {
			t.Fatalf("cell %d, %d is %v, want %v", i, j, got.At(i, j), (up.At(i, j)-down.At(i, j))/(2*h))
		}
	}
}
