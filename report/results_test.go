package report_test

import (
	"context"
	"errors"
	"flag"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/matrix/matio"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
	"github.com/offtake-go/offtake/stochastic/series"
)

var figures = flag.String("figures", "", "save every chart of a result as PNG in this `folder`")

// hostile holds names that some format would take for markup, or cannot spell.
var hostile = []string{"<script>", "=1+1", "a|b", "plântula", "成年树"}

func palm(fecundity float64) *matrix.Parametric {
	var rates []matrix.Rate
	for i, s := range hostile {
		rates = append(rates, matrix.Rate{Kind: matrix.Survival, From: s, Value: 0.55 + 0.1*float64(i)})
		if i < 4 {
			rates = append(rates, matrix.Rate{Kind: matrix.Move, From: s, To: hostile[i+1], Value: 0.2})
		}
	}
	return expect.Must(matrix.NewLifeCycle(append(rates,
		matrix.Rate{Kind: matrix.Move, From: hostile[0], To: hostile[2], Value: 0.02},
		matrix.Rate{Kind: matrix.Move, From: hostile[2], To: hostile[1], Value: 0.05},
		matrix.Rate{Kind: matrix.Clonal, From: hostile[3], To: hostile[3], Value: 0.04},
		matrix.Rate{Kind: matrix.Fecundity, From: hostile[3], Value: 0.5},
		matrix.Rate{Kind: matrix.Fecundity, From: hostile[4], Value: fecundity})))
}

// results holds a table or a chart of each kind of result, by name.
type results struct {
	tables map[string]report.Table
	charts map[string]report.Chart
}

func (r results) add(name string, t report.Table, charts ...report.Chart) {
	r.tables[name] = t
	for _, ch := range charts {
		r.charts[name] = ch
	}
}

