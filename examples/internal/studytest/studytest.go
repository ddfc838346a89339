// Package studytest tests an example against its expected results and its README.
package studytest

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/examples/internal/study"
)

// Run runs the study with the given flags and a temporary -out, and checks
// that its figures can be drawn and that every judged result holds, but for the
// study's Misses.
func Run(t testing.TB, s study.Study, args ...string) *study.Report {
	t.Helper()
	r, err := s.Execute(t.Context(), append([]string{"-out", t.TempDir()}, args...), io.Discard, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range r.Results() {
		switch known := slices.Contains(s.Misses, x.ID); {
		case x.Judged() && !x.Holds() && !known:
			t.Errorf("%s is %v, want %s ± %s", x.ID, x.Value, x.Expected, x.Tolerance)
		case x.Holds() && known:
			t.Errorf("%s holds, but is among the study's Misses", x.ID)
		}
		if x.Differs() && x.Why == "" {
			t.Errorf("%s is %v and the paper has %s: say why in the study's Differs", x.ID, x.Value, x.Published)
		}
	}
	return r
}

// Check is Run with the default flags. It also checks that the README's tables
// are those that the study computes, to one unit in the last printed place,
// and that the README and the folder figures have exactly the study's figures.
func Check(t testing.TB, s study.Study) *study.Report {
	t.Helper()
	r := Run(t, s)
	data, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	readme := strings.ReplaceAll(string(data), "\r\n", "\n")
	fresh, err := r.README(readme)
	if err != nil {
		t.Fatal(err)
	}
	have, want := strings.Split(readme, "\n"), strings.Split(fresh, "\n")
	for i := range min(len(have), len(want)) {
		if !sameLine(have[i], want[i]) {
			t.Errorf("README.md is out of date at line %d; run go generate\nhas:      %s\ncomputed: %s", i+1, have[i], want[i])
			break
		}
	}

	var drawn []string
	for _, name := range r.Figures() {
		drawn = append(drawn, filepath.Join("figures", name+".svg"))
		if !strings.Contains(readme, "figures/"+name+".svg") {
			t.Errorf("README.md does not show figures/%s.svg", name)
		}
	}
	slices.Sort(drawn)
	if kept, _ := filepath.Glob(filepath.Join("figures", "*.svg")); !slices.Equal(kept, drawn) {
		t.Errorf("the figures kept are %v, but the study draws %v; run go generate", kept, drawn)
	}
	return r
}

var number = regexp.MustCompile(`-?\d+(?:\.(\d+))?(?:e([-+]?\d+))?`)

// sameLine reports whether two lines differ only as rounding on another
// processor can make them: by one unit in the last place of a decimal, or in
// a value that is zero but for rounding. Whole numbers must be equal.
func sameLine(a, b string) bool {
	if number.ReplaceAllString(a, "0") != number.ReplaceAllString(b, "0") {
		return false
	}
	others := number.FindAllStringSubmatch(b, -1)
	for i, match := range number.FindAllStringSubmatch(a, -1) {
		x, _ := strconv.ParseFloat(match[0], 64)
		y, _ := strconv.ParseFloat(others[i][0], 64)
		if math.Abs(x-y) > 1.001*max(lastPlace(match), lastPlace(others[i]), 1e-12) {
			return false
		}
	}
	return true
}

// lastPlace returns the unit of the last decimal of a match of number, or 0.
func lastPlace(match []string) float64 {
	if match[1] == "" {
		return 0
	}
	exponent, _ := strconv.Atoi(match[2])
	return math.Pow10(exponent - len(match[1]))
}
