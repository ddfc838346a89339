package census_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/sensitivity"
)

func TestYearsBecomeAnEnvironment(t *testing.T) {
	qualities := []float64{0.15, -0.15, 0.05, -0.2, 0.1, 0.2, -0.1, -0.05}
	data := herbs(t, 4, 500, qualities, nil)
	random := herbModel(t, data, census.SizeSettings{Random: []fit.Random{{Group: "year"}}})
	fixed := herbModel(t, data, census.SizeSettings{Terms: []fit.Term{fit.Factor("year")}, Model: census.SizeFits{At: fit.Conditions{Average: []string{"year"}}}})
	for _, m := range []*census.SizeModel{random, fixed} {
		expect.Near(t, "lambda of the mean year", expect.Must(m.Lambda()), herbLambda, 0.025)
		environment, years, err := m.ObservedYears("year")
		if err != nil || len(years) != len(qualities) {
			t.Fatal(years, err)
		}
		in := func(year string) *matrix.Parametric {
			s := m.SizeFits()
			s.At.Labels = map[string]string{"year": year}
			return expect.Must(census.FromFits(s)).Parametric()
		}
		experiment := expect.Must(sensitivity.FixedLTRE(in("2003"), in("2005")))
		models := environment.Models()
		expect.Near(t, "contributions to the difference between two years", experiment.Explained, expect.Must(models[5].Lambda())-expect.Must(models[3].Lambda()), 0.03)
		if best, worst := expect.Must(models[5].Lambda()), expect.Must(models[3].Lambda()); best < herbLambda+0.15 || worst > herbLambda-0.15 {
			t.Errorf("the best year has lambda %v, and the worst %v", best, worst)
		}
	}
	expect.Fault(t, expect.Err(fixed.RandomYears("year")), offtake.ErrMissing, "ObservedYears")

	// In new years, growth from one class varies as the fit says, and survival with it.
	step := expect.Must(expect.Must(random.RandomYears("year")).Begin(draw.Stream(1, 0)))
	classes := random.Parametric().SizeClasses()
	var means, survivals []float64
	var entries []matrix.Entry
	for range 400 {
		var survival, sum float64
		entries = expect.Must(step(entries, nil))
		for _, e := range entries {
			if e.From == 50 && e.Part == matrix.U {
				survival, sum = survival+e.Value, sum+e.Value*math.Log(classes[e.To].Lower)
			}
		}
		means, survivals = append(means, sum/survival), append(survivals, survival)
	}
	expect.Near(t, "SD of growth among years", stat.StdDev(means, nil), expect.Must(random.Fits()[1].Coefficient("sd(year)")).Value, 0.015)
	expect.Near(t, "its correlation with survival", stat.Correlation(means, survivals, nil), 0.95, 0.08)
}

func TestFittedDensityDependence(t *testing.T) {
	data, rng := herbs(t, 5, 1500, []float64{0, 0}, nil), draw.Stream(5, 2)
	data = expect.Must(data.Derive("neighbours", func(fit.Row) float64 { return 400 * rng.Float64() }))
	data = expect.Must(data.Derive("size_next", func(r fit.Row) float64 {
		if r.Label("size") == "" {
			return r.Number("size_next")
		}
		return r.Number("size_next") * math.Exp(-0.0005*r.Number("neighbours"))
	}))
	m := herbModel(t, data, census.SizeSettings{Terms: []fit.Term{fit.Linear("neighbours")}, Model: census.SizeFits{Density: "neighbours", Classes: 30}})
	total := floats.Sum(expect.Must(m.Parametric().Equilibrium(nil)).Abundance)
	s := m.SizeFits()
	s.Density, s.At.Numbers = "", map[string]float64{"neighbours": total}
	expect.Near(t, "lambda at the equilibrium's density", expect.Must(expect.Must(census.FromFits(s)).Lambda()), 1, 1e-7)

	if p := expect.Must(census.FromFits(s)).Parametric().Params()[0]; p != (matrix.Param{Name: "neighbours", Value: total}) {
		t.Errorf("the first parameter is %v", p)
	}

	s.At.Numbers["neighbours"], s.Crowding = 0, 0.002
	best := expect.Must(expect.Must(harvest.New(expect.Must(census.FromFits(s)).Parametric(), harvest.Plan{Sizes: harvest.Above(25)})).MaximumYield())
	if s.Crowding = 0; !(best.Share > 0 && best.Share < expect.Must(dugShare(expect.Must(census.FromFits(s))))) {
		t.Errorf("the greatest yield is at a share of %v", best.Share)
	}
}

// Trees grow by increments along a curve, far less in a year than a class is wide.
func TestSlowGrowthAndItsSensitivities(t *testing.T) {
	rng := draw.Stream(6, 0)
	var dbh, change, alive, seedlings []float64
	for range 1500 {
		x := 1 + 99*rng.Float64()
		dbh, change = append(dbh, x), append(change, matrix.Hossfeld(119, 422, 2.67)(x)/4+0.1*rng.NormFloat64())
		alive, seedlings = append(alive, math.Floor(rng.Float64()+0.98)), append(seedlings, draw.Poisson(rng, 0.002*x))
	}
	data := expect.Must(fit.NewData(fit.Numbers("size", dbh), fit.Numbers("change", change), fit.Numbers("alive", alive), fit.Numbers("seedlings", seedlings)))
	regress := func(d *fit.Data, s fit.Spec) *fit.Regression { return expect.Must(fit.Regress(t.Context(), d, s)) }
	recruits := expect.Must(fit.NewData(fit.Numbers("new", []float64{8, 9.5, 10, 12, 11})))
	s := census.SizeFits{
		Survival: regress(data, fit.Spec{Response: "alive", Family: fit.Probit}), Increment: true,
		Growth:    regress(data, fit.Spec{Response: "change", Curve: fit.Hossfeld("size")}),
		Fecundity: []*fit.Regression{regress(data, fit.Spec{Response: "seedlings", Family: fit.Poisson, Terms: []fit.Term{fit.Log("size")}})},
		Offspring: regress(recruits, fit.Spec{Response: "new", Family: fit.Gamma}),
	}
	m := expect.Must(census.FromFits(s))
	s.Lower, s.Upper, s.Classes = 1, 101, 700
	expect.Near(t, "lambda on the default classes", expect.Must(m.Lambda()), expect.Must(expect.Must(census.FromFits(s)).Lambda()), 5e-4)

	s.Lower, s.Upper, s.Classes, s.Limits = 0, 0, 0, []float64{1, 10, 20, 40, 70, 110}
	p := expect.Must(census.FromFits(s)).Parametric()
	for j, e := range expect.Must(sensitivity.OfLambda(p)).Effects {
		q := p.Params()[j]
		at := func(factor float64) float64 {
			return expect.Must(expect.Must(p.With(map[string]float64{q.Name: q.Value * factor})).Lambda())
		}
		expect.Near(t, q.Name, e.Proportional, (at(1+1e-5)-at(1-1e-5))/2e-5, 1e-7)
	}
}
