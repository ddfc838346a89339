package fit

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Predict returns the mean response at each row of data, with its confidence
// interval at the given level, for which 0 means 0.95. In a binomial family the
// mean is the chance of success.
//
// Data needs the columns of [Spec.Columns]. Without a column of Exposure, Trials
// or Weights each is 1. A row that names a group of a random effect is for that
// group. One that names none is for a typical group, whose effect is 0.
func (r *Regression) Predict(data *Data, level float64) ([]Interval, error) {
	return r.forecast(data, level, func(f forecast, level float64) Interval {
		at := func(shift float64) float64 {
			o := f.outcome
			o.eta += shift
			mean, _ := o.moments()
			return mean
		}
		sd, reach := math.Sqrt(f.meanVariance), f.critical(level, f.df)
		return Interval{at(0), at(-reach * sd), at(reach * sd), (at(sd*1e-3) - at(-sd*1e-3)) / 2e-3}
	})
}

// PredictNew is [Regression.Predict] for one new observation at each row: the
// interval is where it will fall, and StdErr is its standard deviation. A row
// that names no group is from a new one, and Value is then the mean over groups.
func (r *Regression) PredictNew(data *Data, level float64) ([]Interval, error) {
	return r.forecast(data, level, func(f forecast, level float64) Interval {
		if !f.family.normal() {
			return f.mixture(level)
		}
		noise := f.spread * f.spread
		sd := math.Sqrt(f.variance + f.groupVariance + noise)
		// Welch's sum of the two parts' degrees of freedom, and no more than the residuals'.
		share := (f.variance + f.groupVariance) / (sd * sd)
		reach := sd * f.critical(level, min(f.residualDF, math.Ceil(1/(share*share/f.df+(1-share)*(1-share)/f.residualDF))))
		if f.family == Normal {
			return Interval{f.eta, f.eta - reach, f.eta + reach, sd}
		}
		mean := math.Exp(f.eta + (noise+f.groupVariance)/2)
		return Interval{mean, math.Exp(f.eta - reach), math.Exp(f.eta + reach), mean * math.Sqrt(math.Expm1(sd*sd))}
	})
}

// A forecast is one row's distribution, and the errors of its linear predictor.
type forecast struct {
	outcome
	variance       float64
	meanVariance   float64 // with the error of a spread that moves the mean
	groupVariance  float64 // of the groups that the row does not name
	df, residualDF float64
	known          map[float64]float64 // critical values by degrees of freedom
}

func (f forecast) critical(level, df float64) float64 {
	t, ok := f.known[df]
	if !ok {
		t = critical(level, df)
		f.known[df] = t
	}
	return t
}

func checkLevel(place string, level float64) error {
	if level > 0 && level < 1 {
		return nil
	}
	return check.Value(place, 0, 0, level, "between 0 and 1, such as 0.95")
}

func (r *Regression) forecast(data *Data, level float64, interval func(forecast, float64) Interval) ([]Interval, error) {
	level = cmp.Or(level, usualLevel)
	if err := check.First(r.ready(), data.ready(), checkLevel("level", level)); err != nil {
		return nil, err
	}
	d, err := r.locate(data)
	if err != nil {
		return nil, within(r.formula.Name, err)
	}
	eta, undefined := r.linear(d)
	slopes := d.x
	if undefined >= 0 {
		err = data.errorAt(offtake.ErrUndefined, r.formula.Curve.Columns[0], undefined, "is where the curve has no value")
	} else if r.formula.Curve.isSet() {
		slopes, err = r.formula.Curve.slopes(r.values[:r.formula.meanCount()], d.x)
	}
	if err != nil {
		return nil, within(r.formula.Name, err)
	}
	p := forecaster{Regression: r, rows: d, root: r.root(), x: make([]float64, len(slopes)), known: map[float64]float64{}}
	if e := r.estimate.effects; e != nil {
		p.loads = make([]float64, e.unknowns)
	}
	all := make([]Interval, len(eta))
	for i := range all {
		for j, column := range slopes {
			p.x[j] = column[i]
		}
		x := interval(p.at(i, eta[i]), level)
		if all[i] = x; !check.IsFinite(x.Value + x.Low + x.High + x.StdErr) {
			return nil, within(r.formula.Name, check.At(offtake.ErrDiverges, "prediction", data.line(i), 0,
				"at row %d it is beyond the range of a float64, far outside the data", data.line(i)))
		}
	}
	return all, nil
}

