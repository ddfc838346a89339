package fit

import (
	"math"
	"slices"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/quasinewton"
)

// A parameter is one row of the table of coefficients.
type parameter struct {
	name  string
	scale scale
	group int // the random effect of a groupSD
}

// A scale is that on which a parameter's error is near to normal.
type scale uint8

const (
	plain scale = iota
	positive
	correlation
	groupSD
)

func (f *formula) meanNames() []string {
	if f.Curve.isSet() {
		return f.Curve.Params
	}
	return namesOf(f.fixed)
}

// parameters lists the mean's, the spread's, the serial and the random ones.
func (f *formula) parameters() []parameter {
	var all []parameter
	add := func(name string, s scale) { all = append(all, parameter{name: name, scale: s}) }
	for _, name := range f.meanNames() {
		add(name, plain)
	}
	switch {
	case f.Family.normal():
		add("sd", positive)
	case f.Family.clumped():
		add("theta", positive)
	case f.Family == Gamma:
		add("shape", positive)
	}
	for j := 1; j < len(f.spread); j++ {
		add("sd:"+f.spread[j].name, plain)
	}
	if f.Autoregressive.Order > 1 {
		for k := range f.Autoregressive.Order {
			add("lag "+strconv.Itoa(k+1), plain)
		}
	} else if f.serial() {
		add("autocorrelation", correlation)
	}
	for g, rs := range f.random {
		group := f.Random[g].Name()
		for a, r := range rs {
			for _, earlier := range rs[:a] {
				add("cor("+group+": "+earlier.name+", "+r.name+")", correlation)
			}
			name := "sd(" + group + ": " + r.name + ")"
			if r.parts == nil {
				name = "sd(" + group + ")"
			}
			all = append(all, parameter{name, groupSD, g})
		}
	}
	return all
}

// spreadAt returns a row's SD, theta or shape, or 0 if the family has none.
func (f *formula) spreadAt(values []float64, d *design, i int) float64 {
	if !f.Family.normal() && !f.Family.shaped() {
		return 0
	}
	own := values[f.meanCount():]
	spread := own[0]
	for j := 1; j < len(d.v); j++ {
		spread *= math.Exp(own[j] * d.v[j][i])
	}
	switch {
	case f.Family.normal():
		return spread / math.Sqrt(orOne(d.weight, i))
	case f.Family == Gamma:
		return spread * orOne(d.weight, i)
	}
	return spread
}

func (f *formula) meanCount() int {
	if f.Curve.isSet() {
		return len(f.Curve.Params)
	}
	return len(f.fixed)
}

// A search is the minimum of a deviance over the last working parameters, from
// the one at first on.
type search struct {
	quasinewton.Minimum
	*problem
	first    int
	deviance func([]float64) float64
}

// vanishes reports whether the deviance is no worse with x[j] at 0.
func (s search) vanishes(j int) bool {
	if s.lenient {
		return false
	}
	x := slices.Clone(s.X)
	x[j] = 0
	return s.deviance(x) < s.Value+1e-6+1e-13*math.Abs(s.Value)
}

const leastCurvature = 2e-3

// root returns vectors, as long as the working parameters, whose outer products
// add up to the covariance of those searched. It names a parameter that the
// search did not settle.
func (s search) root() ([][]float64, error) {
	place := func(j int) string { return termPlace(s.formula.parameters()[s.first+j].name) }
	if !s.Converged {
		j, _ := leader(s.X)
		if s.Axes != nil {
			j, _ = leader(s.Axes[0])
		}
		return nil, check.Errorf(offtake.ErrNoConvergence, place(j), "has no best value that could be found: simplify the model, or look for outliers")
	}
	root := zeros(len(s.X), s.first+len(s.X))
	for k, axis := range s.Axes {
		if s.Curvatures[k] < leastCurvature && !s.lenient {
			j, _ := leader(axis)
			return nil, check.Errorf(ErrCollinear, place(j), "fits as well at many values, so the data cannot tell it from the other parameters: simplify the model")
		}
		addScaled(root[k][s.first:], math.Sqrt(2/max(s.Curvatures[k], leastCurvature)), axis)
	}
	return root, nil
}
