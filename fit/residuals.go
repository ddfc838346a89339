package fit

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake/internal/sampling/draw"
)

// A Residual is how one row departs from the fit.
type Residual struct {
	// Row is as in [Dropped].
	Row int

	// Observed is the response, and Fitted its mean, with the effects of the row's
	// groups. Both are shares of the trials in a binomial family.
	Observed, Fitted float64

	// Pearson is their difference over the response's standard deviation. For the
	// LogNormal family it is on the scale of the logarithm.
	Pearson float64

	// Quantile is the residual of Dunn and Smyth (1996): the normal score of the
	// response within its fitted distribution, with ties in counts broken at
	// random from a fixed seed. It is standard normal in every family if the model
	// is right, so it is the one to plot.
	Quantile float64
}

// linear returns the linear predictor of each row, without random effects.
func (r *Regression) linear(d *design) (eta []float64, undefined int) {
	eta = make([]float64, len(d.rows))
	if !r.formula.Curve.isSet() {
		return combine(eta, d.offset, d.x, r.values), -1
	}
	if undefined = r.formula.Curve.values(eta, r.values[:r.formula.meanCount()], d.x); d.offset != nil {
		addScaled(eta, 1, d.offset)
	}
	return eta, undefined
}

func (r *Regression) outcome(d *design, i int, eta float64) outcome {
	return outcome{r.formula.Family, eta, r.formula.spreadAt(r.values, d, i), orOne(d.exposure, i), orOne(d.trials, i)}
}

// outcomes returns the fitted distribution of each row.
func (r *Regression) outcomes() []outcome {
	d := r.design
	eta, _ := r.linear(d)
	for k, g := range d.groups {
		effects := make([][]float64, len(g.labels))
		for level := range effects {
			effects[level] = r.estimate.effects.of(k, level)
		}
		for a, z := range g.z {
			for i, level := range g.level {
				eta[i] += z[i] * effects[level][a]
			}
		}
	}
	all := make([]outcome, len(eta))
	for i := range all {
		all[i] = r.outcome(d, i, eta[i])
	}
	return all
}

// pearson takes a response as the design holds it.
func (o outcome) pearson(y float64) float64 {
	if o.family.normal() {
		return (y - o.eta) / o.spread
	}
	mean, variance := o.moments()
	return (y/o.trials - mean) / math.Sqrt(max(variance/o.trials, 1e-300))
}

// Residuals returns one for each row that was fitted, in order. Under
// autoregressive errors they keep their correlation.
func (r *Regression) Residuals() []Residual {
	if !r.made() {
		return nil
	}
	d, rng := r.design, draw.Stream(0, 0)
	all := make([]Residual, len(d.y))
	for i, o := range r.outcomes() {
		y := d.y[i]
		mean, _ := o.moments()
		e := Residual{Row: r.data.line(d.rows[i]), Observed: y / o.trials, Fitted: mean, Pearson: o.pearson(y)}
		if e.Quantile = e.Pearson; o.family == LogNormal {
			e.Observed = r.data.find(r.formula.Response).numbers[d.rows[i]]
		} else if o.family != Normal {
			p := o.cdf(y)
			if o.family != Gamma {
				p -= rng.Float64() * (p - o.cdf(y-1))
			}
			e.Quantile = distuv.UnitNormal.Quantile(min(max(p, 1e-15), 1-1e-15))
		}
		all[i] = e
	}
	return all
}
