package main

import (
	"encoding/csv"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake/examples/internal/studytest"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
)

// An outcome is what one run printed and wrote.
type outcome struct {
	dir, text string
	results   map[string]float64
}

func assessed(t *testing.T, args ...string) outcome {
	t.Helper()
	o := outcome{dir: t.TempDir(), results: map[string]float64{}}
	var b strings.Builder
	if _, err := command(new(options)).Execute(t.Context(), append([]string{"-out", o.dir}, args...), &b, io.Discard); err != nil {
		t.Fatal(err)
	}
	o.text = strings.Join(strings.Fields(b.String()), " ")
	for _, row := range expect.Must(csv.NewReader(strings.NewReader(o.file("results.csv"))).ReadAll())[1:] {
		o.results[row[0]] = expect.Must(strconv.ParseFloat(row[1], 64))
	}
	return o
}

func (o outcome) file(name string) string {
	return string(expect.Must(os.ReadFile(filepath.Join(o.dir, name))))
}

func (o outcome) has(t *testing.T, tolerance float64, want map[string]float64) {
	t.Helper()
	for id, x := range want {
		if got, ok := o.results[id]; !ok || math.Abs(got-x) > tolerance*max(1, x) {
			t.Errorf("%s is %v, want %v", id, got, x)
		}
	}
}

func (o outcome) says(t *testing.T, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(o.text, phrase) {
			t.Errorf("%q is not in\n%s", phrase, o.text)
		}
	}
}

