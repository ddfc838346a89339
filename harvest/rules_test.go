package harvest_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/stat"
)

// catches shows p a stock of each size in turn, and returns what it takes and the
// shortfalls.
func catches(p offtake.Policy, rng *rand.Rand, sizes ...float64) (taken, short []float64) {
	m := offtake.NewManager(rng)
	for _, size := range sizes {
		taken, short = append(taken, size*expect.Must(m.Consult(p, size))), append(short, m.Shortfall())
	}
	return taken, short
}

// hidden wraps p as a user would, so that only its Fraction shows.
func hidden(p offtake.Policy) offtake.Policy { return offtake.PolicyFunc(p.Fraction) }

func TestRulesByHand(t *testing.T) {
	type series = []float64
	tenth, inf := harvest.Share(0.1), math.Inf(1)
	survey := func(s harvest.SurveySettings) offtake.Policy { return harvest.Survey(s, tenth) }
	rising := series{100, 200, 300, 400, 500, 600}
	best := harvest.Remember(func(s offtake.Stock, best *float64, _ *rand.Rand) (float64, error) {
		surplus := max(0, s.Size-*best)
		*best = max(*best, s.Size)
		return s.Take(surplus / 2), nil
	})
	for name, c := range map[string]struct {
		policy             offtake.Policy
		sizes, want, short series
	}{
		"lag":                  {survey(harvest.SurveySettings{Lag: 2}), rising, series{10, 10, 10, 20, 30, 40}, nil},
		"gaps":                 {survey(harvest.SurveySettings{Every: 2}), rising, series{10, 10, 30, 30, 50, 50}, nil},
		"gaps and a lag":       {survey(harvest.SurveySettings{Every: 2, Lag: 1}), rising, series{10, 10, 10, 30, 30, 50}, nil},
		"average":              {survey(harvest.SurveySettings{Average: 2}), rising, series{10, 15, 25, 35, 45, 55}, nil},
		"all three":            {survey(harvest.SurveySettings{Average: 2, Every: 2, Lag: 1}), rising, series{10, 10, 10, 20, 20, 40}, nil},
		"bias":                 {survey(harvest.SurveySettings{Bias: -0.2}), series{100}, series{8}, nil},
		"effort":               {survey(harvest.SurveySettings{Bias: 1, Lag: 1, Control: harvest.EffortControl}), series{100, 50}, series{10, 5}, nil},
		"an old, high survey":  {survey(harvest.SurveySettings{Lag: 1}), series{1000, 40}, series{100, 40}, series{0, 60}},
		"a quota stands":       {harvest.Survey(harvest.SurveySettings{Bias: -0.9}, hidden(harvest.Quota(50))), series{100}, series{50}, nil},
		"surveys when closed":  {harvest.Every(3, survey(harvest.SurveySettings{Lag: 1})), rising, series{10, 0, 0, 30, 0, 0}, nil},
		"hidden when closed":   {harvest.Every(3, hidden(survey(harvest.SurveySettings{Lag: 1}))), rising, series{10, 0, 0, 10, 0, 0}, nil},
		"ramp":                 {harvest.Ramp(200, 400, tenth), rising, series{0, 0, 15, 40, 50, 60}, nil},
		"ramp of a quota":      {harvest.Ramp(0, 400, harvest.Quota(300)), series{100, 400}, series{75, 300}, nil},
		"quota over the stock": {harvest.Quota(150), series{100, 0, 200}, series{100, 0, 150}, series{50, 150, 0}},
		"retention is no lack": {harvest.Retain(0.2, harvest.Quota(150)), series{100}, series{80}, nil},
		"limit":                {harvest.LimitChange(0.5, 0.2, 20, tenth), series{1000, 1000, 100, 100}, series{24, 28.8, 14.4, 10}, nil},
		"limit on the quota":   {harvest.LimitChange(0.1, inf, 100, tenth), series{50, 500, 5000}, series{50, 81, 500}, series{40, 0, 0}},
		"limit after a 0":      {harvest.LimitChange(1, 0.1, 0, harvest.Escapement(100)), series{150, 90, 300, 900}, series{50, 0, 200, 220}, nil},
		"fixed":                {harvest.FixedFor(3, tenth), series{500, 200, 30, 400, 500}, series{50, 50, 30, 40, 40}, series{0, 0, 20, 0, 0}},
		"two thresholds":       {harvest.CloseAndReopen(100, 200, tenth), series{150, 90, 150, 200, 150}, series{15, 0, 0, 20, 15}, nil},
		"closed while idle":    {harvest.Every(2, harvest.CloseAndReopen(100, 200, tenth)), series{150, 90, 150}, series{15, 0, 0}, nil},
		"trend": {harvest.Trend(3, 2, 10), series{100, 100 * math.Exp(0.1), 100 * math.Exp(0.1), 0, 100 * math.Exp(0.1)},
			series{10, 12, 13.2, 0, 13.2}, nil},
		"trend under a limit": {harvest.LimitChange(0.1, 0.1, 10, harvest.Survey(harvest.SurveySettings{}, harvest.Trend(2, 1, 10))),
			series{100, 200, 200, 200 * math.Exp(-0.05)}, series{10, 11, 11, 10.45}, nil},
		"own memory": {best, series{100, 80, 140}, series{50, 0, 20}, nil},
	} {
		for range 2 { // a second run starts with no memory of the first
			taken, short := catches(c.policy, nil, c.sizes...)
			expect.AllNear(t, name, taken, c.want, 1e-12)
			expect.AllNear(t, name+", shortfall", short, append(c.short, make(series, len(short)-len(c.short))...), 1e-12)
		}
	}
	taken, _ := catches(harvest.PotentialBiologicalRemoval(0.046, 0.5, 0.31), nil, 95543)
	expect.Near(t, "potential biological removal", taken[0], 851.4, 1e-4)
}

