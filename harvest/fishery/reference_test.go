package fishery_test

import (
	"encoding/csv"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest/fishery"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// cod is an invented stock, in thousands of fish and kilograms.
func cod() fishery.Settings {
	spread := math.Log(19) / 2
	return fishery.Settings{
		FirstAge: 1, LastAge: 12, Mortality: fishery.Constant(0.2), Weight: fishery.VonBertalanffy(5, 0.25, 0),
		Maturity: fishery.Ogive(4, 4+spread), Selectivity: fishery.Ogive(3, 3+spread),
		Recruitment: fishery.BevertonHolt(0.7, 1000), MaxF: 2,
	}
}

func changed(change func(*fishery.Settings)) *fishery.Model {
	s := cod()
	change(&s)
	return expect.Must(fishery.New(s))
}

func recruiting(r fishery.Recruitment) *fishery.Model {
	return changed(func(s *fishery.Settings) { s.Recruitment = r })
}

// The values are those of the R package FLBRP, whose data these are.
func TestNorthSeaPlaice(t *testing.T) {
	rows := expect.Must(csv.NewReader(strings.NewReader(string(expect.Must(os.ReadFile(expect.Reference(t, "plaice_at_age.csv")))))).ReadAll())
	at := map[string]fishery.Curve{}
	for j, name := range rows[0] {
		var values []float64
		for _, row := range rows[1:] {
			values = append(values, expect.Must(strconv.ParseFloat(row[j], 64)))
		}
		at[name] = fishery.ByAge(1, values...)
	}
	m := expect.Must(fishery.New(fishery.Settings{
		FirstAge: 1, LastAge: 10, Mortality: at["m"], Weight: at["stock.wt"], Maturity: at["mat"], Price: at["price"],
		Selectivity: at["landings.sel"], LandedWeight: at["landings.wt"], Discards: at["discards.sel"], DiscardWeight: at["discards.wt"],
		Recruitment: fishery.Ricker(5.19711256464428, 1.65466105295713e-6), CostPerF: 3e7, FixedCost: 3.5e7,
	}))
	best := expect.Must(m.BestProfit())
	for name, c := range map[string]struct {
		got                *fishery.Point
		f, yield, spawners float64
	}{
		"unfished": {expect.Must(m.At(0)), 0, 0, 1738829.3},
		"MSY":      {expect.Must(m.MSY()), 0.2753625, 82011.12, 732514.9},
		"crash":    {expect.Must(m.Crash()), 0.5251667, 0, 0},
		"F0.1":     {expect.Must(m.F01()), 0.1553155, 64698.39, 1148731.9},
		"Fmax":     {expect.Must(m.FMax()), 0.2080426, 76398.09, 961317.0},
		"F30%":     {expect.Must(m.AtSpawnerShare(0.3)), 0.1938140, 73839.07, 1011202.9},
		"profit":   {best, 0.2612911, 81759.31, 779328.4},
	} {
		expect.Near(t, name+" F", c.got.F, c.f, 1e-6)
		expect.AllNear(t, name, []float64{c.got.Yield, c.got.SpawningBiomass}, []float64{c.yield, c.spawners}, 2e-6)
	}
	expect.Near(t, "profit", best.Profit, 70657632, 1e-8)
}

// With one age class that never ages out, a recruit yields F/(M + F) of its weight, so
// the slope falls to a tenth at F = M (√10 - 1), and there is no Fmax.
func TestOneAgeHasClosedForms(t *testing.T) {
	one := fishery.Constant(1)
	m := expect.Must(fishery.New(fishery.Settings{FirstAge: 1, LastAge: 1, Mortality: fishery.Constant(0.3), Weight: one, Maturity: one, Selectivity: one,
		Recruitment: fishery.HockeyStick(200, 100)}))
	expect.Near(t, "yield per recruit", expect.Must(m.At(0.2)).YieldPerRecruit, 0.4, 1e-14)
	expect.Near(t, "F0.1", expect.Must(m.F01()).F, 0.3*(math.Sqrt(10)-1), 1e-13)
	expect.Near(t, "F50%", expect.Must(m.AtSpawnerShare(0.5)).F, -math.Log(1+2*math.Expm1(-0.3))-0.3, 1e-13)
	expect.Fault(t, expect.Err(m.FMax()), offtake.ErrUndefined, "Fmax")
	expect.Fault(t, expect.Err(m.AtSpawnerShare(0.2)), offtake.ErrUndefined, "0.259")
	// The stock 100/(1 - exp(-Z)) reaches the breakpoint at Z = ln 2, and yield rises until then.
	msy, crash := expect.Must(m.MSY()), expect.Must(m.Crash())
	expect.AllNear(t, "F", []float64{msy.F, crash.F}, []float64{math.Ln2 - 0.3, math.Ln2 - 0.3}, 1e-13)
	expect.AllNear(t, "spawners", []float64{msy.SpawningBiomass, crash.SpawningBiomass}, []float64{200, 0}, 1e-12)
	if msy.Stable || crash.Stable || !expect.Must(m.At(0.39)).Stable {
		t.Errorf("stable: on the brink %v, crashed %v", msy.Stable, crash.Stable)
	}
}

func TestSteepnessIsTheRecruitsOfAFifth(t *testing.T) {
	m := expect.Must(fishery.New(cod()))
	unfished := expect.Must(m.At(0))
	expect.Near(t, "unfished recruits", unfished.Recruits, 1000, 1e-13)
	fifth := expect.Must(m.AtSpawnerShare(0.2 / 0.7))
	expect.AllNear(t, "at a fifth", []float64{fifth.Recruits, fifth.SpawningBiomass}, []float64{700, unfished.SpawningBiomass / 5}, 1e-12)
	expect.Near(t, "spawner share at the crash", expect.Must(m.Crash()).SpawnerShare, 0.3/2.8, 1e-12)
	flat := recruiting(fishery.BevertonHolt(1, 1000))
	expect.Near(t, "FMSY under constant recruits", expect.Must(flat.MSY()).F, expect.Must(flat.FMax()).F, 1e-7)
	expect.Fault(t, expect.Err(flat.Crash()), offtake.ErrUndefined, "Fcrash")
}

func TestADepensatoryStockHasAThreshold(t *testing.T) {
	m := recruiting(fishery.BevertonHolt(0.7, 1000).Depensatory(800))
	const f = 0.15
	p := expect.Must(m.At(f))
	for scale, want := range map[float64]float64{0.99: 0, 1.01: p.SpawningBiomass} {
		start := make([]float64, len(p.Numbers))
		for i, n := range p.Numbers {
			start[i] = n * scale * p.Threshold / p.SpawningBiomass
		}
		_, spawners := settle(expect.Must(m.WithInitial(start)), m.FishAt(f), 1500)
		expect.Near(t, "spawners in the end", spawners, want, 1e-6)
	}
	crash := expect.Must(m.Crash()).F
	if _, before := settle(m, m.FishAt(crash*0.99), 3000); before < 500 {
		t.Errorf("just under Fcrash, %v spawners are left", before)
	}
	if _, after := settle(m, m.FishAt(crash*1.01), 3000); after > 1e-6 {
		t.Errorf("just over Fcrash, %v spawners are left", after)
	}
}

func TestNoFishingMayPayBest(t *testing.T) {
	p := expect.Must(changed(func(s *fishery.Settings) { s.CostPerF, s.FixedCost = 1e5, 7 }).BestProfit())
	expect.AllNear(t, "F and profit", []float64{p.F, p.Profit}, []float64{0, -7}, 0)
}

// plain is a stock in a loop that shares nothing with the library.
type plain struct {
	first                               int
	plus                                bool
	natural, weight, mature, kept, lost []float64
	recruits                            func(spawners float64) float64
}

// run returns the last yield, and the least and the most spawners in the last 100 years.
func (p plain) run(start []float64, f float64) (yield, least, most float64) {
	n, last := append([]float64(nil), start...), len(start)-1
	var history []float64
	least = math.Inf(1)
	const years = 3000
	survival := make([]float64, len(n))
	for a := range n {
		survival[a] = math.Exp(-p.natural[a] - f*(p.kept[a]+p.lost[a]))
	}
	for year := range years {
		var spawners float64
		yield = 0
		for a := range n {
			z := p.natural[a] + f*(p.kept[a]+p.lost[a])
			spawners += n[a] * p.weight[a] * p.mature[a]
			yield += n[a] * p.weight[a] * f * p.kept[a] / z * (1 - survival[a])
			n[a] *= survival[a]
		}
		if history = append(history, spawners); year >= years-100 {
			least, most = min(least, spawners), max(most, spawners)
		}
		old := n[last]
		copy(n[1:], n)
		if n[0] = 0; p.plus {
			n[last] += old
		}
		spawners = 0
		for a := range n {
			spawners += n[a] * p.weight[a] * p.mature[a]
		}
		if p.first > 0 {
			spawners = history[max(0, year+1-p.first)]
		}
		n[0] += p.recruits(spawners)
	}
	return yield, least, most
}

func randomStock(rng *rand.Rand) (fishery.Settings, plain) {
	p := plain{first: rng.IntN(4), plus: rng.IntN(2) == 0}
	ages, matures, caught, discards := max(1+rng.IntN(8), 2-p.first), 4*rng.Float64(), 4*rng.Float64(), float64(rng.IntN(2))
	for i := range ages {
		a := float64(i)
		p.natural, p.weight = append(p.natural, 0.15+0.6*rng.Float64()), append(p.weight, 1+a*rng.Float64())
		p.mature, p.kept = append(p.mature, 1/(1+math.Exp(matures-a))), append(p.kept, math.Exp(-(a-caught)*(a-caught)/8))
		p.lost = append(p.lost, discards*0.3/(1+a))
	}
	s := fishery.Settings{FirstAge: p.first, LastAge: p.first + ages - 1, NoPlusGroup: !p.plus, MaxF: 100,
		Mortality: fishery.ByAge(p.first, p.natural...), Weight: fishery.ByAge(p.first, p.weight...), Maturity: fishery.ByAge(p.first, p.mature...),
		Selectivity: fishery.ByAge(p.first, p.kept...), Discards: fishery.ByAge(p.first, p.lost...), Recruitment: fishery.BevertonHolt(1, 1000)}
	if p.first == 0 {
		p.mature[0] = 0
	}
	s0 := expect.Must(expect.Must(fishery.New(s)).At(0)).SpawningBiomass
	var curve func(float64) float64
	switch h := 0.3 + 0.65*rng.Float64(); rng.IntN(3) {
	case 0:
		s.Recruitment, curve = fishery.BevertonHolt(h, 1000), func(x float64) float64 { return 4000 * h * x / (s0*(1-h) + x*(5*h-1)) }
	case 1:
		a := math.Exp(4*h) * 1000 / s0
		s.Recruitment, curve = fishery.Ricker(a, 4*h/s0), func(x float64) float64 { return a * x * math.Exp(-4*h*x/s0) }
	default:
		s.Recruitment, curve = fishery.HockeyStick(h*s0/2, 1000), func(x float64) float64 { return 1000 * min(1, 2*x/h/s0) }
	}
	if p.recruits = curve; rng.IntN(3) == 0 {
		half := 0.1 * s0 * rng.Float64()
		s.Recruitment, p.recruits = s.Recruitment.Depensatory(half), func(x float64) float64 { return curve(x) * (1 - math.Pow(2, -x/half)) }
	}
	return s, p
}

func TestEquilibriaAreWhereRandomStocksGo(t *testing.T) {
	rng := rand.New(rand.NewPCG(16, 16))
	var stable, cycling, crashed int
	for trial := range 150 {
		s, loop := randomStock(rng)
		m := expect.Must(fishery.New(s))
		f, unfished := 1.5*rng.Float64()*rng.Float64(), expect.Must(m.At(0))
		p := expect.Must(m.At(f))
		start := append([]float64(nil), p.Numbers...)
		if start[0] *= 1.001; p.Recruits == 0 {
			start = unfished.Numbers
		}
		yield, least, most := loop.run(start, f)
		switch {
		case p.Recruits == 0:
			crashed++
			expect.Near(t, "spawners after a crash", most/unfished.SpawningBiomass, 0, 1e-4)
		case p.Stable:
			stable++
			expect.AllNear(t, "equilibrium", []float64{p.Yield, p.SpawningBiomass, p.SpawningBiomass}, []float64{yield, least, most}, 1e-5)
			caught, spawners := settle(expect.Must(m.WithInitial(start)), m.FishAt(f), 300)
			expect.AllNear(t, "run", []float64{caught.Count, caught.Lost, spawners}, []float64{yield, p.Discards, most}, 1e-3)
		default:
			if cycling++; most-least < 1e-3*p.SpawningBiomass && most > 0 {
				t.Errorf("stock %d is called unstable, but settles at %v", trial, most)
			}
		}
		msy, err := m.MSY()
		if errors.Is(err, offtake.ErrUndefined) {
			continue
		}
		for k := range 40 {
			if other := expect.Must(m.At(msy.F * float64(k) / 13)); other.Yield > msy.Yield*(1+1e-12) {
				t.Errorf("stock %d yields %v at %v, and an MSY of %v at %v", trial, other.Yield, other.F, msy.Yield, msy.F)
			}
		}
	}
	if t.Logf("%d stable, %d cycling, %d crashed", stable, cycling, crashed); min(stable, cycling, crashed) < 3 {
		t.Error("one outcome was hardly tried")
	}
}

func TestImpossibleStocksAreRefused(t *testing.T) {
	type settings = fishery.Settings
	for _, c := range []struct {
		spoil func(*settings)
		kind  offtake.Kind
		place string
	}{
		{func(s *settings) { s.Recruitment = fishery.BevertonHolt(0.15, 1) }, offtake.ErrRange, "steepness"},
		{func(s *settings) { s.Recruitment = fishery.BevertonHolt(70, 1).Depensatory(1) }, offtake.ErrRange, "steepness"},
		{func(s *settings) { s.Recruitment = fishery.BevertonHolt(0.7, 0) }, offtake.ErrRange, "unfished recruits"},
		{func(s *settings) { s.Recruitment = fishery.Ricker(1, math.NaN()) }, offtake.ErrNotFinite, "beta"},
		{func(s *settings) { s.Recruitment = fishery.Ricker(0.001, 1) }, offtake.ErrUnsustainable, "units"},
		{func(s *settings) { s.Recruitment = fishery.HockeyStick(-1, 1) }, offtake.ErrRange, "breakpoint"},
		{func(s *settings) { s.Recruitment = fishery.HockeyStick(1, 1e308) }, offtake.ErrDiverges, "equilibrium"},
		{func(s *settings) { s.Recruitment = s.Recruitment.Depensatory(1e6) }, offtake.ErrUnsustainable, "Recruitment"},
		{func(s *settings) { s.Recruitment = fishery.Recruitment{} }, offtake.ErrMissing, "Recruitment"},
		{func(s *settings) { s.Maturity = fishery.Constant(50) }, offtake.ErrRange, "percentage"},
		{func(s *settings) { s.Selectivity = fishery.Constant(100) }, offtake.ErrRange, "Selectivity at age 1"},
		{func(s *settings) { s.Mortality = fishery.Constant(20) }, offtake.ErrRange, "percentage"},
		{func(s *settings) { s.Mortality = fishery.Constant(0) }, offtake.ErrDiverges, "plus group"},
		{func(s *settings) { s.Maturity = fishery.Constant(0) }, offtake.ErrEmpty, "Maturity"},
		{func(s *settings) { s.Selectivity = fishery.Constant(0) }, offtake.ErrEmpty, "Selectivity"},
		{func(s *settings) { s.Weight = fishery.ByAge(1, 1, 2, 3) }, offtake.ErrNotFinite, "Weight at age 4"},
		{func(s *settings) { s.Weight = fishery.VonBertalanffy(5, 0.2, 2) }, offtake.ErrRange, "Weight at age 1"},
		{func(s *settings) { s.Weight = nil }, offtake.ErrMissing, "Weight"},
		{func(s *settings) { s.Noise = 60 }, offtake.ErrRange, "Noise"},
		{func(s *settings) { s.Autocorrelation = 1 }, offtake.ErrRange, "Autocorrelation"},
		{func(s *settings) { s.MaxF = -1 }, offtake.ErrRange, "MaxF"},
		{func(s *settings) { s.CostPerF = -1 }, offtake.ErrRange, "CostPerF"},
		{func(s *settings) { s.FirstAge = -1 }, offtake.ErrRange, "FirstAge"},
		{func(s *settings) { s.FirstAge = 13 }, offtake.ErrRange, "LastAge"},
		{func(s *settings) { s.LastAge = 0 }, offtake.ErrMissing, "LastAge"},
		{func(s *settings) { s.LastAge = 1 << 30 }, offtake.ErrLimit, "LastAge"},
	} {
		s := cod()
		c.spoil(&s)
		expect.Fault(t, expect.Err(fishery.New(s)), c.kind, c.place)
	}
	m := expect.Must(fishery.New(cod()))
	expect.Fault(t, expect.Err(m.AtSpawnerShare(30)), offtake.ErrRange, "0.3 for 30%")
	expect.Fault(t, expect.Err(m.At(-1)), offtake.ErrRange, "F")
	expect.Fault(t, expect.Err(m.WithInitial([]float64{1})), offtake.ErrShape, "numbers")
	for _, none := range []*fishery.Model{nil, {}} {
		for _, err := range []error{expect.Err(none.MSY()), expect.Err(none.F01()), expect.Err(none.FMax()), expect.Err(none.Crash()), expect.Err(none.At(0)),
			expect.Err(none.BestProfit()), expect.Err(none.AtSpawnerShare(1)), expect.Err(none.Start(nil)), expect.Err(none.FishAt(1).Fraction(offtake.Stock{}, nil))} {
			expect.Fault(t, err, offtake.ErrMissing, "model")
		}
	}
}