func saved(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestThePalm(t *testing.T) {
	r := studytest.Check(t, command(new(options)))
	for id, want := range map[string]float64{"lambda": 1.30529, "sustainable_share": 0.96451, "best_share": 0.7307, "best_yield": 2.7715} {
		expect.Near(t, id, r.Value(id), want, 1e-4)
	}
}

// For the matrix [0.5 2; 0.1 0.9], adults that escape with chance p hold the
// population if 0.5 (1 - 0.9 p) = 0.2 p, or = 0.2 if they all breed first.
func TestABareMatrix(t *testing.T) {
	o := assessed(t, "-data", "testdata/matrix.csv", "-take", "Adult", "-start", "adult=130,seedling=500", "-value", "adult=4")
	o.has(t, 1e-9, map[string]float64{"lambda": 0.7 + math.Sqrt(0.24), "sustainable_share": 3.0 / 13, "first_harvest": 30, "first_value": 120,
		"sustainable_share_rates_lower": 1 - 0.525/(0.525*0.855+0.1805)})
	o.says(t, "The population grows.", "At most 23.1% of the individuals in stage “adult”", "The uncertainty is unknown", "5% lower", "a projection matrix")
	if sheets := expect.Must(excelize.OpenFile(filepath.Join(o.dir, "report.xlsx"))).GetSheetList(); len(sheets) < 5 {
		t.Errorf("the workbook has only %q", sheets)
	}
	after := assessed(t, "-data", "testdata/matrix.csv", "-take", "2", "-born-into", "seedling", "-timing", "after", "-tau", "1")
	after.has(t, 1e-9, map[string]float64{"sustainable_share": 1.0 / 3, "sustainable_share_before": 3.0 / 13, "sustainable_share_seeds": 0.75})
}

func TestRules(t *testing.T) {
	one := saved(t, "one.csv", "stage,young,old\nyoung,1.1,0\nold,0,1.1\n") // every individual adds a tenth
	for rule, c := range map[string]struct {
		passes float64
		says   string
	}{
		"-share 0.09":          {1, "the limit is 9.09%"},
		"-share 0.09092":       {0, "just under that, at 9.09091%"},
		"-share 0.1":           {0, "λ is 0.990"},
		"-share 0.3 -cycle 4":  {1, "at most 31.7% can be taken each time"},
		"-quota 90":            {1, "can be filled"},
		"-quota 100":           {0, "after 25 years there are too few"},
		"-quota 2000":          {0, "even once"},
		"-escapement 500":      {1, "take all but 500 a year"},
		"-escapement 10":       {1, "down to 1.1% of its start"},
		"-escapement 0":        {0, "it leaves none"},
		"-quota 330 -cycle 4 ": {0, "once in 4 years"},
	} {
		o := assessed(t, append(strings.Fields(rule), "-data", one, "-take", "all", "-start", "400,600")...)
		o.has(t, 0, map[string]float64{"rule_sustainable": c.passes})
		o.says(t, c.says)
	}
}

func TestADeclineIsAFinding(t *testing.T) {
	o := assessed(t, "-data", "testdata/declining.csv", "-take", "adult")
	o.has(t, 1e-12, map[string]float64{"lambda": 0.6625 + math.Sqrt(0.1375*0.1375+0.0375), "sustainable_share": 0})
	// λ is 1 where 0.475 (1 - s) = 0.075 × 0.625 s.
	o.says(t, "The population declines.", "No harvest is sustainable", "“survival adult” from 0.8 to 0.9102", "a table of vital rates")
}

func TestALifeTable(t *testing.T) {
	o := assessed(t, "-data", "testdata/life-table.csv", "-take", "all")
	lambda := o.results["lambda"]
	expect.Near(t, "Euler and Lotka's sum", 0.5/lambda+0.8/(lambda*lambda)+0.4/(lambda*lambda*lambda), 1, 1e-10)
	o.has(t, 1e-9, map[string]float64{"sustainable_share": 1 - 1/lambda})
	if o.says(t, "a life table"); strings.Contains(o.text, "reducible") {
		t.Error("every life table is reducible, so that is no warning")
	}
}

func TestACensusGivesAnInterval(t *testing.T) {
	o := assessed(t, "-data", "testdata/census.csv", "-take", "adult", "-draws", "200")
	r := o.results
	if !(r["lambda_low"] < r["lambda"] && r["lambda"] < r["lambda_high"] && r["sustainable_share_low"] < r["sustainable_share_90"] &&
		r["sustainable_share_90"] < r["sustainable_share"] && r["sustainable_share"] < r["sustainable_share_high"]) {
		t.Errorf("the intervals are out of order: %v", r)
	}
	// Just under the assured share, a rule must pass in the same 90% of draws.
	share := strconv.FormatFloat(r["sustainable_share_90"]-1e-9, 'f', -1, 64)
	assessed(t, "-data", "testdata/census.csv", "-take", "adult", "-draws", "200", "-share", share).says(t, "It is sustainable in 90% of draws")
}

// The records were simulated from these rates, on log height z, with 70 recruits.
func TestRecordsWithSizes(t *testing.T) {
	normal := func(x, mean, sd float64) float64 { return distuv.Normal{Mu: mean, Sigma: sd}.Prob(x) }
	fruits := func(z float64) float64 {
		mean := math.Exp(-0.5 + 0.7*z)
		return matrix.Logistic(-6, 2)(z) * mean / (1 - math.Exp(-mean))
	}
	crop := 240 * quad.Fixed(func(z float64) float64 { return fruits(z) * normal(z, 2.6, 0.8) }, -2, 7, 100, nil, 0)
	truth, _, err := matrix.FromKernels(matrix.Kernels{Upper: 6, Classes: 120, Survival: matrix.Logistic(-0.6, 1.1),
		Growth:    func(to, from float64) float64 { return normal(to, 0.65+0.82*from, 0.22) },
		Fecundity: func(z float64) float64 { return fruits(z) * 70 / crop }, Offspring: func(to, _ float64) float64 { return normal(to, 1.4, 0.3) }})
	if err != nil {
		t.Fatal(err)
	}
	lambda, share := expect.Must(truth.Lambda()), expect.Must(spare(truth, harvest.Plan{Sizes: harvest.Above(math.Log(25))}))
	for _, classes := range [][]string{nil, {"-limits", "0,6,9,13,18,25,40", "-offspring", fmt.Sprint("0-6=", 70/crop)}} {
		r := assessed(t, append(classes, "-data", "testdata/sizes.csv", "-take", ">25", "-draws", "100")...).results
		if !(r["lambda_low"] < lambda && lambda < r["lambda_high"] && r["sustainable_share_low"] < share && share < r["sustainable_share_high"]) {
			t.Errorf("with %v, the intervals miss λ %v or the share %v: %v", classes, lambda, share, r)
		}
	}
}

func TestSeveralYearsGiveARisk(t *testing.T) {
	// A doubling or a fall to 0.6 leaves a population smaller after 4 years if 3 or 4 were bad.
	years := saved(t, "years.csv", "good\n,a,b\na,2,0\nb,0,2\n\nbad\n,a,b\na,0.6,0\nb,0,0.6\n")
	o := assessed(t, "-data", years, "-take", "all", "-horizon", "4", "-draws", "4000")
	o.has(t, 0.005, map[string]float64{"lambda": 1.3, "stochastic_lambda": math.Sqrt(1.2), "sustainable_share": 1 - 1/math.Sqrt(1.2), "sustainable_share_mean_matrix": 3.0 / 13})
	o.has(t, 0.025, map[string]float64{"risk_of_decline": 5.0 / 16})
	assessed(t, "-data", years, "-take", "all", "-model", "good").has(t, 1e-12, map[string]float64{"lambda": 2})
}

func TestRefusalsSayWhatToDo(t *testing.T) {
	const bare = "-data testdata/matrix.csv "
	for args, want := range map[string]string{
		bare + "-take adlut":         `The stages are "seedling" and "adult"`,
		bare + "-start 1,2,3":        "3 numbers for the 2 stages",
		bare + "-start adult=-1":     "none below",
		bare + "-value tree=1":       `no stage "tree"`,
		bare + "-share 20":           "write 20% as 0.2",
		bare + "-share 0.1 -quota 3": "one at a time",
		bare + "-quota 3":            "give -start",
		bare + "-timing after":       "-born-into",
		bare + "-born-into 1 -timing after -start 100 -quota 3": "fewer would be taken",
		bare + "-timing spring":                                 "before, after",
		bare + "-limits 1,2":                                    "-limits would do nothing",
		"-data testdata/years.csv -model 1999":                  `"2021", "2022" and "2023"`,
		"-data testdata/life-table.csv -take 2":                 `"age 2"`,
		"-data " + saved(t, "b.csv", "2020\n,a,b\na,0,2\nb,.5,.8\n\nS.E.\n,a,b\na,0,.2\nb,.1,.1\n"):        `"S.E." does not seem to be one of several years`,
		"-data " + saved(t, "c.csv", "stage,fate,new plants\na,a,0\na,dead,3\n"):                           "-column Offspring=",
		"-data " + saved(t, "d.csv", "Stage,Mortality,Growth,Fecundity\na,.7,.3,0\nb,.1,.2,0\nc,.1,0,3\n"): "names a rate",
		"-data " + saved(t, "e.csv", "tag,year,stage,recruits\n1,1,a,1\n2,1,a,0\n1,2,a,0\n"):               "none died",
		"-data " + saved(t, "f.csv", "tag,2019,2020\n1,a,b\n2,b,dead\n"):                                   "stage_2019",
		"-data " + saved(t, "g.csv", "Survival\n0,0\n.5,.8\n\nFecundity\n0,2\n0,0\n"):                      "U and F",
		"-data testdata/absent.csv": "absent.csv",
		"-data " + saved(t, "a.csv", "tag,stage,next_stage\n1,a,a\n2,a,\n3,a,b\n4,b,b\n"): "-dead",
	} {
		if _, err := command(new(options)).Execute(t.Context(), strings.Fields(args), io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", args, err, want)
		}
	}
}

func TestDoubtsComeFirst(t *testing.T) {
	o := assessed(t, "-data", saved(t, "a.csv", ",a,b,dead\na,0,0.2,0\nb,0.3,0.5,0\ndead,0.7,0.5,1\n"))
	o.says(t, "list it in Ignore (on the command line: -ignore). Findings")
}

func TestEveryReaderSettingHasAFlag(t *testing.T) {
	var o options
	o.declare(flag.NewFlagSet("", flag.ContinueOnError))
	for _, settings := range []reflect.Type{reflect.TypeOf(o.matrices), reflect.TypeOf(o.records), reflect.TypeOf(o.estimation)} {
		for field := range settings.Fields() {
			// assess sets those two itself.
			if field.Name != "Account" && field.Name != "Recruits" && o.flagFor(field.Name) == "" {
				t.Errorf("no flag sets %v.%s", settings, field.Name)
			}
		}
	}
}
