package main

import (
	"context"
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/examples/internal/studytest"
	"github.com/offtake-go/offtake/ibm/forest/inventory"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func checkPrediction(t *testing.T, r *study.Report) {
	t.Helper()
	if got, naive := r.Value("prediction_error"), r.Value("no_change_error"); !(got < naive) {
		t.Errorf("the prediction errs by %v, and no change by %v", got, naive)
	}
}

func TestStudy(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 130 million tree-years")
	}
	r := studytest.Check(t, example())
	checkPrediction(t, r)
	if risk := r.Value("best_risk"); !(risk <= 0.1) {
		t.Errorf("the best rule has a risk of %v on fresh runs", risk)
	}
}

// The expected values are those of R's lm, glm and glm.nb.
func TestRhodeIsland(t *testing.T) {
	data := expect.Reference(t, "rhode-island-trees.csv")
	s := example()
	s.Run = func(ctx context.Context, r *study.Report) error { // without the search, which takes long
		r.OtherInputs()
		return test(ctx, r, expect.Must(inventory.ReadPlotsFile(data, inventory.Settings{Area: plotArea})))
	}
	r := studytest.Run(t, s)
	file := expect.Must(os.Open(expect.Reference(t, "rhode-island-expected.csv")))
	defer file.Close()
	for _, row := range expect.Must(csv.NewReader(file).ReadAll())[1:] {
		want, tolerance := expect.Must(strconv.ParseFloat(row[1], 64)), expect.Must(strconv.ParseFloat(row[2], 64))
		if got := r.Value(row[0]); !(math.Abs(got-want) <= tolerance) {
			t.Errorf("%s is %v, want %v", row[0], got, want)
		}
	}
	expect.AllNear(t, "plots, and the error of no change", []float64{r.Value("prediction_plots"), r.Value("no_change_error")}, []float64{34, 2.24}, 0.003)
	checkPrediction(t, r)
	t.Logf("error %.3f, coverage %.2f", r.Value("prediction_error"), r.Value("prediction_coverage"))
}
