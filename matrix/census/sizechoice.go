package census

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
)

// SizeSettings controls [FitSizes]. The zero value works.
type SizeSettings struct {
	// Attributed says that the offspring counted are the very recruits of the next
	// census, of which the recruits' rows may be a sample. By default they are flowers,
	// fruits or seeds, and those rows are all the recruits that came of them.
	Attributed bool

	// Terms, such as a site or a density, and Random effects, such as those of plots
	// and years, are added to the regressions of survival, growth and offspring. A
	// random effect whose variance comes out as 0 is left out of that regression.
	Terms  []fit.Term
	Random []fit.Random

	// Model holds the rest of the model: its classes, stages and conditions. Any
	// regression in it is used in place of the usual one.
	Model SizeFits
}

// The columns that FitSizes reads.
const (
	sizeColumn      = "size"
	nextSizeColumn  = "size_next"
	survivalColumn  = "survival"
	offspringColumn = "offspring"
	clonesColumn    = "clones"
	intervalColumn  = "interval"
)

// FitSizes makes the usual regressions on size, and returns the model that
// [FromFits] builds from them. Data has a row for each individual and interval, as
// [ReadSizesFile] gives, with the columns size, size_next, survival (1 or 0) and
// offspring, and perhaps interval. A recruit has a size_next and no size.
//
//   - "growth" is linear in size or in its logarithm, with a standard deviation that
//     is constant or changes with size, whichever has the least AIC.
//   - "survival" is logistic on the same scale.
//   - "breeding", the chance of any offspring, is logistic, and "offspring", their
//     number if there are any, is Poisson or negative binomial, by AIC.
//   - "recruitment" is the recruits for each of those, and "recruit size" their size.
//
// Intervals of several lengths are brought to one year. [SizeModel.Assumptions]
// lists each choice. Look at the fits over their data before trusting the model,
// and give others in s.Model where these are poor.
func FitSizes(ctx context.Context, data *fit.Data, s SizeSettings) (*SizeModel, error) {
	c := &chooser{ctx: ctx, data: data, SizeSettings: s}
	c.Model = s.Model.clone()
	if c.Model.Size != "" && c.Model.Size != sizeColumn {
		return nil, check.Errorf(offtake.ErrMismatch, "SizeSettings.Model.Size", "must be %q for FitSizes: use FromFits for other columns", sizeColumn)
	}
	for _, step := range []func() error{c.sized, c.intervals, c.growth, c.survival, c.reproduction} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	m, err := FromFits(c.Model)
	if err == nil {
		m.assumptions, m.warnings = c.notes, c.warnings
	}
	return m, err
}

// A chooser fills in the regressions of a model.
type chooser struct {
	SizeSettings
	ctx             context.Context
	data            *fit.Data
	size            fit.Term
	family          fit.Family // of sizes
	exposure        string     // if intervals differ
	notes, warnings []string
}