var everyResult = sync.OnceValue(func() results {
	r, ctx := results{map[string]report.Table{}, map[string]report.Chart{}}, context.Background()
	p := palm(15)
	m, poor := expect.Must(p.At(nil)), expect.Must(palm(1).At(nil))
	start := []float64{200, 60, 30, 20, 15}
	r.add("model", report.ModelTable(m))
	r.add("stages", report.StageTable(m), report.StageChart(m))
	r.add("entries", report.EntryTable(m), report.LifeCycleChart(m))
	r.add("rates", report.RateTable(p.Rates()))
	r.add("params", report.ParamTable(p.Params()))
	r.add("diagnostics", report.DiagnosticsTable(m.Diagnose()))
	r.add("ages", report.AgeTable(m, hostile[0]), report.AgeChart(m, hostile[0]))
	life := expect.Must(expect.Must(m.Cohort(hostile[0])).LifeTable(40))
	r.add("life", report.SurvivorshipTable(life), report.SurvivorshipChart(life))
	_, evicted, _ := matrix.FromKernels(matrix.Kernels{Upper: 10, Classes: 20, Survival: matrix.Logistic(0, 0.3),
		Growth: func(to, from float64) float64 { return math.Exp(-(to-from)*(to-from)/2) / math.Sqrt(2*math.Pi) }})
	r.add("eviction", report.EvictionTable(evicted), report.EvictionChart(evicted))
	r.add("items", report.ItemTable([]matio.Item{{ID: "1", Name: hostile[0], Model: m}, {ID: "2", Err: offtake.ErrFormat}}))
	r.add("account", report.AccountTable(&offtake.Account{Notes: hostile}))

	r.add("elasticity", report.MatrixTable("Elasticity", expect.Must(sensitivity.Elasticity(m))), report.ElasticityChart(m))
	kinds := expect.Must(sensitivity.ByKind(m))
	r.add("kinds", report.KindTable(kinds), report.KindChart(kinds))
	r.add("rate shares", report.RateShareTable(expect.Must(sensitivity.ByRate(m))))
	places := []sensitivity.Triangle{expect.Must(kinds.Total.Triangle())}
	r.add("triangle", report.TriangleTable(hostile[:1], places), report.TriangleChart(hostile[:1], places))
	r.add("loops", report.LoopTable(expect.Must(sensitivity.Loops(m))))
	response := expect.Must(sensitivity.OfLambda(p))
	r.add("response", report.ResponseTable(response), report.ResponseChart(response))
	r.add("responses", report.ResponseTable(expect.Must(sensitivity.OfAbundance(p, start, 3))...))
	byEntry, byRate := expect.Must(sensitivity.FixedLTRE(m, poor)), expect.Must(sensitivity.FixedLTRE(p, expect.Must(p.With(map[string]float64{"survival a|b": 0.5}))))
	r.add("ltre entries", report.LTRETable(byEntry), report.LTREChart(byEntry))
	r.add("ltre rates", report.LTRETable(byRate), report.LTREChart(byRate))
	doubts, draws := []sensitivity.Uncertainty{{Param: "survival a|b", SD: 0.05}, {Param: "survival =1+1", SD: 0.02}}, sensitivity.DrawSettings{Draws: 100}
	influence, interval := expect.Must(sensitivity.VarianceStandardised(ctx, p, doubts, draws)), expect.Must(sensitivity.LambdaInterval(ctx, p, doubts, draws))
	r.add("influence", report.InfluenceTable(influence), report.InfluenceChart(influence))
	r.add("interval", report.LambdaIntervalTable(interval), report.LambdaIntervalChart(interval))

	years := expect.Must(stochastic.NewIndependent([]*matrix.Model{m, poor}, nil))
	short := stochastic.GrowthSettings{Steps: 200, BurnIn: 50}
	r.add("growth", report.GrowthTable(expect.Must(stochastic.GrowthRate(ctx, years, short))))
	r.add("stochastic elasticity", report.StochasticElasticityTable(expect.Must(sensitivity.Stochastic(ctx, years, short))))
	plan := harvest.Plan{Initial: start, Select: map[string]float64{hostile[4]: 1}}
	fixed, random := expect.Must(harvest.New(m, plan)), expect.Must(harvest.New(years, plan))
	runs := stochastic.Settings{Replicates: 100, Steps: 40}
	run := expect.Must(stochastic.Run(ctx, random, harvest.Share(0.1), runs))
	r.add("run", report.RunTable(run), report.RunChart(run))
	r.add("extinction", report.ExtinctionTable(run.Abundance, 100, 150), report.ExtinctionChart(run.Abundance, 100, 150))
	_ = stochastic.Stream(ctx, random, nil, stochastic.Settings{Replicates: 1, Steps: 3}, func(one *stochastic.Replicate) error {
		r.add("replicate", report.ReplicateTable(one))
		return nil
	})
	changes := expect.Must(sensitivity.Vary(ctx, func(x map[string]float64) (*harvest.Model, error) {
		return harvest.New(expect.Must(p.With(x)), plan)
	}, map[string]float64{"survival a|b": 0.75, "survival =1+1": 0.65}, nil, sensitivity.VarySettings{Percents: []float64{10, -10, 5}, Runs: stochastic.Settings{Replicates: 2, Steps: 10}}))
	r.add("variation", report.VariationTable(changes), report.VariationChart(changes))
	path := expect.Must(harvest.Project(fixed, harvest.Every(5, harvest.Share(0.5)), 30))
	r.add("trajectory", report.TrajectoryTable(path), report.TrajectoryChart(path))
	tests := expect.Must(harvest.Assess(fixed, harvest.Share(0.1), harvest.AssessSettings{Steps: 50}))
	r.add("assessment", report.AssessmentTable(tests), report.AssessmentChart(tests))
	best := expect.Must(fixed.BestByStage(ctx, harvest.Limits{Total: 1000}))
	r.add("by stage", report.StageHarvestTable(best), report.StageHarvestChart(best))
	var candidates []harvest.Candidate
	for i, name := range hostile {
		candidates = append(candidates, harvest.Candidate{Name: name, Model: random, Policy: harvest.Share(0.03 * float64(i))})
	}
	compared := expect.Must(harvest.Compare(ctx, candidates, harvest.Criteria{Floor: 150}, runs))
	r.add("comparison", report.ComparisonTable(compared), report.ComparisonChart(compared))
	winner := expect.Must(harvest.Search(ctx, harvest.Problem{Criteria: harvest.Criteria{Floor: 150}, MaxRisk: 0.9, Trials: 12,
		Variables: []harvest.Variable{{Name: "share", Max: 0.2}},
		Build:     func(x []float64) (offtake.Model, offtake.Policy, error) { return random, harvest.Share(x[0]), nil }}, runs))
	r.add("solution", report.SolutionTable(winner), report.SolutionChart(winner))

	fish := expect.Must(stochastic.NewDelayed(stochastic.Ricker(1, 1000, 0), stochastic.DelayedSettings{Initial: []float64{1000}}))
	sweep := expect.Must(harvest.Sweep(ctx, fish, harvest.Share, floats.Span(make([]float64, 25), 0, 0.6), harvest.SweepSettings{}))
	r.add("yield", report.YieldTable("Share taken", sweep), report.YieldChart("Share taken", sweep))
	r.add("equilibrium", report.EquilibriumTable(expect.Must(fish.Equilibrium(0.25))))
	r.add("long run", report.LongRunTable(expect.Must(harvest.LongRun(fish, harvest.Share(0.25)))))
	wave := make([]float64, 64)
	for i := range wave {
		wave[i] = math.Sin(float64(i) * math.Pi / 4)
	}
	spectrum, acf := expect.Must(series.Periodogram(wave)), expect.Must(series.Autocorrelation(20, wave))
	r.add("spectrum", report.SpectrumTable(spectrum), report.SpectrumChart(spectrum))
	r.add("correlogram", report.CorrelogramTable(acf), report.CorrelogramChart(acf))

	var records []census.Record
	for i := range 40 {
		records = append(records, census.Record{Stage: hostile[i%2], NextStage: hostile[min(1, i%4)], Offspring: float64(i % 2)})
		if i%5 == 0 {
			records[i].Status, records[i].NextStage = census.Dead, ""
		}
	}
	estimate := expect.Must(census.Fit(records, census.Settings{Stages: hostile[:2]}))
	r.add("census", report.CensusTable(estimate))
	r.add("problems", report.ProblemTable([]census.Problem{{Kind: census.NoDeaths, Stage: hostile[0]}}))
	r.add("bootstrap", report.BootstrapTable(estimate, expect.Must(estimate.Bootstrap(ctx, census.BootstrapSettings{Replicates: 50}))))

	stand := forest.Stand{Diameters: []float64{4, 10, 12, 18, 25, 41, 67}, Area: 0.5}
	r.add("stand", report.StandTable(stand), report.StandChart(stand))
	text := expect.Must(os.ReadFile("../ibm/forest/testdata/v1.json"))
	species := expect.Must(forest.ReadCoefficients(strings.NewReader(string(text))))
	trees := expect.Must(forest.New(species, stand, forest.Settings{}))
	r.add("refit", report.RefitTable(&forest.Refitted{Coefficients: species, Draws: []forest.Coefficients{species, species}}))
	r.add("standing", report.TotalsTable(forest.Totals{Trees: 3}))
	r.add("plots", report.PlotTable([]forest.Plot{{Name: hostile[0], Area: 0.5, Stems: []forest.Stem{{Diameter: 20}, {Diameter: 30, Fate: forest.Cut}}}}))
	data := expect.Must(census.Data(records))
	r.add("data", report.DataTable(data))
	regression := expect.Must(fit.Regress(ctx, data, fit.Spec{Response: "survival", Family: fit.Logit}))
	r.add("residuals", report.ResidualTable(regression.Residuals()))
	r.add("dropped", report.DroppedTable([]fit.Dropped{{Row: 2, Column: hostile[1]}}))
	r.add("effects", report.EffectTable([]fit.Effect{{Label: hostile[2], Value: 1}}))
	r.add("schedule", report.ScheduleTable(matrix.AgeSchedule{Survivorship: []float64{1, 0.5}, Births: []float64{0, 3}}))
	r.add("learning", report.LearningTable(&mdp.AdaptiveSolution{Values: start, PerfectInformation: start, Known: [][]float64{start}}))
	r.add("remedies", report.RemedyTable([]sensitivity.Remedy{{Name: hostile[0], Value: 0.8, Needed: 0.9}}))
	r.add("tree rates", report.TreeRateTable(trees, 10, 50))
	r.add("trees", report.TreeTable(expect.Must(trees.Start(rand.New(rand.NewPCG(1, 2)))).(*forest.Population).Trees()))
	return r
})

