package census

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// ObservedYears returns the environment in which each step is like one of the
// years in the data, drawn with equal chances, and those years in the order of its
// states. The column is a Factor or a Random group of the regressions, and only
// years that all of those have are used. Good and bad years keep their effects
// on all rates together. A Factor of years needs a place in SizeFits.At.Average.
//
// For a density-dependent model, use [SizeModel.RandomYears].
func (m *SizeModel) ObservedYears(column string) (*stochastic.Environment, []string, error) {
	if err := m.ready(); err != nil {
		return nil, nil, err
	}
	if m.model.DensityDependent() {
		return nil, nil, check.Errorf(offtake.ErrMismatch, "size model", "is density-dependent, so a year has no one matrix: use RandomYears")
	}
	var years []string
	found := false
	for _, r := range m.Fits() {
		spec := r.Spec()
		if !slices.Contains(spec.Columns(), column) && !slices.ContainsFunc(spec.Random, func(g fit.Random) bool { return g.Group == column }) {
			continue
		}
		labels, _ := r.Data().Labels(column)
		if slices.Sort(labels); !found {
			years, found = slices.Compact(slices.Clone(labels)), true
		}
		years = slices.DeleteFunc(years, func(year string) bool { _, ok := slices.BinarySearch(labels, year); return !ok })
	}
	if len(years) == 0 {
		return nil, nil, check.Errorf(offtake.ErrMissing, "column "+column, "is not a Factor or a Random group with years that the regressions share")
	}
	models := make([]*matrix.Model, len(years))
	for k, year := range years {
		one := *m
		if one.fits = m.fits.clone(); one.fits.At.Labels == nil {
			one.fits.At.Labels = map[string]string{}
		}
		one.fits.At.Labels[column] = year
		delete(one.fits.At.Numbers, column)
		built, err := one.built()
		if err == nil {
			models[k], err = built.Model()
		}
		if err != nil {
			return nil, nil, err
		}
	}
	environment, err := stochastic.NewIndependent(models, nil)
	return environment, years, err
}

// RandomYears returns the model in which each step is a new year, whose effects
// are drawn from normal distributions with the standard deviations that the
// regressions have for the Random group in the column. The effects are correlated
// as those of the observed years are, which few years show only roughly.
func (m *SizeModel) RandomYears(column string) (*stochastic.RandomRates, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	if _, numbered := m.fits.At.Numbers[column]; numbered || m.fits.At.Labels[column] != "" {
		return nil, check.Errorf(offtake.ErrMismatch, "SizeFits.At", "fixes %q, so it cannot also vary", column)
	}
	var rates []stochastic.RandomRate
	var effects []map[string]float64 // of each rate, by year
	for _, r := range m.Fits() {
		all, err := r.Effects(column)
		if err != nil {
			continue // it has no such group
		}
		byTerm := map[string]map[string]float64{}
		for _, e := range all {
			if byTerm[e.Term] == nil {
				name := "sd(" + column + ": " + e.Term + ")"
				if e.Term == "intercept" {
					name = "sd(" + column + ")"
				}
				sd, err := r.Coefficient(name)
				if err != nil {
					return nil, err
				}
				byTerm[e.Term] = map[string]float64{}
				effects = append(effects, byTerm[e.Term])
				rates = append(rates, stochastic.TruncatedNormal(parameterName(r.Spec().Name, e.Term), sd.Value, math.Inf(-1), math.Inf(1)))
			}
			byTerm[e.Term][e.Label] = e.Value
		}
	}
	if rates == nil {
		return nil, check.Errorf(offtake.ErrMissing, "column "+column, "is not a Random group of any regression: for a Factor, use ObservedYears")
	}
	return stochastic.NewRandomRates(m.model, rates, effectCorrelation(effects))
}

// effectCorrelation is taken about 0, which is the effects' mean by construction.
// It is drawn in a little, since fewer years than rates make it singular.
func effectCorrelation(effects []map[string]float64) *mat.SymDense {
	product := func(a, b map[string]float64) (sum float64) {
		for _, year := range slices.Sorted(maps.Keys(a)) {
			sum += a[year] * b[year]
		}
		return sum
	}
	correlation := mat.NewSymDense(len(effects), nil)
	for i, a := range effects {
		correlation.SetSym(i, i, 1)
		for j, b := range effects[:i] {
			correlation.SetSym(i, j, 0.999*product(a, b)/max(1e-300, math.Sqrt(product(a, a))*math.Sqrt(product(b, b))))
		}
	}
	return correlation
}