// readings returns what a rule inside a survey of a constant stock of 1 is shown.
func readings(s harvest.SurveySettings, seed uint64, steps int, around func(offtake.Policy) offtake.Policy) (now, previous []float64) {
	p := around(harvest.Survey(s, offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) {
		now, previous = append(now, s.Size), append(previous, s.Previous)
		return 0.1, nil
	})))
	m := offtake.NewManager(rand.New(rand.NewPCG(seed, 2)))
	for range steps {
		expect.Must(m.Consult(p, 1))
	}
	return now, previous
}

func TestSurveyErrors(t *testing.T) {
	const steps = 100000
	now, previous := readings(harvest.SurveySettings{CV: 0.3, Bias: 0.2, Correlation: 0.6}, 1, steps, hidden)
	mean, sd := stat.MeanStdDev(now, nil)
	logs := make([]float64, steps)
	for i, x := range now {
		logs[i] = math.Log(x)
	}
	expect.AllNear(t, "mean, CV and correlation", []float64{mean, sd / mean, stat.Correlation(logs[1:], logs[:steps-1], nil)}, []float64{1.2, 0.3, 0.6}, 0.008)
	expect.AllNear(t, "a survey read again", previous[1:], now[:steps-1], 0)

	// Other rules read the same surveys, whatever else they draw.
	plain := harvest.SurveySettings{CV: 0.3, Correlation: 0.5}
	now, _ = readings(plain, 3, 20, hidden)
	late := plain
	late.Lag, late.Every = 2, 3
	read, _ := readings(late, 3, 20, func(p offtake.Policy) offtake.Policy { return harvest.ImplementationError(0.3, p) })
	for step := 2; step < 20; step++ {
		expect.Near(t, "a later reading", read[step], now[(step-2)/3*3], 0)
	}

	var first, second []float64
	for seed := range uint64(4000) {
		now, _ := readings(harvest.SurveySettings{CV: 0.3, Lag: 2}, seed, 2, hidden)
		first, second = append(first, now[0]), append(second, now[1])
	}
	expect.AllNear(t, "surveys from before the run", []float64{stat.StdDev(first, nil), stat.Correlation(first, second, nil)}, []float64{0.3, 0}, 0.04)
}

func TestRulesChangeSmoothlyAsTheErrorVanishes(t *testing.T) {
	run := func(cv float64) []float64 {
		p := harvest.ImplementationError(0.2, harvest.Survey(harvest.SurveySettings{CV: cv, Lag: 1}, harvest.Ramp(50, 300, harvest.Share(0.2))))
		taken, _ := catches(p, rand.New(rand.NewPCG(1, 2)), 100, 200, 400, 300)
		return taken
	}
	expect.AllNear(t, "catches", run(1e-9), run(0), 1e-7)
}