// locate codes new rows as the fitted ones were. A blank group has the level -1.
func (r *Regression) locate(data *Data) (*design, error) {
	f, rows := r.formula, upTo(data.Len())
	for _, a := range atomsOf(f.terms()) {
		find := data.numeric
		if a.factor {
			find = data.column
		}
		c, err := find(a.column)
		if err != nil {
			return nil, err
		}
		for i := range rows {
			if c.missing(i) {
				return nil, data.errorAt(offtake.ErrMissing, c.name, i, "is blank, but a prediction needs it")
			}
			if a.factor && !slices.Contains(f.levels[c.name], c.label(i)) {
				_, err := check.Index("category of "+c.name, c.label(i), f.levels[c.name])
				return nil, err
			}
		}
	}
	d, err := f.predictors(data, rows)
	if err != nil {
		return nil, err
	}
	unpooled := *f
	unpooled.Pooled = false
	if err := unpooled.amounts(d, data); err != nil {
		return nil, err
	}
	for k, random := range f.Random {
		index := map[string]int{}
		for level, label := range r.design.groups[k].labels {
			index[label] = level
		}
		d.groups[k].level = slices.Repeat([]int{-1}, len(rows))
		for i := range rows {
			var labels []string
			for _, name := range random.columns() {
				if c := data.find(name); c != nil && !c.missing(i) {
					labels = append(labels, c.label(i))
				}
			}
			if len(labels) < len(random.columns()) {
				continue
			}
			level, ok := index[strings.Join(labels, "/")]
			if d.groups[k].level[i] = level; !ok {
				return nil, data.errorAt(offtake.ErrUnknown, random.Group, i, "%q was not in the fit: leave it blank for a new group", strings.Join(labels, "/"))
			}
		}
	}
	return d, nil
}

type forecaster struct {
	*Regression
	rows     *design
	root     [][]float64
	x, loads []float64
	known    map[float64]float64
}

// at returns the forecast of a row whose slopes by the coefficients are in p.x.
func (p *forecaster) at(i int, eta float64) forecast {
	f := forecast{outcome: p.outcome(p.rows, i, eta), residualDF: p.estimate.df, known: p.known}
	if e := p.estimate.effects; e != nil {
		var reached []int
		for k, g := range p.rows.groups {
			n := len(g.z)
			if g.level[i] < 0 {
				loads := e.load(make([]float64, n), k, g.z, i)
				f.groupVariance += e.scale * e.scale * dot(loads, loads)
				continue
			}
			first := e.terms[k].first + g.level[i]*n
			for b, load := range e.load(p.loads[first:first+n], k, g.z, i) {
				f.eta += load * e.modes[first+b]
				for j, lean := range e.lean {
					p.x[j] -= load * lean[first+b]
				}
				reached = append(reached, first+b)
			}
		}
		f.variance = e.scale * e.scale * e.pattern.Quadratic(e.factored, p.loads, reached)
	}
	f.meanVariance = f.variance
	fixed, count, lever := 0.0, len(p.x), f.lever()
	for _, direction := range p.root {
		change := dot(p.x, direction)
		if fixed += change * change; lever != 0 {
			change += lever * direction[count] / p.values[count]
			for j := 1; j < len(p.rows.v); j++ {
				change += lever * direction[count+j] * p.rows.v[j][i]
			}
		}
		f.meanVariance += change * change
	}
	f.variance += fixed
	f.df = p.estimate.freedom(p.x, f.variance)
	return f
}

// lever returns the change in η that moves the mean as much as a unit change in
// the log of the spread does.
func (o outcome) lever() float64 {
	switch o.family {
	case LogNormal:
		return o.spread * o.spread
	case TruncatedNegativeBinomial:
		mean := func(eta, logSpread float64) float64 {
			m, _ := outcome{family: o.family, eta: o.eta + eta, spread: o.spread * math.Exp(logSpread)}.moments()
			return m
		}
		if byEta := mean(1e-4, 0) - mean(-1e-4, 0); byEta > 1e-10 {
			return (mean(0, 1e-4) - mean(0, -1e-4)) / byEta
		}
	}
	return 0
}

// mixture returns the interval of a new response, averaged over a normal error
// in its linear predictor.
func (f forecast) mixture(level float64) Interval {
	const nodes = 25
	var weights [nodes]float64
	var total float64
	for k := range weights {
		weights[k] = distuv.UnitNormal.Prob(0.4 * float64(k-nodes/2))
		total += weights[k]
	}
	average := func(variance float64, of func(outcome) float64) (sum float64) {
		for k, weight := range weights {
			o := f.outcome
			o.eta += 0.4 * float64(k-nodes/2) * math.Sqrt(variance)
			sum += weight / total * of(o)
		}
		return sum
	}
	mean := func(o outcome) float64 { m, _ := o.moments(); return m }
	whole := f.variance + f.groupVariance
	centre := average(whole, mean)
	sd := math.Sqrt(average(whole, func(o outcome) float64 {
		m, variance := o.moments()
		return variance/o.trials + (m-centre)*(m-centre)
	}))
	quantile := func(p float64) float64 {
		// By Cantelli's inequality the quantile is no higher than this.
		low, high := -1.0, math.Ceil((centre+sd*math.Sqrt(p/(1-p)))*f.trials)
		if f.family == Gamma {
			low = 0
		}
		for check.IsFinite(high) && high-low > 1e-9*high && (f.family == Gamma || high-low > 1) {
			middle := (low + high) / 2
			if f.family != Gamma {
				middle = math.Floor(middle)
			}
			if average(whole, func(o outcome) float64 { return o.cdf(middle) }) >= p {
				high = middle
			} else {
				low = middle
			}
		}
		return high / f.trials
	}
	return Interval{average(f.groupVariance, mean), quantile((1 - level) / 2), quantile((1 + level) / 2), sd}
}