func TestEveryResultIsWritten(t *testing.T) {
	for name, table := range everyResult().tables {
		for _, f := range []report.Format{report.Text, report.Markdown, report.CSV} {
			var b strings.Builder
			if err := table.Write(&b, f); err != nil || strings.Count(b.String(), "\n") < 2 || strings.Contains(b.String(), "NaN") {
				t.Errorf("%s as %s: %v\n%s", name, f, err, &b)
			}
		}
		t.Logf("%.700s", table)
	}
	for name, chart := range everyResult().charts {
		var b strings.Builder
		if err := chart.Write(&b, report.SVG); err != nil || strings.Contains(b.String(), "NaN") || strings.Contains(b.String(), "<script") {
			t.Errorf("%s: %v\n%s", name, err, &b)
		}
		if *figures != "" {
			if err := chart.Save(filepath.Join(*figures, name+".png")); err != nil {
				t.Error(err)
			}
		}
	}
}

// column returns the numbers under a heading.
func column(t *testing.T, table report.Table, name string) []float64 {
	t.Helper()
	i := slices.IndexFunc(table.Columns, func(c report.Column) bool { return c.Name == name })
	if err := table.Err(); err != nil || i < 0 {
		t.Fatalf("no column %q (%v) in\n%s", name, err, table)
	}
	return table.Columns[i].Values
}

