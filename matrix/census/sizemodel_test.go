package census_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
)

// herbYear is one year of an invented herb of log height z, in a year of the given
// quality. Each fruit gives 0.085 recruits.
func herbYear(rng *rand.Rand, z, quality float64) (fruits float64, alive bool, next float64) {
	for breeds := rng.Float64() < 1/(1+math.Exp(9-2.8*z)); breeds && fruits == 0; {
		fruits = draw.Poisson(rng, math.Exp(-1.2+0.95*z)*draw.Gamma(rng, 4)/4)
	}
	return fruits, rng.Float64() < 1/(1+math.Exp(1.6-1.25*z-3*quality)), 0.75 + quality + 0.8*z + 0.22*rng.NormFloat64()
}

func herbRecruits(rng *rand.Rand, fruits float64) (sizes []float64) {
	for range int(draw.Poisson(rng, 0.085*fruits)) {
		sizes = append(sizes, 1.7+0.3*rng.NormFloat64())
	}
	return sizes
}

// herbGrowth follows individuals, of which a share of those of 25 cm or more is
// dug each year, and returns their growth rate.
func herbGrowth(share float64) float64 {
	const plants, settling, years = 20_000, 20, 40
	rng, now, sum := draw.Stream(1, 0), slices.Repeat([]float64{3}, plants), 0.0
	for year := range settling + years {
		var later []float64
		var all float64
		for _, z := range now {
			if z >= math.Log(25) && rng.Float64() < share {
				continue
			}
			fruits, alive, next := herbYear(rng, z, 0)
			if all += fruits; alive {
				later = append(later, next)
			}
		}
		if later = append(later, herbRecruits(rng, all)...); year >= settling {
			sum += math.Log(float64(len(later)) / plants)
		}
		for i := range now {
			now[i] = later[rng.IntN(len(later))]
		}
	}
	return math.Exp(sum / years)
}

