package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func output(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	if status := run(args, &stdout, &stderr); status != 0 {
		t.Fatalf("status %d: %s", status, &stderr)
	}
	return stdout.String()
}

func analyses(t *testing.T, file string) (all []analysis) {
	t.Helper()
	for line := range strings.Lines(output(t, "-json", file)) {
		var a analysis
		if err := json.Unmarshal([]byte(line), &a); err != nil {
			t.Fatal(err)
		}
		all = append(all, a)
	}
	return all
}

func saved(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "model.txt")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTheREADMEShowsTheReportAndItsFigures(t *testing.T) {
	out, readme := t.TempDir(), strings.ReplaceAll(string(expect.Must(os.ReadFile("README.md"))), "\r\n", "\n")
	if report := strings.TrimSpace(output(t, "palm.csv", "-out", out)); !strings.Contains(readme, "```text\n"+report+"\n```") {
		t.Errorf("README.md lacks the report:\n%s", report)
	}
	for _, name := range []string{"structure.svg", "elasticity.svg", "projection.svg"} {
		if !bytes.Contains(expect.Must(os.ReadFile(filepath.Join(out, name))), []byte("<svg")) || !strings.Contains(readme, "figures/"+name) {
			t.Errorf("%s is not drawn, or not shown", name)
		}
	}
}

func TestJSONHasEveryFieldAndAReasonForEachNull(t *testing.T) {
	file := saved(t, "[0 0 8; .5 0 0; 0 .25 0]\n[0 NA; .5 .8]\n[0 0; .5 0]\n")
	fields := []string{"damping_ratio", "elasticity", "error", "id", "irreducible", "lambda", "life_expectancy",
		"primitive", "r0", "reproductive_value", "stable_stage", "stages", "warnings"}
	for line := range strings.Lines(output(t, "-json", file)) {
		var object map[string]json.RawMessage
		if err := json.Unmarshal([]byte(line), &object); err != nil || !slices.Equal(slices.Sorted(maps.Keys(object)), fields) {
			t.Fatalf("%v in %s", err, line)
		}
		for name, value := range object {
			if string(value) == "null" && name != "error" && string(object["error"]) == "null" && !bytes.Contains(object["warnings"], []byte(name+": ")) {
				t.Errorf("%s is null with no reason in %s", name, line)
			}
		}
	}
	a := analyses(t, file)
	expect.AllNear(t, "stable stage", a[0].StableStage, []float64{8. / 13, 4. / 13, 1. / 13}, 1e-14)
	expect.Near(t, "elasticity", a[0].Elasticity[0][2], 1./3, 1e-14)
	if *a[0].Primitive || a[0].R0 != nil || !strings.Contains(*a[1].Error, "column 2") || a[2].ID != "3" || *a[2].Lambda != 0 || a[2].StableStage != nil {
		t.Errorf("%+v", a)
	}
}

func TestAwkwardModelsAreDrawn(t *testing.T) {
	for _, text := range []string{"[2]", "[0]", "[0 0; .5 0]", "[1 0; 0 1]", "[0 1e9; 1e-9 0]", "[1e200 1; 1 1]", ",<a&b>,]]>\n<a&b>,0,2\n]]>,.5,.5\n"} {
		if report := output(t, "-out", t.TempDir(), saved(t, text)); !strings.Contains(report, "Growth rate") || strings.Contains(report, "NaN") {
			t.Errorf("%s gives\n%s", text, report)
		}
	}
}

func TestAFileThatCannotBeReadFails(t *testing.T) {
	for want, args := range map[string][]string{
		"absent":    {filepath.Join(t.TempDir(), "absent")},
		"row 2":     {"-json", saved(t, "[0 2; 0.5]")},
		"empty":     {saved(t, "")},
		"usage":     {},
		`model "9"`: {"-id", "9", "palm.csv"},
	} {
		var stdout, stderr strings.Builder
		if status := run(args, &stdout, &stderr); status == 0 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%v: status %d, and no %q in %q", args, status, want, &stderr)
		}
	}
}

var missingCell = regexp.MustCompile(`^missing: .*row \d+.*column \d+`)

func TestEveryModelOfCOMPADRE(t *testing.T) {
	all := analyses(t, expect.Reference(t, "COMPADRE_v.6.26.3.0.RData"))
	rows := expect.Must(csv.NewReader(bytes.NewReader(expect.Must(os.ReadFile(expect.Reference(t, "compadre-6.26.3.0-expected.csv"))))).ReadAll())
	if len(all) != 9178 || len(rows) != 1+len(all) {
		t.Fatalf("%d models and %d rows", len(all), len(rows)-1)
	}
	byID := map[string]analysis{}
	for _, a := range all {
		byID[a.ID] = a
	}
	flag := func(b bool) *float64 { return new(map[bool]float64{true: 1}[b]) }
	for _, row := range rows[1:] {
		a := byID[row[0]]
		if row[2] != "ok" {
			if a.Error == nil || !missingCell.MatchString(*a.Error) {
				t.Errorf("%s has a missing cell, but gives %+v", row[0], a)
			}
			continue
		}
		if a.Lambda == nil {
			t.Errorf("%s gives %+v", row[0], a)
			continue
		}
		got := map[string]*float64{"stages": new(float64(*a.Stages)), "lambda": a.Lambda, "irreducible": flag(*a.Irreducible),
			"primitive": flag(*a.Primitive), "damping_ratio": a.DampingRatio, "life_expectancy": a.LifeExpectancy, "r0": a.R0}
		if a.Elasticity != nil {
			got["stable_first"], got["elasticity_trace"] = &a.StableStage[0], new(0.0)
			got["value_last"] = new(a.ReproductiveValue[*a.Stages-1] / a.ReproductiveValue[0])
			for i := range a.Elasticity {
				*got["elasticity_trace"] += a.Elasticity[i][i]
			}
		}
		for k, name := range rows[0] {
			if name == "id" || name == "status" || row[k] == "" {
				continue
			}
			want, tolerance := expect.Must(strconv.ParseFloat(row[k], 64)), 1e-7
			if other, ok := map[string]float64{"lambda": 1e-10, "damping_ratio": 1e-4}[name]; ok {
				tolerance = other
			}
			if x := got[name]; x == nil {
				t.Errorf("%s: no %s, want %v: %q", row[0], name, want, a.Warnings)
			} else if !(math.Abs(*x-want) <= tolerance*want) {
				t.Errorf("%s: %s is %v, want %v", row[0], name, *x, want)
			}
		}
	}
}

func TestTheS4Layout(t *testing.T) {
	all := analyses(t, expect.Reference(t, "COMPADRE_v.5.0.1.RData"))
	if len(all) != 9121 || all[9120].ID != "9121" {
		t.Fatalf("%d models", len(all))
	}
	for _, a := range all {
		if a.Lambda == nil && (a.Error == nil || !missingCell.MatchString(*a.Error)) {
			t.Errorf("%s has no lambda, and no bad cell: %+v", a.ID, a)
		}
	}
}
