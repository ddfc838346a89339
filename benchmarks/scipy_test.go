package benchmarks_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"gonum.org/v1/gonum/mat"
)

// bySciPy times one of the solvers in testdata/solve.py on one thread. Its best
// pass counts, and neither Python's start nor the reading of the matrices does.
func bySciPy(solver string, wanted ask, all []*mat.Dense) timed {
	return func(b *testing.B) float64 {
		job := struct {
			Ask      ask
			Matrices [][][]float64
		}{Ask: wanted}
		var want, total, nanoseconds float64
		for _, a := range all {
			raw := a.RawMatrix()
			job.Matrices, want = append(job.Matrices, slices.Collect(slices.Chunk(raw.Data, raw.Cols))), want+byOfftake(a, lambdaOnly).lambda
		}
		python := exec.Command(interpreter(), "testdata/solve.py", solver)
		python.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
		python.Stdin, python.Stderr = bytes.NewReader(expect.Must(json.Marshal(job))), os.Stderr
		if _, err := fmt.Sscan(string(expect.Must(python.Output())), &nanoseconds, &total); err != nil {
			b.Fatal(err)
		}
		expect.Near(b, "SciPy's lambdas", total, want, 1e-8)
		b.ReportMetric(nanoseconds, "ns/op")
		return nanoseconds
	}
}

func interpreter() string { return cmp.Or(os.Getenv("PYTHON"), "python3") }

// BenchmarkSciPy sets the library beside LAPACK and ARPACK.
func BenchmarkSciPy(b *testing.B) {
	if exec.Command(interpreter(), "-c", "import scipy").Run() != nil {
		b.Skip("set PYTHON to an interpreter that has SciPy")
	}
	for _, solver := range []string{"lapack", "arpack"} {
		compare := func(b *testing.B, wanted ask, all ...*mat.Dense) {
			versus(b, bySciPy(solver, wanted, all), solveAll(byOfftake, wanted, all))
		}
		b.Run(solver+"/COMPADRE", func(b *testing.B) {
			all := irreducibleCOMPADRE(b)
			if solver == "arpack" { // which needs three stages
				all = slices.DeleteFunc(all, func(a *mat.Dense) bool { return a.RawMatrix().Rows < 3 })
			}
			compare(b, withElasticities, all...)
		})
		b.Run(solver+"/BrazilNut", func(b *testing.B) { compare(b, lambdaOnly, brazilNut()) })
		b.Run(solver+"/Integral", func(b *testing.B) { compare(b, withVectors, integralModel(500)) })
	}
}