// herbs writes a file with a row for each plant and census, and reads it. The
// censuses are in the years from 2000 that visited allows.
func herbs(t testing.TB, seed uint64, plants int, qualities []float64, visited func(year int) bool) *fit.Data {
	rng, text, tags := draw.Stream(seed, 1), []string{"tag,year,height,fruits,status"}, 0
	type plant struct {
		tag int
		z   float64
	}
	var now []plant
	for ; tags < plants; tags++ {
		now = append(now, plant{tags, 2.8 + 0.75*rng.NormFloat64()})
	}
	var dead []int
	seen := map[int]bool{}
	for year, quality := range append(qualities, 0) {
		visit := visited == nil || visited(year)
		for ; visit && len(dead) > 0; dead = dead[1:] {
			if seen[dead[0]] {
				text = append(text, fmt.Sprintf("%d,%d,,,dead", dead[0], 2000+year))
			}
		}
		var later []plant
		var all float64
		for _, p := range now {
			fruits, alive, next := herbYear(rng, p.z, quality)
			if all += fruits; visit {
				text, seen[p.tag] = append(text, fmt.Sprintf("%d,%d,%.2f,%v,alive", p.tag, 2000+year, math.Exp(p.z), fruits)), true
			}
			if alive {
				later = append(later, plant{p.tag, next})
			} else {
				dead = append(dead, p.tag)
			}
		}
		for _, z := range herbRecruits(rng, all) {
			later, tags = append(later, plant{tags, z}), tags+1
		}
		now = later
	}
	path := filepath.Join(t.TempDir(), "herbs.csv")
	if err := os.WriteFile(path, []byte(strings.Join(text, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return expect.Must(census.ReadSizesFile(path, census.ReadSettings{}))
}

func herbModel(t testing.TB, data *fit.Data, s census.SizeSettings) *census.SizeModel {
	return expect.Must(census.FitSizes(t.Context(), data, s))
}

func dugShare(m *census.SizeModel) (float64, error) {
	return expect.Must(harvest.New(m.Parametric(), harvest.Plan{Sizes: harvest.Above(25)})).SustainableShare()
}

// The herb's true growth rate, by a simulation of 200,000 plants for 60 years.
const herbLambda = 1.0716

func TestSizeModelAgreesWithSimulation(t *testing.T) {
	if testing.Short() {
		t.Skip("follows two million plants")
	}
	m := herbModel(t, herbs(t, 1, 12_000, []float64{0, 0}, nil), census.SizeSettings{})
	expect.Near(t, "lambda", expect.Must(m.Lambda()), herbLambda, 0.008)
	expect.Near(t, "growth of individuals under the share", herbGrowth(expect.Must(dugShare(m))), 1, 0.008)
	if warnings := m.Warnings(); warnings != nil || m.Fits()[1].Spec().Family != fit.LogNormal {
		t.Errorf("growth is %v, with the warnings %q", m.Fits()[1].Spec(), warnings)
	}
	s := m.SizeFits()
	for i := range 41 {
		s.Limits = append(s.Limits, 2*math.Pow(80, float64(i)/40))
	}
	expect.Near(t, "lambda of 40 classes", expect.Must(expect.Must(census.FromFits(s)).Lambda()), expect.Must(m.Lambda()), 0.002)
	if counts := expect.Must(census.FromFits(s)).Count([]float64{1, 2.1, math.NaN(), 500}); counts[0] != 2 || counts[39] != 1 {
		t.Errorf("counts %v", counts)
	}
}

func TestIntervalsOfLambdaCover(t *testing.T) {
	if testing.Short() {
		t.Skip("fits 40 studies")
	}
	const studies = 40
	var covered, errors, squares float64
	for seed := range uint64(studies) {
		m := herbModel(t, herbs(t, 100+seed, 200, []float64{0, 0}, nil), census.SizeSettings{})
		d := expect.Must(fit.Propagate(t.Context(), m, fit.Settings{Method: fit.FromCovariance, Replicates: 80, Seed: seed}, fit.Measure("lambda", (*census.SizeModel).Lambda)))[0]
		if d.Low < herbLambda && herbLambda < d.High {
			covered++
		}
		z := (d.Value - herbLambda) / d.StdErr
		errors, squares = errors+z/studies, squares+z*z/studies
	}
	t.Logf("covered %v, mean error %.2f, root mean square %.2f", covered/studies, errors, math.Sqrt(squares))
	expect.Near(t, "coverage", covered/studies, 0.95, 0.11)
	expect.Near(t, "bias, in standard errors", errors, 0, 0.5)
	expect.Near(t, "error, in standard errors", math.Sqrt(squares), 1, 0.35)
}

func TestUnevenIntervalsAreBroughtToAYear(t *testing.T) {
	m := herbModel(t, herbs(t, 2, 3000, make([]float64, 4), func(year int) bool { return year != 2 }), census.SizeSettings{})
	expect.Near(t, "lambda", expect.Must(m.Lambda()), herbLambda, 0.03)
	if m.Parametric().Interval() != 1 || !strings.Contains(strings.Join(m.Assumptions(), " "), "brought to one year") {
		t.Errorf("the interval is %v, with the assumptions %q", m.Parametric().Interval(), m.Assumptions())
	}
}

// A bank in which all seeds lie for exactly a year is a delay, and one that no
// seed enters changes nothing.
func TestDiscreteStages(t *testing.T) {
	m := herbModel(t, herbs(t, 3, 500, []float64{0, 0}, nil), census.SizeSettings{})
	lambda := func(links ...census.Link) float64 {
		s := m.SizeFits()
		s.Links = links
		return expect.Must(expect.Must(census.FromFits(s)).Lambda())
	}
	direct := func(share float64) census.Link { return census.Link{Part: matrix.F, Value: share} }
	in, out := census.Link{To: "bank", Part: matrix.F, Value: 0.6}, census.Link{From: "bank", Part: matrix.U, Value: 0.5}
	banked := lambda(direct(0.4), in, out, census.Link{From: "bank", To: "bank", Part: matrix.U, Value: 0.3})
	// At that growth rate a banked seed is worth 0.5/(λ - 0.3) of one that comes up at once.
	expect.Near(t, "lambda with a bank", lambda(direct(0.4+0.6*0.5/(banked-0.3))), banked, 1e-10)
	in.Value = 0
	expect.Near(t, "lambda with an empty bank", lambda(direct(1), in, out), expect.Must(m.Lambda()), 1e-10)

	s := m.SizeFits()
	s.Links = []census.Link{{To: "dormant", Part: matrix.U, Value: 0.25}, {From: "dormant", Part: matrix.U, Value: 0.9}}
	dormant, awake := expect.Must(expect.Must(census.FromFits(s)).Model()), expect.Must(m.Model())
	u, _, _, _ := awake.Parts()
	survival := 0.0
	for i := range awake.Len() {
		survival += u.At(i, 50)
	}
	expect.Near(t, "share that goes dormant", dormant.A().At(0, 51), 0.25*survival, 1e-12)
}

func TestSizeFitsRefusals(t *testing.T) {
	data := herbs(t, 3, 300, []float64{0, 0}, nil)
	m := herbModel(t, data, census.SizeSettings{})
	regress := func(s fit.Spec) *fit.Regression { return expect.Must(fit.Regress(t.Context(), data, s)) }
	data = expect.Must(data.Derive("change", func(r fit.Row) float64 { return r.Number("size_next") - r.Number("size") }))
	size := fit.Linear("size")
	for _, c := range []struct {
		change func(*census.SizeFits)
		kind   offtake.Kind
		place  string
	}{
		{func(s *census.SizeFits) { s.Survival = nil }, offtake.ErrMissing, "Survival"},
		{func(s *census.SizeFits) { s.Survival = s.Growth }, offtake.ErrMismatch, "binomial"},
		{func(s *census.SizeFits) { s.Offspring = nil }, offtake.ErrMissing, "Offspring"},
		{func(s *census.SizeFits) { s.Size = "height" }, offtake.ErrMismatch, "height"},
		{func(s *census.SizeFits) { s.Increment = true }, offtake.ErrMismatch, "next size"},
		{func(s *census.SizeFits) { s.Growth = regress(fit.Spec{Response: "change", Terms: []fit.Term{size}}) }, offtake.ErrMismatch, "set Increment"},
		{func(s *census.SizeFits) { s.Classes = 5 }, offtake.ErrRange, "Classes"},
		{func(s *census.SizeFits) { s.Density = "neighbours" }, offtake.ErrMismatch, "neighbours"},
		{func(s *census.SizeFits) { s.Links = []census.Link{{To: "bank", Part: matrix.F, Value: 60}} }, offtake.ErrRange, "percentages"},
		{func(s *census.SizeFits) {
			s.Survival = regress(fit.Spec{Response: "survival", Family: fit.Logit, Terms: []fit.Term{size, fit.Factor("year")}})
		}, offtake.ErrMissing, `"year": needs a category`},
	} {
		s := m.SizeFits()
		c.change(&s)
		expect.Fault(t, expect.Err(census.FromFits(s)), c.kind, c.place)
	}
	grown := expect.Must(data.Where(func(r fit.Row) bool { return r.Label("size") != "" }))
	expect.Fault(t, expect.Err(census.FitSizes(t.Context(), grown, census.SizeSettings{})), fit.ErrTooFewRows, "recruits")
	blanks := expect.Must(data.Derive("offspring", func(r fit.Row) float64 { return r.Number("offspring") * r.Number("offspring") / r.Number("offspring") }))
	expect.Fault(t, expect.Err(census.FitSizes(t.Context(), blanks, census.SizeSettings{})), offtake.ErrNotUnique, "NAIsZero")
	expect.Fault(t, expect.Err(census.FitSizes(t.Context(), nil, census.SizeSettings{})), offtake.ErrMissing, "data")
	expect.Fault(t, expect.Err(m.WithFits(slices.Repeat(m.Fits()[:1], len(m.Fits())))), offtake.ErrMismatch, "growth")
	expect.Fault(t, expect.Err(new(census.SizeModel).Lambda()), offtake.ErrMissing, "size model")
}
