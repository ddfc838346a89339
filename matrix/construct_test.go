package matrix_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func TestConstructorsRefuseBadInput(t *testing.T) {
	good := byRows(0, 1, .5, .5)
	refuse := func(kind offtake.Kind, place string, a mat.Matrix, opts ...matrix.Option) {
		t.Helper()
		expect.Fault(t, expect.Err(matrix.New(a, opts...)), kind, place)
		expect.Fault(t, expect.Err(matrix.FromParts(a, nil, nil, opts...)), kind, place)
	}
	refuse(offtake.ErrMissing, "matrix", nil)
	refuse(offtake.ErrMissing, "matrix", (*mat.Dense)(nil))
	refuse(offtake.ErrEmpty, "matrix", new(mat.Dense))
	refuse(offtake.ErrShape, "2 by 3", mat.NewDense(2, 3, nil))
	refuse(offtake.ErrNotFinite, "[1,2]", byRows(0, math.NaN(), .5, .8))
	refuse(offtake.ErrNotFinite, "[2,2]", byRows(0, 1, .5, math.Inf(1)))
	refuse(offtake.ErrRange, `[2,1] (from "seed" to "tree")`, byRows(.8, 1, -.01, .5), matrix.WithStages("seed", "tree"))
	refuse(offtake.ErrShape, "stage names", good, matrix.WithStages("seed"))
	refuse(offtake.ErrDuplicate, "stage 2", good, matrix.WithStages("seed", "seed"))
	refuse(offtake.ErrRange, "interval", good, matrix.WithInterval(0))

	var typed *offtake.Error
	if _, err := matrix.FromParts(good, byRows(0, -1, 0, 0), nil); !errors.As(err, &typed) || typed.Place != "F[1,2]" || typed.Row != 1 || typed.Column != 2 {
		t.Errorf("got %#v", err)
	}
	expect.Fault(t, expect.Err(matrix.FromParts(good, nil, byRows(1))), offtake.ErrShape, "matrix C")
	expect.Fault(t, expect.Err(matrix.FromParts(byRows(1e308), byRows(1e308), nil)), offtake.ErrNotFinite, "A[1,1]")
	expect.Fault(t, expect.Err(matrix.FromEntries(2, []matrix.Entry{{To: 2}})), offtake.ErrRange, "entry 1")
	expect.Fault(t, expect.Err(matrix.FromEntries(2, []matrix.Entry{{}, {Part: matrix.U}})), offtake.ErrMismatch, "entry 2")
	expect.Fault(t, expect.Err(matrix.FromEntries(1<<30, nil)), offtake.ErrLimit, "stages")
	expect.Fault(t, expect.Err(new(matrix.Model).Lambda()), offtake.ErrMissing, "model")
	expect.Fault(t, expect.Err((*matrix.Model)(nil).StableStage()), offtake.ErrMissing, "model")
}

// Dense and sparse storage, and every kind of gonum matrix, must mean the same.
func TestEveryFormOfAMatrixProjectsAsGonumDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for _, n := range []int{1, 5, 24, 25, 70} {
		for _, filled := range []float64{0.05, 0.9} {
			wide := mat.NewDense(n+1, n+2, nil)
			wide.Apply(func(int, int, float64) float64 { return rng.Float64() * math.Floor(rng.Float64()+filled) }, wide)
			a := wide.Slice(1, n+1, 1, n+1)
			var entries []matrix.Entry
			for _, k := range rng.Perm(2 * n * n) {
				entries = append(entries, matrix.Entry{To: k / n % n, From: k % n, Value: a.At(k/n%n, k%n) / 2})
			}
			copied := mat.DenseCopyOf(a)
			models := []*matrix.Model{
				expect.Must(matrix.New(a)), expect.Must(matrix.New(copied)), expect.Must(matrix.New(mat.DenseCopyOf(a.T()).T())),
				expect.Must(matrix.FromEntries(n, entries)), expect.Must(matrix.FromParts(mat.NewDiagDense(n, nil), a, nil)),
			}
			copied.Zero() // the model has its own copy
			start := mat.Row(nil, 0, wide)[:n]
			var cube mat.Dense
			var want mat.VecDense
			cube.Pow(a, 3)
			want.MulVec(&cube, mat.NewVecDense(n, start))
			for k, m := range models {
				if !mat.Equal(m.A(), a) || !mat.Equal(expect.Must(matrix.New(m.A().T())).A(), a.T()) {
					t.Fatalf("form %d of %d stages changed the matrix", k, n)
				}
				expect.AllNear(t, "third census", expect.Must(m.Project(start, 3))[3], want.RawVector().Data, 1e-13)
			}
		}
	}
}

func TestProjectRefusesBadInput(t *testing.T) {
	m := modelByRows(0, 1e200, 1e200, 0)
	expect.Fault(t, expect.Err(m.Project([]float64{1}, 1)), offtake.ErrShape, "initial")
	expect.Fault(t, expect.Err(m.Project([]float64{1, -1}, 1)), offtake.ErrRange, "stage 2")
	expect.Fault(t, expect.Err(m.Project([]float64{1, 1}, -1)), offtake.ErrRange, "steps")
	expect.Fault(t, expect.Err(m.Project([]float64{1, 1}, math.MaxInt)), offtake.ErrLimit, "steps")
	expect.Fault(t, expect.Err(m.Project([]float64{1, 0}, 5)), offtake.ErrDiverges, "step 2, stage 1")
}

func TestSurvivalAboveOneIsADiagnostic(t *testing.T) {
	d := withParts(byRows(.1, 0, .9, 1.1), byRows(0, 2, 0, 0), matrix.WithStages("seed", "tree")).Diagnose()
	if !slices.Equal(d.SurvivalAboveOne, []string{"tree"}) || len(d.Warnings()) != 1 {
		t.Errorf("%+v", d)
	}
}
