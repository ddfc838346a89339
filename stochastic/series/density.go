package series

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// A Form is a way in which growth falls with density. Each is the rule of the same
// name in package stochastic.
type Form uint8

const (
	// Ricker has the coefficients "r" and "capacity".
	Ricker Form = iota
	// BevertonHolt has "r", the log of its lambda, and "capacity".
	BevertonHolt
	// Royama has "a0", "a1" and so on to the delay, and "capacity", which is its unit
	// of abundance. Its greatest growth is not fitted: it is a factor of e in a year.
	Royama
)

// DensitySettings are the settings of [FitDensity]. The zero value works.
type DensitySettings struct {
	Form Form

	// Delay is the years before density acts, at most 10. Royama has a coefficient
	// for each delay up to it.
	Delay int

	// Taken is the harvest in each year of the series, in the unit of the counts.
	// Without it, the model is of the population as it was being harvested, and a policy
	// takes from it on top of that.
	Taken []float64

	// CountedFirst says that each year's count came before its harvest. By default
	// it came after.
	CountedFirst bool
}

// A DensityModel is a population model that was fitted to counts. It starts from the
// last of them, and takes any policy. It is a [fit.Estimate], so [fit.Propagate] carries
// its uncertainty to any answer, and [DensityModel.Draw] carries it into a run.
type DensityModel struct {
	*stochastic.Delayed

	regression *fit.Regression
	form       Form
	initial    []float64
	warnings   []string
}

// FitDensity fits a density-dependent model to yearly counts, by least squares on the
// growth in each year, ln X(t+1)/N(t). X is the abundance before a harvest and N that
// after it. Growth across a gap in the years is left out, and a count of NaN is a gap.
// Counts within three months of a year apart are taken as a year apart. They must be of
// the whole population, or the model's yields are in the units of the index.
//
// Errors in the counts look like density dependence, and so overstate what can be
// taken: read [DensityModel.Warnings]. If growth does not fall with density, the error
// is ErrUndefined, and [FitTrend] is the model to use.
func FitDensity(ctx context.Context, years, counts []float64, s DensitySettings) (*DensityModel, error) {
	if s.Form > Royama {
		return nil, check.Errorf(offtake.ErrUnknown, "Form", "must be Ricker, BevertonHolt or Royama")
	}
	if s.Delay < 0 || s.Delay > 10 {
		return nil, check.Value("Delay", 0, 0, float64(s.Delay), "from 0 to 10")
	}
	h, err := newHistory(years, counts, s)
	if err != nil {
		return nil, err
	}
	data, err := h.table()
	if err != nil {
		return nil, err
	}
	curve, err := s.Form.curve(ctx, data, s.Delay)
	if err != nil {
		return nil, err
	}
	r, err := fit.Regress(ctx, data, fit.Spec{Response: "growth", Curve: curve})
	if err != nil {
		return nil, err
	}
	m := &DensityModel{form: s.Form, initial: h.latest(), warnings: h.warnings()}
	// The greatest yield is near half the capacity, or lower.
	if _, values := r.Estimates(); h.lowest() > 0.6*values[len(values)-2] {
		m.warnings = append(m.warnings, fmt.Sprintf("No growth was seen from under %.0f%% of the capacity. A harvest that holds the population lower "+
			"rests on the Form and not on the counts: try the others too.", 100*h.lowest()/values[len(values)-2]))
	}
	return m.WithFits([]*fit.Regression{r})
}

// lagged names the column of the abundance k years before the growth.
func lagged(k int) string {
	if k == 0 {
		return "abundance"
	}
	return fmt.Sprintf("abundance %d before", k)
}

// curve returns the form's growth, with a start from a straight line through the data.
func (f Form) curve(ctx context.Context, data *fit.Data, delay int) (fit.Curve, error) {
	c := fit.Curve{Name: "Ricker", Columns: []string{lagged(delay)}, Params: []string{"r", "capacity"}}
	terms := []fit.Term{fit.Linear(lagged(delay))}
	if f == Royama {
		c, terms = fit.Curve{Name: "Royama"}, nil
		for k := range delay + 1 {
			c.Columns, c.Params, terms = append(c.Columns, lagged(k)), append(c.Params, fmt.Sprint("a", k)), append(terms, fit.Log(lagged(k)))
		}
	}
	line, err := fit.Regress(ctx, data, fit.Spec{Response: "growth", Terms: terms})
	if err != nil {
		return c, err
	}
	_, b := line.Estimates()
	slope := 0.0
	for _, x := range b[1:][:len(terms)] {
		slope += x
	}
	if !(slope < 0) {
		return c, check.Errorf(offtake.ErrUndefined, "carrying capacity", "growth does not fall as the counts rise, so they show no limit; FitTrend gives their trend")
	}
	if f != Royama && b[0] <= 0 {
		return c, check.Errorf(offtake.ErrUnsustainable, "counts", "they show a decline at every density; give any past harvest in Taken")
	}
	switch c.Start = []float64{b[0], -b[0] / slope}; f {
	case Ricker:
		c.Func = func(p, n []float64) float64 { return p[0] * (1 - n[0]/p[1]) }
	case BevertonHolt:
		c.Name, c.Func = "Beverton-Holt", func(p, n []float64) float64 { return p[0] - math.Log1p(math.Expm1(p[0])*n[0]/p[1]) }
	case Royama:
		c.Params, c.Start = append(c.Params, "capacity"), append(slices.Clone(b[1:][:len(terms)]), math.Exp(-b[0]/slope))
		c.Func = func(p, n []float64) float64 {
			crowding := 0.0
			for k, x := range n {
				crowding -= p[k] * math.Log(x/p[len(n)])
			}
			return -math.Expm1(crowding)
		}
	}
	return c, nil
}

