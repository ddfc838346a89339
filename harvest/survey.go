package harvest

import (
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/floats"
)

// SurveySettings say how a stock is counted. The zero value is a perfect count in
// every step.
type SurveySettings struct {
	// CV is the coefficient of variation of the error, which is lognormal with mean 1.
	CV float64

	// Bias is the share by which the mean count is wrong: -0.2 misses a fifth.
	Bias float64

	// Correlation is that of the logarithms of the errors a step apart, above -1 and
	// below 1.
	Correlation float64

	// Lag is the number of steps before a survey reaches the rule.
	Lag int

	// Every is the number of steps from one survey to the next, from step 0. The rule
	// reads the old one meanwhile. The default is 1.
	Every int

	// Average is the number of surveys whose mean the rule reads. The default is 1.
	Average int

	// Control says whether the rule then fixes a catch or an effort.
	Control Control
}

// Survey shows p what a survey reports, in place of the true stock:
//
//	estimate(t) = stock(t) (1 + Bias) exp(σ e(t) - σ²/2),  σ² = ln(1 + CV²)
//
// where e is a stationary standard normal AR(1) series. A survey is drawn once, and
// stays the same whenever it is read, as Previous or in an average. Surveys from
// before the run, which a lag or an average needs, are separate counts of the
// starting stock. Rules that differ in anything else meet the same e(t).
//
// One error applies to the stock, to its stages and to what is watched. For
// separate errors, put a Survey inside each group of [ByGroup]. Under
// [CatchControl] a quota stands whatever the estimate, and a share becomes that
// share of the estimate.
func Survey(s SurveySettings, p offtake.Policy) offtake.Policy {
	const longest = 1 << 16
	err := check.First(variation("Survey's CV", s.CV), s.Control.check("Survey's Control"),
		check.AtLeast("Survey's Lag", s.Lag, 0), check.AtLeast("Survey's Every", s.Every, 0),
		check.AtLeast("Survey's Average", s.Average, 0), usable("Survey's policy", p))
	s.Every, s.Average = max(s.Every, 1), max(s.Average, 1)
	switch {
	case err != nil:
	case !(s.Bias > -1 && s.Bias < percentage):
		err = check.Value("Survey's Bias", 0, 0, s.Bias, "above -1 and below 5: write 20% as 0.2")
	case !(math.Abs(s.Correlation) < 1):
		err = check.Value("Survey's Correlation", 0, 0, s.Correlation, "above -1 and below 1")
	case float64(s.Lag)+float64(s.Every)*float64(s.Average) > longest:
		err = check.Errorf(offtake.ErrLimit, "Survey", "looks back more than %d steps", longest)
	}
	return checked(&survey{s, math.Sqrt(math.Log1p(s.CV * s.CV)), p}, err)
}

// percentage is the least CV or bias that is taken for a percentage.
const percentage = 5

func variation(place string, cv float64) error {
	if cv >= 0 && cv < percentage {
		return nil
	}
	return check.Value(place, 0, 0, cv, "from 0 to below 5: write 30% as 0.3")
}

type survey struct {
	SurveySettings
	sigma float64
	inner offtake.Policy
}

// surveys is what one run remembers of a survey.
type surveys struct {
	view offtake.View

	// Each record holds the size, what is watched, and then the stages' numbers.
	records    []float64
	width      int
	next       int // the first step that has not been surveyed or passed over
	size, seen lagged

	source rand.PCG
	rng    *rand.Rand
	noise  float64 // e(next - 1)
}

func (p *survey) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	seen, err := p.show(s)
	if err != nil {
		return 0, err
	}
	o, err := seen.Ask(p.inner, rng)
	if err = check.First(err, inherit(s, seen)); err != nil {
		return 0, err
	}
	if p.Control == EffortControl {
		return s.Place(asEffort(o, s.Size)), nil
	}
	return s.Place(asCatch(o, seen.Size, s.Size)), nil
}

func (p *survey) follow(s offtake.Stock, rng *rand.Rand) error {
	seen, err := p.show(s)
	if err != nil {
		return err
	}
	return idle(p.inner, seen, rng)
}

func (p *survey) cycle() int { return commonCycle(p.Every, cycleOf(p.inner)) }

