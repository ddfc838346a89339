package main

import (
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake/examples/internal/marajoara"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/examples/internal/studytest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/ibm/forest/inventory"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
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

func TestStoredFilesFollowFromTheFirstFit(t *testing.T) {
	c, stand, err := expect.Must(readEnsemble(storedEnsemble))[0].inputs()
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
	if testing.Short() {
		t.Skip("tries 60 candidates")
	}
	c := calibration{rounds: 2, replicates: 32, seed: 3, targets: expect.Must(fitTargets(expected)), looseness: 1}
	middle := make([]float64, len(free))
	middle[poleDeath] = 1
	misfit := func(z []float64) float64 {
		return c.misfit(expect.Must(within(z).misses(t.Context(), c.targets, stochastic.Settings{Replicates: 20, Steps: years})), z, middle)
	}
	z := expect.Must(c.fit(t.Context(), 0, middle, middle))
	if before, after := misfit(middle), misfit(z); after > before/2 || !slices.Equal(z, expect.Must(c.fit(t.Context(), 0, middle, middle))) {
		t.Errorf("the misfit went from %v to %v, or the fit did not repeat", before, after)
	}
}

var thorough = flag.Bool("thorough", false, "check every fit of the ensemble, and recover the coefficients from censuses")

func TestEveryFitMeetsTheFitRowsAndTheBounds(t *testing.T) {
	if !*thorough {
		t.Skip("needs -thorough")
	}
	targets := expect.Must(fitTargets(expected))
	for i, x := range expect.Must(readEnsemble(storedEnsemble)) {
		for k, miss := range expect.Must(x.misses(t.Context(), targets, stochastic.Settings{Replicates: 300, Steps: years, Seed: 2})) {
			if k < len(targets) {
				miss /= sharpness
			}
			if math.Abs(miss) > 1 {
				t.Errorf("fit %d misses row or bound %d by %.2f of what is allowed", i+1, k+1, miss)
			}
		}
	}
}

// censuses returns a file of yearly records of trees that follow the stored coefficients.
func censuses(t *testing.T, trees, years int) string {
	c, _, _ := stored(t)
	c.Recruitment.GapShare = 0
	stand := forest.Stand{Diameters: floats.Span(make([]float64, trees), 0.5, 140), Area: 100}
	p := expect.Must(expect.Must(forest.New(c, stand, forest.Settings{})).Start(rand.New(rand.NewPCG(1, 2)))).(*forest.Population)
	text := []byte("tag,interval,years,dbh,dbh_next,fate,fruits\n")
	for year := range years {
		for _, s := range expect.Must(p.Remeasure(1))[0].Stems {
			if s.Fate == forest.Dead {
				text = fmt.Appendf(text, "t%s,%d,1,%v,,dead,\n", s.Tag, year+1, s.Diameter)
			} else {
				text = fmt.Appendf(text, "t%s,%d,1,%v,%v,alive,%d\n", s.Tag, year+1, s.Diameter, s.Next, s.Fruits)
			}
		}
	}
	return write(t, string(text))
}

func TestCensusesReplaceTheCalibration(t *testing.T) {
	if testing.Short() {
		t.Skip("makes 100 regressions")
	}
	r := studytest.Run(t, example(), "-censuses", censuses(t, 600, 5), "-replicates", "2")
	if len(r.Results()) == 0 || slices.ContainsFunc(r.Results(), study.Result.Judged) {
		t.Errorf("results %v", r.Results())
	}
}

func TestCensusesGiveBackTheCoefficients(t *testing.T) {
	if !*thorough {
		t.Skip("needs -thorough")
	}
	c, stand, m := stored(t)
	plots := expect.Must(inventory.ReadPlotsFile(censuses(t, 3000, 15), inventory.Settings{Area: 100}))
	refitted := expect.Must(c.Refit(t.Context(), plots, forest.RefitSettings{Replicates: 50}))
	got, draws := expect.Must(newModel(refitted.Coefficients, stand)).Params(), map[string][]float64{}
	for _, c := range refitted.Draws {
		for name, x := range expect.Must(newModel(c, stand)).Params() {
			draws[name] = append(draws[name], x)
		}
	}
	for name, want := range m.Params() {
		if se := stat.StdDev(draws[name], nil); math.Abs(got[name]-want) > 3.5*se+1e-12 {
			t.Errorf("%s is %.4g ± %.2g, want %.4g", name, got[name], se, want)
		} else if se > 1e-12 {
			t.Logf("%s is %.4g ± %.2g, for %.4g", name, got[name], se, want)
		}
	}
}

func TestCalibratedFilesRunAgain(t *testing.T) {
	if testing.Short() {
		t.Skip("tries 200 candidates")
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