func (c *chooser) notef(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

func (c *chooser) has(column string) bool { return slices.Contains(c.data.Names(), column) }

// known returns the values of a column that are not blank.
func (c *chooser) known(column string) ([]float64, error) {
	values, err := c.data.Numbers(column)
	return slices.DeleteFunc(values, math.IsNaN), err
}

func (c *chooser) derive(column string, value func(fit.Row) float64) (err error) {
	c.data, err = c.data.Derive(column, value)
	return err
}

// sized refuses individuals that go by stage alone, which would be lost or be taken
// for recruits.
func (c *chooser) sized() error {
	if !c.has("stage") {
		return nil
	}
	staged, err := c.data.Where(func(r fit.Row) bool {
		return r.Label("stage") != "" && math.IsNaN(r.Number(sizeColumn)) && !math.IsNaN(r.Number(survivalColumn))
	})
	if err != nil || staged.Len() == 0 {
		return err
	}
	stages, _ := staged.Labels("stage")
	return check.Errorf(offtake.ErrMismatch, "column size", "is blank in %d rows that have a stage, such as %q: use Fit, or FromFits with Links for those stages", len(stages), stages[0])
}

func (c *chooser) intervals() error {
	if !c.has(intervalColumn) {
		return nil
	}
	lengths, err := c.known(intervalColumn)
	if err != nil || len(lengths) == 0 {
		return err
	}
	least, most := slices.Min(lengths), slices.Max(lengths)
	if least == most && (c.Model.Interval == 0 || c.Model.Interval == least) {
		c.Model.Interval = least
		return nil
	}
	if c.Model.Interval != 0 && c.Model.Interval != 1 {
		return check.Errorf(offtake.ErrMismatch, "SizeSettings.Model.Interval", "is %v, but the records' intervals run from %v to %v: leave it 0", c.Model.Interval, least, most)
	}
	c.exposure = intervalColumn
	c.notef("Intervals of %.3g to %.3g years are brought to one year: survival as a power, and growth and recruits in proportion.", least, most)
	return check.Positive("shortest interval", least)
}

// regress adds the settings' terms and effects, less any effect that vanishes.
func (c *chooser) regress(data *fit.Data, spec fit.Spec) (*fit.Regression, error) {
	spec.Terms, spec.Random = slices.Concat(spec.Terms, c.Terms), slices.Clone(c.Random)
	for {
		r, err := fit.Regress(c.ctx, data, spec)
		failure, typed := errors.AsType[*offtake.Error](err)
		if !typed || failure.Kind != fit.ErrZeroVariance {
			return r, err
		}
		k := slices.IndexFunc(spec.Random, func(g fit.Random) bool {
			return strings.Contains(failure.Place, "random effect "+strconv.Quote(g.Name()))
		})
		if k < 0 {
			return nil, err
		}
		spec.Random = slices.Delete(spec.Random, k, k+1)
	}
}

// unsupported reports whether the data cannot bear a model, so that another may do.
func unsupported(err error) bool {
	return slices.ContainsFunc([]error{fit.ErrSeparation, fit.ErrCollinear, fit.ErrZeroVariance, fit.ErrTooFewRows, offtake.ErrNoConvergence},
		func(kind error) bool { return errors.Is(err, kind) })
}

// best returns the candidate of least AIC, or the first one's error if none fits.
func (c *chooser) best(data *fit.Data, specs ...fit.Spec) (*fit.Regression, error) {
	var fits []*fit.Regression
	var failure error
	for _, spec := range specs {
		r, err := c.regress(data, spec)
		if failure = check.First(failure, err); err == nil {
			fits = append(fits, r)
		} else if !unsupported(err) {
			return nil, err
		}
	}
	if fits == nil {
		return nil, failure
	}
	r := fits[0]
	if len(fits) > 1 {
		ranked, err := fit.Rank(c.ctx, fits...)
		if err != nil {
			return nil, err
		}
		r = ranked[0].Fit
	}
	spec := r.Spec()
	if len(fits) > 1 {
		c.notef("Of %d regressions for %s, %v has the least AIC.", len(fits), spec.Name, spec)
	}
	for _, g := range c.Random {
		if !slices.ContainsFunc(spec.Random, func(kept fit.Random) bool { return kept.Name() == g.Name() }) {
			c.notef("The effect of %s on %s is estimated as 0, and is left out.", g.Name(), spec.Name)
		}
	}
	return r, nil
}

func (c *chooser) growth() error {
	now, errNow := c.known(sizeColumn)
	next, errNext := c.known(nextSizeColumn)
	if err := check.First(errNow, errNext); err != nil {
		return err
	}
	positive := !slices.ContainsFunc(slices.Concat(now, next), func(x float64) bool { return x <= 0 })
	if c.Model.Growth == nil {
		if zeros := slices.DeleteFunc(slices.Concat(now, next), func(x float64) bool { return x > 0 }); !positive && slices.Min(zeros) == 0 {
			c.warnings = append(c.warnings, fmt.Sprintf("%d sizes are 0, so growth could not be tried on the log scale, which often fits far better. If they stand for no measurement, make them missing.", len(zeros)))
		}
		if err := c.fitGrowth(positive); err != nil {
			return err
		}
	}
	c.size, c.family = fit.Linear(sizeColumn), fit.Normal
	if positive && c.Model.Growth.Spec().Family != fit.Normal {
		c.size, c.family = fit.Log(sizeColumn), fit.LogNormal
	}
	return nil
}

func (c *chooser) fitGrowth(positive bool) (err error) {
	spec := fit.Spec{Name: "growth", Response: nextSizeColumn, Weights: c.exposure}
	if c.exposure != "" {
		// The mean of t yearly changes has 1/t of the variance of one.
		spec.Response = "size_in_a_year"
		if err := c.derive(spec.Response, func(r fit.Row) float64 {
			now, next, years := r.Number(sizeColumn), r.Number(nextSizeColumn), r.Number(intervalColumn)
			if positive {
				return now * math.Pow(next/now, 1/years)
			}
			return now + (next-now)/years
		}); err != nil {
			return err
		}
	}
	var specs []fit.Spec
	for k, size := range []fit.Term{fit.Linear(sizeColumn), fit.Log(sizeColumn)} {
		if spec.Terms, spec.Variance = []fit.Term{size}, nil; k == 1 {
			spec.Family = fit.LogNormal
		}
		if k == 0 || positive {
			varying := spec
			varying.Variance = spec.Terms
			specs = append(specs, spec, varying)
		}
	}
	c.Model.Growth, err = c.best(c.data, specs...)
	return err
}

func (c *chooser) survival() (err error) {
	if c.Model.Survival == nil {
		c.Model.Survival, err = c.best(c.data, fit.Spec{Name: "survival", Response: survivalColumn, Family: fit.Logit, Terms: []fit.Term{c.size}, Exposure: c.exposure})
	}
	return err
}