// show makes the step's survey if one is due, and returns the stock as it is reported.
func (p *survey) show(s offtake.Stock) (offtake.Stock, error) {
	m, err := offtake.Memory[surveys](s, p)
	if err != nil {
		return s, err
	}
	v := &m.view
	if err := s.View(v); err != nil {
		return s, err
	}
	width := 2 + len(v.Abundance) + len(v.Harvestable) + len(v.History)
	switch {
	case m.records == nil:
		seed, ok := s.Seed()
		if !ok && p.sigma > 0 {
			return s, check.Errorf(offtake.ErrMissing, "Survey", "is random, but this run has no seed: use Compare, or the runner in package stochastic")
		}
		m.width = width
		p.begin(m, s.Step, seed)
	case width != m.width:
		return s, check.Errorf(offtake.ErrShape, "model's View", "has changed its lengths during the run")
	}
	for ; m.next <= s.Step; m.next++ {
		m.noise = p.drift(m, m.noise)
		if k := m.next / p.Every; m.next%p.Every != 0 {
			continue
		} else if m.next == s.Step {
			p.count(m, k, m.noise)
		} else { // a wrapper of the user's hid that step, so the old survey stands
			copy(m.record(k), m.record(k-1))
		}
	}
	latest := floorDiv(s.Step-p.Lag, p.Every)
	p.report(m, latest)
	v.Age += s.Step - latest*p.Every
	v.Previous, v.WatchedBefore = m.size.shift(s.Step, v.Size), m.seen.shift(s.Step, v.Watched)
	if p.Control == EffortControl {
		copy(v.Actual, v.Harvestable)
	}
	if !check.IsFinite(v.Size + v.Watched) {
		return s, check.Errorf(offtake.ErrDiverges, "Survey's estimate", "is beyond the range of a float64")
	}
	seen := v.Stock()
	return seen, inherit(seen, s)
}

// begin makes the surveys up to the given step, all of the stock in m.view. An AR(1)
// series looks the same backwards, so the past is drawn from that step back, on a
// stream of its own: its length then changes no later error.
func (p *survey) begin(m *surveys, step int, seed uint64) {
	kept := p.Average + p.Lag/p.Every + 1
	m.records, m.next = make([]float64, kept*m.width), step+1
	if p.sigma > 0 {
		m.rng = rand.New(&m.source)
		m.source.Seed(seed, 0x9e3779b97f4a7c15)
		m.noise = m.rng.NormFloat64()
	}
	for t, e := step, m.noise; kept > 0; t, e = t-1, p.drift(m, e) {
		if t%p.Every == 0 {
			p.count(m, t/p.Every, e)
			kept--
		}
	}
	m.source.Seed(seed, 0xbf58476d1ce4e5b9)
}

// drift returns the noise a step from e.
func (p *survey) drift(m *surveys, e float64) float64 {
	if p.sigma == 0 {
		return 0
	}
	return p.Correlation*e + math.Sqrt(1-p.Correlation*p.Correlation)*m.rng.NormFloat64()
}

// count makes survey k, of the stock in m.view.
func (p *survey) count(m *surveys, k int, noise float64) {
	v, record := &m.view, m.record(k)
	_ = append(append(append(append(record[:0], v.Size, v.Watched), v.Abundance...), v.Harvestable...), v.History...)
	floats.Scale((1+p.Bias)*math.Exp(p.sigma*(noise-p.sigma/2)), record)
}

// report overwrites m.view with the mean of the surveys that end with the latest.
func (p *survey) report(m *surveys, latest int) {
	v := &m.view
	var totals [2]float64
	parts := [...][]float64{totals[:], v.Abundance, v.Harvestable, v.History}
	for back := range p.Average {
		record, weight := m.record(latest-back), 1/float64(back+1)
		for _, mean := range parts {
			for i, x := range record[:len(mean)] {
				if back > 0 {
					x = mean[i] + weight*(x-mean[i])
				}
				mean[i] = x
			}
			record = record[len(mean):]
		}
	}
	v.Size, v.Watched = totals[0], totals[1]
}

func (m *surveys) record(k int) []float64 {
	kept := len(m.records) / m.width
	return m.records[(k-kept*floorDiv(k, kept))*m.width:][:m.width]
}

func floorDiv(a, b int) int {
	if a < 0 {
		a -= b - 1
	}
	return a / b
}