func TestTablesHoldKnownValues(t *testing.T) {
	// λ = 1.5, w ∝ (4, 2), v = (1, 3), and the elasticities are 0, 0.4, 0.4 and 0.2.
	m := expect.Must(matrix.New(mat.NewDense(2, 2, []float64{0, 3, 0.5, 0.5})))
	expect.AllNear(t, "stable share", column(t, report.StageTable(m), "Stable share"), []float64{2.0 / 3, 1.0 / 3}, 1e-12)
	expect.AllNear(t, "value", column(t, report.StageTable(m), "Reproductive value"), []float64{1, 3}, 1e-12)
	expect.AllNear(t, "elasticity", column(t, report.StageTable(m), "Elasticity"), []float64{0.4, 0.6}, 1e-12)
	cells := report.MatrixTable("s", expect.Must(sensitivity.Sensitivity(m)))
	if cells.Columns[0].Text[2] != "1" || cells.Columns[1].Text[2] != "2" {
		t.Errorf("the third cell is not from 1 to 2:\n%s", cells)
	}
	expect.AllNear(t, "sensitivity", column(t, cells, "s"), []float64{0.4, 0.2, 1.2, 0.6}, 1e-12)
	if text := report.ModelTable(m).String(); !strings.Contains(text, "1.5000") || !strings.Contains(text, string(offtake.ErrNoSplit)) {
		t.Errorf("want λ, and why R0 is blank:\n%s", text)
	}

	all := everyResult().tables
	expect.AllNear(t, "trees", column(t, all["stand"], "Trees a ha"), []float64{2, 6, 2, 0, 2, 0, 2}, 0)
	expect.Near(t, "basal area", column(t, all["stand"], "Basal area (m² a ha)")[2], 2*math.Pi*0.125*0.125, 1e-12)
	expect.AllNear(t, "cut", column(t, all["plots"], "Trees: cut"), []float64{1}, 0)
	expect.Near(t, "fitted survival", column(t, all["residuals"], "Fitted")[0], 0.8, 1e-8)
	expect.Near(t, "survivors", floats.Sum(column(t, all["data"], "survival")), 32, 0)
	steady := 1000 * (1 + math.Log(0.75)) // of a Ricker stock with r = 1, less a quarter
	expect.AllNear(t, "equilibrium", column(t, all["equilibrium"], "Value")[:3], []float64{steady, steady / 0.75, steady / 3}, 1e-8)
	expect.Near(t, "yield", column(t, all["yield"], "Number taken in a step")[10], steady/3, 1e-6)
	expect.Near(t, "period", column(t, all["spectrum"], "Period (steps)")[floats.MaxIdx(column(t, all["spectrum"], "Power"))], 8, 1e-12)
	expect.AllNear(t, "first harvests", column(t, all["trajectory"], "Number taken")[:2], []float64{7.5, 0}, 1e-12)
	low, median, high := column(t, all["run"], "Low"), column(t, all["run"], "Median"), column(t, all["run"], "High")
	if len(low) != 41+3*40 || median[0] != 325 || !(low[40] < median[40] && median[40] < high[40]) {
		t.Errorf("the bands are wrong:\n%s", all["run"])
	}
}