// Fits returns the one regression, whose coefficients are those of the [Form] and
// "sd", the noise. Give it to [fit.Rank] to choose among forms with the same Delay.
func (m *DensityModel) Fits() []*fit.Regression {
	if m == nil || m.regression == nil {
		return nil
	}
	return []*fit.Regression{m.regression}
}

// WithFits returns the model with another such regression. If its "r" is not above 0,
// the error is ErrUnsustainable, which [fit.Propagate] counts as a 0.
func (m *DensityModel) WithFits(fits []*fit.Regression) (*DensityModel, error) {
	if m == nil || m.initial == nil || len(fits) != 1 || fits[0] == nil {
		return nil, check.Errorf(offtake.ErrMissing, "model", "needs one regression, and a model made by FitDensity")
	}
	names, values := fits[0].Estimates()
	if m.regression != nil {
		if own, _ := m.regression.Estimates(); !slices.Equal(names, own) {
			return nil, check.Errorf(offtake.ErrMismatch, "regression", "has the coefficients %q, not %q", names, own)
		}
	}
	if m.form != Royama && values[0] <= 0 {
		return nil, check.Errorf(offtake.ErrUnsustainable, "r", "is %.3g, so the population does not grow when rare", values[0])
	}
	other := *m
	var err error
	if other.Delayed, err = m.build(values); err != nil {
		return nil, err
	}
	other.regression = fits[0]
	return &other, nil
}

// build returns the model with the given coefficients, which end with the capacity and the noise.
func (m *DensityModel) build(values []float64) (*stochastic.Delayed, error) {
	delay, last := len(m.initial)-1, len(values)-1
	a, capacity := values[:last-1], values[last-1]
	if err := check.Positive("capacity", capacity); err != nil {
		return nil, err
	}
	rule := stochastic.Ricker(a[0], capacity, delay)
	switch {
	case m.form == Royama:
		rule = royama(a, capacity)
	case a[0] < 1e-12:
		rule = stochastic.RuleFunc(delay+1, func(n []matrix.Number) matrix.Number { return n[0] * matrix.Num(math.Exp(a[0])) })
	case m.form == BevertonHolt:
		rule = stochastic.BevertonHolt(math.Exp(a[0]), capacity, delay)
	}
	return stochastic.NewDelayed(rule, stochastic.DelayedSettings{Initial: m.initial, Noise: values[last]})
}

// Draw returns the model with coefficients from their sampling distribution. With
//
//	stochastic.Uncertain(m.Draw)
//
// each replicate has its own, and a risk includes what the counts leave unknown. No
// draw is thrown away: the capacity is drawn on the log scale, and an "r" that is not
// above 0 gives a population that declines at that rate at any density.
func (m *DensityModel) Draw(rng *rand.Rand) (offtake.Model, error) {
	if m == nil || m.regression == nil {
		return nil, check.Errorf(offtake.ErrMissing, "model", "is nil, or was not made by FitDensity")
	}
	drawn, err := m.regression.Draw(rng)
	if err != nil {
		return nil, err
	}
	_, fitted := m.regression.Estimates()
	_, values := drawn.Estimates()
	k := len(values) - 2
	values[k] = fitted[k] * math.Exp(min(max(values[k]/fitted[k]-1, -50), 50))
	model, err := m.build(values)
	if err != nil {
		return nil, err
	}
	return model, nil
}

// royama is stochastic.Royama in units of the counts.
func royama(a []float64, capacity float64) stochastic.Rule {
	return stochastic.RuleFunc(len(a), func(n []matrix.Number) matrix.Number {
		var crowding matrix.Number
		for k, x := range a {
			crowding -= matrix.Num(x) * matrix.Log(matrix.Max(n[k]/matrix.Num(capacity), 1e-200))
		}
		return n[0] * matrix.Exp(1-matrix.Exp(matrix.Min(crowding, 50)))
	})
}

// Warnings says in sentences what the fit assumed and left out, whether the counts
// could as well come from a population with no density dependence, and whether they
// reach as low as a harvest would take it.
func (m *DensityModel) Warnings() []string {
	if m == nil {
		return nil
	}
	return slices.Clone(m.warnings)
}
