package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/examples/internal/studytest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestStudy(t *testing.T) { studytest.Check(t, example) }

// stack writes the first count populations, each as its group's mean matrix with
// an entry added that the 15 rates do not cover.
func stack(t *testing.T, count int) string {
	groups, path := expect.Must(readGroups()), filepath.Join(t.TempDir(), "matrices.txt")
	var text strings.Builder
	for _, p := range archive[:count] {
		a := mat.DenseCopyOf(expect.Must(groups[p.group].populations[0].model.At(nil)).A())
		a.Set(2, 0, 0.05)
		for i := range stages {
			fmt.Fprintln(&text, strings.Trim(fmt.Sprint(a.RawRowView(i)), "[]"))
		}
	}
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestMatricesOfTheMeansGiveTheDefaultResults(t *testing.T) {
	got := studytest.Run(t, example, "-matrices", stack(t, 12))
	for _, want := range studytest.Run(t, example).Results() {
		expect.Near(t, want.ID, got.Value(want.ID), want.Value, 1e-10)
	}
	if _, err := example.Execute(t.Context(), []string{"-matrices", stack(t, 11)}, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), "11 matrices") {
		t.Errorf("for 11 matrices, got %v", err)
	}
}

// More shrinkage from small adult to juvenile takes seed trees away, so its
// elasticity is negative. A derivative placed in the wrong cell changes the sign.
func TestShrinkageOfSmallAdults(t *testing.T) {
	g := expect.Must(readGroups())[1]
	p := g.populations[0].model
	logGrowth := func(r43 float64) float64 {
		n := expect.Must(expect.Must(p.With(map[string]float64{"r43": r43})).Project(g.initial, years))
		return math.Log(floats.Sum(n[years])) / years
	}
	got := expect.Must(expect.Must(sensitivity.OfTransientGrowth(p, g.initial, years)).Elasticity("r43"))
	expect.Near(t, "elasticity to r43", got, (logGrowth(0.007*1.001)-logGrowth(0.007*0.999))/0.002, 1e-10)
	if got >= 0 {
		t.Errorf("elasticity to r43 = %v", got)
	}
}

func TestTwelvePopulations(t *testing.T) {
	path := expect.Reference(t, "khaya-12-populations.txt")
	r := studytest.Run(t, example, "-matrices", path)
	for id, want := range map[string][2]float64{ // from the author's script
		"moist_low": {0.9913, 1.0644}, "moist_high": {0.9833, 0.9674}, "dry_low": {0.9913, 0.9903}, "dry_high": {0.9660, 0.9916},
		"moist_effect": {0.0079, 0.0971}, "dry_effect": {0.0253, -0.0014},
	} {
		expect.Near(t, id+"_lambda", r.Value(id+"_lambda"), want[0], 5e-5)
		// The initial structures have three decimals, which can move exp(r) by 3e-4.
		expect.Near(t, id+"_transient", r.Value(id+"_transient"), want[1], 1e-4)
	}
	groups := expect.Must(readGroups())
	if err := readPopulations(path, groups); err != nil {
		t.Fatal(err)
	}
	sak := expect.Must(sensitivity.OfLambda(groups[1].populations[2].model))
	expect.Near(t, "elasticity of lambda to r43 in sak", expect.Must(sak.Elasticity("r43")), -0.00523, 5e-6)
}
