package main

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/examples/internal/marajoara"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/examples/internal/studytest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/stochastic"
)

func stored(t *testing.T) (forest.Coefficients, forest.Stand, *forest.Model) {
	t.Helper()
	c, stand, err := marajoara.Inputs()
	if err != nil {
		t.Fatal(err)
	}
	m, err := newModel(c, stand)
	if err != nil {
		t.Fatal(err)
	}
	return c, stand, m
}

func TestStudy(t *testing.T) {
	if testing.Short() {
		t.Skip("the study simulates about a billion tree-years")
	}
	studytest.Check(t, example())
}

func TestStoredCoefficientsAreWithinTheFieldBounds(t *testing.T) {
	c, stand, m := stored(t)
	bounds, err := fieldBounds(t.Context(), c, stand, stochastic.Settings{Replicates: 300, Seed: 2})
	if err != nil {
		t.Fatal(err)
	}
	for _, b := range bounds {
		if !(b.value >= b.low && b.value <= b.high) {
			t.Errorf("%s is %v, outside %v to %v", b.meaning, b.value, b.low, b.high)
		}
	}
	death := func(diameter, growth float64) float64 {
		rates, err := m.Rates(diameter, growth)
		if err != nil {
			t.Fatal(err)
		}
		return rates.Death
	}
	if death(2, 0.5) <= death(50, 0.5) || death(50, 0.1) <= death(50, 1) || c.Growth.Autoregression[0] <= 0 {
		t.Error("small stems and slow growers must die more, and growth errors be positively correlated")
	}
}

// The values are those in the README's table of inputs.
func TestStoredFilesFollowFromTheSevenFittedValues(t *testing.T) {
	c, stand, err := candidate{0.411, 0.874, 0.604, -0.264, -2.886, 38.397, 23.836}.inputs()
	if err != nil {
		t.Fatal(err)
	}
	m, err := newModel(c, stand)
	if err != nil {
		t.Fatal(err)
	}
	_, keptStand, kept := stored(t)
	got := kept.Params()
	for name, want := range m.Params() {
		if math.Abs(got[name]-want) > 1e-9 {
			t.Errorf("%s is stored as %v, want %v", name, got[name], want)
		}
	}
	if len(got) != len(m.Params()) || !slices.Equal(stand.Diameters, keptStand.Diameters) || stand.Area != keptStand.Area {
		t.Error("the stored stand or terms differ")
	}
}

func TestOnlyFitRowsReachTheCalibration(t *testing.T) {
	targets, err := fitTargets(expected)
	if err != nil || len(targets) != 16 {
		t.Fatalf("%d targets, %v", len(targets), err)
	}
	for _, x := range targets {
		if strings.Contains(x.id, "_r40") || strings.Contains(x.id, "_r60") {
			t.Errorf("%s is a check row", x.id)
		}
	}
}

func TestCalibrationImprovesAndRepeats(t *testing.T) {
	targets, _ := fitTargets(expected)
	fit := func(candidates int) (candidate, float64) {
		x, misfit, err := calibration{candidates: candidates, replicates: 2, seed: 3}.fit(t.Context(), targets)
		if err != nil {
			t.Fatal(err)
		}
		return x, misfit
	}
	_, before := fit(10)
	x, after := fit(40)
	if again, _ := fit(40); after > before/2 || again != x {
		t.Errorf("the misfit went from %v to %v, at %v and then at %v", before, after, x, again)
	}
}

func TestCalibratedFilesRunAgain(t *testing.T) {
	if testing.Short() {
		t.Skip("tries 400 candidates")
	}
	dir := t.TempDir()
	fitted := studytest.Run(t, example(), "-calibrate", "-replicates", "2", "-out", dir)
	read := studytest.Run(t, example(), "-replicates", "2",
		"-params", filepath.Join(dir, "coefficients.json"), "-stand", filepath.Join(dir, "stand.csv"), "-area", "204")
	if !slices.Equal(fitted.Results(), read.Results()) {
		t.Errorf("fitted %v, but read back %v", fitted.Results(), read.Results())
	}
}

func write(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file.csv")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOwnStandIsNotJudged(t *testing.T) {
	for text, want := range map[string]float64{
		"species;DAP (cm)\nmogno;85,5\nmogno;61\ncedro;90\nmogno;60\nmogno;12\n": 20,
		"species,dbh\nmogno,1\n": 0, // no harvest, and it may die out
	} {
		r := studytest.Run(t, example(), "-stand", write(t, text), "-area", "10", "-where", "species=mogno", "-replicates", "4")
		if got := r.Value("initial_density_60"); got != want {
			t.Errorf("%v commercial trees per 100 ha, want %v", got, want)
		}
	}
	r := studytest.Run(t, example(), "-stand", write(t, "5\n"), "-area", "1") // at the paper's 500 replicates
	if len(r.Results()) == 0 || slices.ContainsFunc(r.Results(), study.Result.Judged) {
		t.Errorf("results %v", r.Results())
	}
}

func TestBadFlags(t *testing.T) {
	stand := write(t, "dbh\n70\n")
	for want, args := range map[string][]string{
		"needs -area":   {"-stand", stand},
		"given by":      {"-area", "3"},
		"above 0":       {"-stand", stand, "-area", "-3"},
		"takes neither": {"-calibrate", "-params", stand},
		"2 or more":     {"-replicates", "0"},
		"heading=value": {"-where", "mogno"},
		"-params":       {"-params", ""},
		"line 1":        {"-params", stand},
		"row 3":         {"-stand", write(t, "dbh\n70\n-4\n"), "-area", "3"},
	} {
		if _, err := example().Execute(t.Context(), args, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", args, err, want)
		}
	}
}
