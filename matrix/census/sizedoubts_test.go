package census_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/census"
)

func TestRatesOfAnotherStepAreRefused(t *testing.T) {
	data := herbs(t, 1, 300, make([]float64, 7), func(year int) bool { return year%3 == 0 })
	fits := herbModel(t, data, census.SizeSettings{}).SizeFits()
	if fits.Interval != 3 {
		t.Fatalf("the interval is %v, want 3", fits.Interval)
	}
	yearly := expect.Must(fit.Regress(t.Context(), data, fit.Spec{Response: "survival", Family: fit.Logit, Terms: []fit.Term{fit.Log("size")}, Exposure: "interval"}))
	unset, mixed := fits, fits
	unset.Interval, mixed.Survival = 0, yearly
	expect.Fault(t, expect.Err(census.FromFits(unset)), offtake.ErrMismatch, "intervals of 3 years")
	expect.Fault(t, expect.Err(census.FromFits(mixed)), offtake.ErrMismatch, "one unit")
	mixed.Interval = 1
	expect.Fault(t, expect.Err(census.FromFits(mixed)), offtake.ErrMismatch, "growth")
}

func TestClassesThatMoveLambdaAreNamed(t *testing.T) {
	usual := herbModel(t, herbs(t, 1, 300, make([]float64, 3), func(int) bool { return true }), census.SizeSettings{}).SizeFits()
	wide, short, ample := usual, usual, usual
	wide.Limits, short.Lower, short.Upper, ample.Lower, ample.Upper = []float64{1, 10, 1000}, 15, 300, 0.5, 1000
	for i, s := range []census.SizeFits{usual, ample, wide, short} {
		if warnings := fmt.Sprint(expect.Must(census.FromFits(s)).Warnings()); strings.Contains(warnings, "classes given") != (i >= 2) {
			t.Errorf("model %d has the warnings %s", i+1, warnings)
		}
	}
}