func TestBadRulesAreRefused(t *testing.T) {
	p := harvest.Share(0.1)
	for _, c := range []struct {
		policy offtake.Policy
		kind   offtake.Kind
		place  string
	}{
		{harvest.Survey(harvest.SurveySettings{Lag: -1}, p), offtake.ErrRange, "Lag"},
		{harvest.Survey(harvest.SurveySettings{CV: 30}, p), offtake.ErrRange, "30% as 0.3"},
		{harvest.Survey(harvest.SurveySettings{Bias: 20}, p), offtake.ErrRange, "Bias"},
		{harvest.Survey(harvest.SurveySettings{Correlation: 1}, p), offtake.ErrRange, "Correlation"},
		{harvest.Survey(harvest.SurveySettings{Lag: math.MaxInt}, p), offtake.ErrLimit, "looks back"},
		{harvest.Survey(harvest.SurveySettings{CV: 0.1}, p), offtake.ErrMissing, "no seed"},
		{harvest.Survey(harvest.SurveySettings{}, nil), offtake.ErrMissing, "Survey's policy"},
		{harvest.Ramp(5, 4, p), offtake.ErrRange, "target"},
		{harvest.CloseAndReopen(5, 4, p), offtake.ErrRange, "reopenAt"},
		{harvest.LimitChange(15, 0.15, 1, p), offtake.ErrRange, "down"},
		{harvest.LimitChange(0.15, 15, 1, p), offtake.ErrRange, "up"},
		{harvest.FixedFor(0, p), offtake.ErrRange, "FixedFor"},
		{harvest.Trend(1, 1, 1), offtake.ErrRange, "steps"},
		{harvest.PotentialBiologicalRemoval(4, 0.5, 0.3), offtake.ErrRange, "rMax"},
		{harvest.Remember[int](nil), offtake.ErrMissing, "rule"},
		{harvest.Watch(map[string]float64{"a": -1}, p), offtake.ErrRange, `["a"]`},
		{harvest.Watch(nil, p), offtake.ErrMissing, "Manager.Describe"},
		{harvest.ByGroup(harvest.Group{Stages: []string{"a"}}, harvest.Group{Stages: []string{"a"}}), offtake.ErrDuplicate, `"a"`},
		{offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) { return min(1, s.Take(math.Inf(1))), nil }), offtake.ErrNotFinite, "quota"},
	} {
		m := offtake.NewManager(nil)
		expect.Fault(t, expect.Err(m.Consult(c.policy, 10)), c.kind, c.place)
	}
	// An analysis that has no run must not treat a rule with memory as one without.
	expect.Fault(t, expect.Err(harvest.FixedFor(2, p).Fraction(offtake.Stock{Size: 1}, nil)), offtake.ErrMismatch, "memory")
}

// The loop is written out here, with no part of the library.
func TestClosedLoopOnADelayedModel(t *testing.T) {
	m := expect.Must(stochastic.NewDelayed(stochastic.Ricker(0.5, 1000, 1), stochastic.DelayedSettings{Initial: []float64{900}}))
	rule := harvest.LimitChange(0.1, 0.1, 300, harvest.Survey(harvest.SurveySettings{Lag: 2, Bias: 0.1}, harvest.Ramp(200, 800, harvest.Share(0.25))))
	got := expect.Must(harvest.Project(m, rule, 60))
	n, before, quota := 900.0, 900.0, 300.0
	var stocks []float64
	for step, y := range got.Yield {
		stock := n * math.Exp(0.5*(1-before/1000))
		stocks = append(stocks, stock)
		seen := 1.1 * stocks[max(0, step-2)]
		quota = min(max(0.25*seen*min(1, max(0, (seen-200)/600)), 0.9*quota), 1.1*quota)
		n, before = max(0, stock-quota), n
		expect.AllNear(t, "catch and shortfall", []float64{y.Count, y.Shortfall}, []float64{stock - n, max(0, quota-stock)}, 1e-9)
	}
}