func TestMissingResultsAreErrors(t *testing.T) {
	for i, x := range []interface {
		Write(io.Writer, report.Format) error
		Err() error
	}{
		report.ModelTable(nil), report.StageTable(new(matrix.Model)), report.EntryTable(nil), report.AgeTable(nil, ""), report.SurvivorshipTable(nil),
		report.EvictionTable(nil), report.MatrixTable("", new(sensitivity.Matrix)), report.KindTable(nil), report.StochasticElasticityTable(new(sensitivity.StochasticEntries)),
		report.ResponseTable(nil), report.ResponseTable(), report.LTRETable(nil), report.LambdaIntervalTable(nil), report.SpectrumTable(nil), report.CorrelogramTable(nil),
		report.RunTable(new(stochastic.Result)), report.ExtinctionTable(stochastic.Series{}), report.ReplicateTable(nil), report.GrowthTable(nil),
		report.EquilibriumTable[harvest.Equilibrium](nil), report.LongRunTable[matrix.LongRun](nil), report.TrajectoryTable(nil), report.AssessmentTable(new(harvest.Assessment)),
		report.StageHarvestTable(nil), report.SolutionTable(nil), report.CensusTable(nil), report.BootstrapTable(nil, nil), report.DatabaseTable(nil), report.AccountTable(nil),
		report.StandTable(forest.Stand{}), report.StandTable(forest.Stand{Area: 1}, 20, 10), report.TreeTable(nil), report.TreeRateTable(nil, 1),
		report.DataTable(nil), report.RefitTable(new(forest.Refitted)), report.LearningTable(nil), report.ProjectionTable(hostile, [][]float64{{1}}),
		report.StageChart(nil), report.LifeCycleChart(nil), report.ElasticityChart(nil), report.AgeChart(nil, ""), report.SurvivorshipChart(nil), report.EvictionChart(nil),
		report.KindChart(nil), report.ResponseChart(nil), report.LTREChart(nil), report.LambdaIntervalChart(nil), report.SpectrumChart(nil), report.CorrelogramChart(nil),
		report.RunChart(new(stochastic.Result)), report.ExtinctionChart(stochastic.Series{}), report.YieldChart("", nil), report.TrajectoryChart(nil), report.AssessmentChart(nil),
		report.StageHarvestChart(nil), report.ComparisonChart(nil), report.SolutionChart(nil), report.StandChart(forest.Stand{}),
	} {
		if e := (*offtake.Error)(nil); !errors.As(x.Err(), &e) || x.Write(io.Discard, report.CSV) == nil || x.Write(io.Discard, report.SVG) == nil {
			t.Errorf("case %d gives %v", i+1, x.Err())
		}
	}
}
