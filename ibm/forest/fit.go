package forest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
)

// FitSettings choose the terms of [Fit]. The zero value works.
type FitSettings struct {
	// Volume gives each species its volume equation, which plots do not record.
	// The key [Others] serves the rest.
	Volume map[string]Allometry

	// Larger adds the basal area of larger trees to growth and to death.
	Larger bool

	// Hump adds the diameter beside its log, so that growth can peak at a middle
	// size and death can rise again in old trees.
	Hump bool

	// OwnSlopes gives each species its own response to size and to competition.
	// That needs dozens of deaths in each.
	OwnSlopes bool

	// Autocorrelation is that of a tree's growth errors from year to year. With 0
	// it is estimated from tagged trees in successive intervals or, if there are
	// under 30 such pairs, taken to be 0.85.
	Autocorrelation float64
}

// Fitted is a community estimated from plots. It is a fit.Estimate, so
// fit.Propagate can also resample it by the unit "plot".
type Fitted struct {
	// Community holds the rates and their uncertainty, ready for [NewMixed].
	Community Community

	// Growth, Death and Recruits are the regressions, for their tables and
	// diagnostics. Recruits is nil if there were none.
	Growth, Death, Recruits *fit.Regression

	parts  []*regression
	shares []float64 // of the recruits seen, by species
	plots  []row
	extent float64 // the mean hectare-years of a plot's interval
}

// Fit estimates the rates of a mixed stand from remeasured plots, whose
// intervals may differ in length. With d a tree's diameter and B its plot's basal
// area, both at the start of the interval, it fits by package fit:
//
//	growth a year of survivors   normal                  species + ln d + B
//	death                        complementary log-log   species + ln d + B, offset ln years
//	recruits on a plot           negative binomial       B, offset ln(years × area)
//
// Trees that were cut or lost count only in B. Recruits are shared among the
// species as they were on the plots, and raised for those that entered and died
// between two censuses. Growth errors are scaled so that their mean over an
// interval has the variance observed.
//
// Trees on a plot share its soil and its storms, so they tell less than their
// number suggests. The community's Uncertainty is therefore the regressions'
// covariance, widened wherever the differences among plots show it to be too
// narrow. Read the community's Notes for all that was assumed.
func Fit(ctx context.Context, plots []Plot, s FitSettings) (*Fitted, error) {
	if ctx == nil {
		return nil, check.Nil("context")
	}
	if err := check.First(checkPlots(plots), check.Share("Autocorrelation", s.Autocorrelation)); err != nil {
		return nil, err
	}
	o, err := observe(plots)
	if err != nil {
		return nil, err
	}
	if err := checkSpecies("Volume", slices.Sorted(maps.Keys(s.Volume)), o.names); err != nil {
		return nil, err
	}
	f := &Fitted{Community: Community{Source: o.source(), Species: make([]Species, len(o.names))}}
	for i, name := range o.names {
		volume, _ := bySpecies(s.Volume, name)
		f.Community.Species[i] = Species{Name: name, Volume: volume, Smallest: o.smallest[i], Largest: o.largest[i]}
	}
	growth := newRegression("growth", growthPath, fit.Normal, o.growth, s.columns(o.names))
	death := newRegression("death", deathPath, fit.CLogLog, o.deaths(), s.columns(o.names))
	f.parts = []*regression{growth, death}
	for _, part := range f.parts {
		if err := part.fit(ctx); err != nil {
			return nil, err
		}
	}
	if err := f.fitRecruits(ctx, o); err != nil {
		return nil, err
	}
	o.growthErrors(f.Community.Species, growth, s.Autocorrelation)
	fits := make([]*fit.Regression, len(f.parts))
	for i, part := range f.parts {
		fits[i] = part.result
	}
	if f, err = f.WithFits(fits); err != nil {
		return nil, err
	}
	for _, part := range f.parts {
		f.Community.Uncertainty = append(f.Community.Uncertainty, part.covariance(o.names))
		for _, warning := range part.result.Warnings() {
			o.note("The fit of %s: %s", part.name, warning)
		}
	}
	if f.Recruits != nil {
		f.Community.Uncertainty = append(f.Community.Uncertainty, o.shareCovariance()...)
	}
	o.remark(f.Community.Species)
	f.Community.Notes = o.notes
	if _, err := f.Community.validate(); err != nil {
		return nil, err
	}
	return f, nil
}

// columns lists the terms of growth and of death.
func (s FitSettings) columns(names []string) []column {
	slopes := []string{"log_diameter", "basal_area"}
	if s.Hump {
		slopes = append(slopes, "diameter")
	}
	if s.Larger {
		slopes = append(slopes, "larger")
	}
	all := []column{{"intercept", "intercept", -1}}
	for i := 1; i < len(names); i++ {
		all = append(all, column{"species=" + names[i], "intercept", i})
	}
	for _, field := range slopes {
		all = append(all, column{field, field, -1})
		for i := 1; s.OwnSlopes && i < len(names); i++ {
			all = append(all, column{field + ":species=" + names[i], field, i})
		}
	}
	return all
}

func (f *Fitted) fitRecruits(ctx context.Context, o *observations) error {
	total := 0.0
	for _, sizes := range o.recruits {
		total += float64(len(sizes))
	}
	if total == 0 {
		o.note("The plots record no recruit, so the model has none and its stand can only age.")
		return nil
	}
	part := newRegression("recruits", recruitsPath, fit.NegativeBinomial, o.plots,
		[]column{{"intercept", "intercept", -1}, {"basal_area", "basal_area", -1}})
	err := part.fit(ctx)
	if errors.Is(err, fit.ErrZeroVariance) || errors.Is(err, offtake.ErrNoConvergence) {
		o.note("Recruits vary among the plots no more than by chance, so they are Poisson.")
		part.family = fit.Poisson
		err = part.fit(ctx)
	}
	if err != nil {
		return err
	}
	f.parts, f.plots = append(f.parts, part), o.plots
	for _, r := range o.plots {
		f.extent += r.exposure / float64(len(o.plots))
	}
	var none []string
	for i, sizes := range o.recruits {
		f.shares = append(f.shares, float64(len(sizes))/total)
		if len(sizes) == 0 {
			none = append(none, o.names[i])
			continue
		}
		f.Community.Species[i].Recruits = o.entry(i)
	}
	if len(none) > 0 {
		o.note("No recruit was seen of %s, so the model gives none.", listed(none))
	}
	o.note("Recruits depend on the plot's basal area and not on seed trees, so felling every adult of a species does not stop them.")
	return nil
}

// Fits returns the regressions of growth, death and, if there were any, recruits.
func (f *Fitted) Fits() []*fit.Regression {
	if f == nil {
		return nil
	}
	return slices.DeleteFunc([]*fit.Regression{f.Growth, f.Death, f.Recruits}, func(r *fit.Regression) bool { return r == nil })
}

// WithFits returns a copy with the coefficients of other fits of the same
// regressions, in the order of Fits. Such a copy is one draw of the estimates, so
// its community has no Uncertainty of its own.
func (f *Fitted) WithFits(fits []*fit.Regression) (*Fitted, error) {
	if f == nil || f.parts == nil {
		return nil, check.Errorf(offtake.ErrMissing, "fitted community", "was not made by forest.Fit")
	}
	if len(fits) != len(f.parts) || slices.Contains(fits, nil) {
		return nil, check.Errorf(offtake.ErrShape, "fits", "must be %d regressions, as Fits returns them", len(f.parts))
	}
	next := *f
	c := &next.Community
	c.Species, c.Notes, c.Uncertainty, c.Dispersion = slices.Clone(c.Species), slices.Clone(c.Notes), nil, 0
	for i := range c.Species {
		c.Species[i].Growth.Mean, c.Species[i].Death, c.Species[i].Recruits.LogMean = Predictor{}, Predictor{}, Predictor{}
	}
	for i, part := range f.parts {
		if err := part.assign(c.Species, fits[i]); err != nil {
			return nil, err
		}
	}
	next.Growth, next.Death = fits[0], fits[1]
	if len(fits) > 2 {
		next.Recruits = fits[2]
		// Independent years and hectares add their θ as they add their means.
		if theta, ok := estimate(fits[2], "theta"); ok && theta < 1e8 {
			c.Dispersion = theta / f.extent
		}
		for i := range min(len(c.Species), len(f.shares)) {
			if r := &c.Species[i].Recruits; f.shares[i] > 0 {
				r.LogMean.Intercept += math.Log(f.shares[i] / c.Species[i].seenShare(f.plots))
			} else {
				*r = Ingrowth{}
			}
		}
	}
	return &next, nil
}

// seenShare returns the share of a species' recruits that live to be counted.
// With a yearly hazard h, that of an interval of T years is the mean of
// exp(−h t) for t from 0 to T − 1.
func (s *Species) seenShare(plots []row) float64 {
	d := max(s.Recruits.From, s.Smallest)
	var seen, entered float64
	for _, p := range plots {
		// Nearly all of a plot's basal area is in trees larger than a recruit.
		logHazard := s.Death.Intercept + s.Death.Diameter*d + s.Death.LogDiameter*math.Log(d) + (s.Death.BasalArea+s.Death.Larger)*p.basal
		h, years := math.Exp(min(max(logHazard, -30), 3)), max(1, p.years)
		weight := p.exposure * math.Exp(min(max(s.Recruits.LogMean.BasalArea*p.basal, -300), 300))
		seen, entered = seen+weight*math.Expm1(-h*years)/(years*math.Expm1(-h)), entered+weight
	}
	return seen / entered
}

func (o *observations) source() string {
	return fmt.Sprintf("Fitted to %d intervals on %d plots: %d trees for growth and %d for death.",
		len(o.plots), o.distinct, len(o.growth), len(o.fates))
}
