package census

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
)

func isRecruit(r fit.Row) bool {
	return math.IsNaN(r.Number(sizeColumn)) && !math.IsNaN(r.Number(nextSizeColumn))
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

// reproduction fills in the regressions of offspring, clones and recruits.
func (c *chooser) reproduction() (err error) {
	if c.Model.Offspring == nil {
		if c.Model.Offspring, err = c.recruitSize(); err != nil {
			return err
		}
	}
	if c.Model.Fecundity == nil {
		if err := c.fecundity(); err != nil {
			return err
		}
	}
	clones, _ := c.known(clonesColumn)
	if c.Model.Cloning != nil || !slices.ContainsFunc(clones, func(x float64) bool { return x > 0 }) {
		return nil
	}
	cloning, err := c.counts(c.data, fit.Spec{Name: "clones", Response: clonesColumn, Family: fit.Poisson, Exposure: c.exposure})
	if c.Model.Cloning = []*fit.Regression{cloning}; c.Model.Clones == nil {
		c.Model.Clones = c.Model.Offspring
		c.notef("New clones have the size of recruits, and are not among the recruits' rows.")
	}
	return err
}

func (c *chooser) recruitSize() (*fit.Regression, error) {
	recruits, err := c.data.Where(isRecruit)
	if err != nil {
		return nil, err
	}
	if recruits.Len() < 3 {
		return nil, check.Errorf(fit.ErrTooFewRows, "recruits", "there are %d rows with a size_next and no size, so their size is unknown: add them, or give SizeSettings.Model.Offspring", recruits.Len())
	}
	established, _ := c.known(sizeColumn)
	slices.Sort(established)
	if len(established) == 0 {
		return nil, check.Errorf(offtake.ErrMissing, "column size", "is blank in every row, so all would be recruits")
	}
	sizes, _ := recruits.Numbers(nextSizeColumn)
	if large := slices.DeleteFunc(sizes, func(x float64) bool { return x <= established[len(established)*3/4] }); len(large) > recruits.Len()/20 {
		c.warnings = append(c.warnings, fmt.Sprintf("%d of the %d recruits are larger than three quarters of the population. "+
			"If they were overlooked or lost their tags, and were not new, the growth rate is too high.", len(large), recruits.Len()))
	}
	spec := fit.Spec{Name: "recruit size", Response: nextSizeColumn, Family: c.family}
	return fit.Regress(c.ctx, recruits, spec)
}

// counts chooses between a Poisson family and the negative binomial after it.
func (c *chooser) counts(data *fit.Data, spec fit.Spec) (*fit.Regression, error) {
	spec.Terms = []fit.Term{c.size}
	clumped := spec
	if clumped.Family = fit.NegativeBinomial; spec.Family == fit.TruncatedPoisson {
		clumped.Family = fit.TruncatedNegativeBinomial
	}
	return c.best(data, spec, clumped)
}

// offspring returns the counts of those that have a size.
func (c *chooser) offspring() ([]float64, error) {
	sized, err := c.data.Where(func(r fit.Row) bool { return !math.IsNaN(r.Number(sizeColumn)) })
	if err != nil {
		return nil, err
	}
	counts, _ := sized.Numbers(offspringColumn)
	counts = slices.DeleteFunc(counts, math.IsNaN)
	switch blanks := sized.Len() - len(counts); {
	case !slices.ContainsFunc(counts, func(x float64) bool { return x > 0 }):
		return nil, check.Errorf(offtake.ErrMissing, "column offspring", "is missing or has no count above 0, so nothing says who breeds: "+
			"set ReadSettings.Columns.Offspring to the column of flowers, fruits or young")
	case blanks > len(counts)/10 && !slices.Contains(counts, 0):
		return nil, check.Errorf(offtake.ErrNotUnique, "column offspring", "has %d missing values and no zeros: "+
			"set ReadSettings.NAIsZero if they had none, or else give SizeSettings.Model.Fecundity", blanks)
	}
	return counts, nil
}

func (c *chooser) fecundity() error {
	counts, err := c.offspring()
	if err != nil {
		return err
	}
	// Flowers are counted at one census, but recruits build up over the interval.
	whole := fit.Spec{Name: "offspring", Response: offspringColumn, Family: fit.Poisson}
	if c.Attributed {
		whole.Exposure = c.exposure
	}
	notes := len(c.notes)
	if whole.Exposure == "" {
		if err = c.hurdle(counts); err != nil && !unsupported(err) {
			return err
		}
	}
	if c.Model.Fecundity == nil {
		c.notes = c.notes[:notes]
		r, err := c.counts(c.data, whole)
		if err != nil {
			return err
		}
		c.Model.Fecundity = []*fit.Regression{r}
	}
	if c.Attributed {
		return nil
	}
	return c.recruitment()
}

// hurdle fits whether an individual breeds, and then how much.
func (c *chooser) hurdle(counts []float64) error {
	var fits []*fit.Regression
	if slices.Contains(counts, 0) {
		if err := c.derive("breeds", func(r fit.Row) float64 { return math.Min(math.Ceil(r.Number(offspringColumn)), 1) }); err != nil {
			return err
		}
		r, err := c.best(c.data, fit.Spec{Name: "breeding", Response: "breeds", Family: fit.Logit, Terms: []fit.Term{c.size}})
		if fits = append(fits, r); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(counts, func(x float64) bool { return x != 0 && x != 1 }) || fits == nil {
		breeders, err := c.data.Where(func(r fit.Row) bool { return r.Number(offspringColumn) > 0 })
		if err != nil {
			return err
		}
		spec := fit.Spec{Name: "offspring", Response: offspringColumn, Family: fit.TruncatedPoisson}
		var r *fit.Regression
		if slices.ContainsFunc(counts, func(x float64) bool { return x != math.Floor(x) }) { // a mass of seed, say
			spec.Family, spec.Terms = fit.Gamma, []fit.Term{c.size}
			r, err = c.best(breeders, spec)
		} else {
			r, err = c.counts(breeders, spec)
		}
		if fits = append(fits, r); err != nil {
			return err
		}
	}
	c.Model.Fecundity = fits
	return nil
}

// surveyed returns the rows of the plots and years that had a next census. Flowers
// of any other could have left no recruit in the data.
func (c *chooser) surveyed() (*fit.Data, error) {
	place := func(r fit.Row) (key [2]string) {
		for k, column := range [...]string{"plot", "year"} {
			if c.has(column) {
				key[k] = r.Label(column)
			}
		}
		return key
	}
	revisited := map[[2]string]bool{}
	if _, err := c.data.Where(func(r fit.Row) bool {
		revisited[place(r)] = revisited[place(r)] || !math.IsNaN(r.Number(survivalColumn)) || isRecruit(r)
		return false
	}); err != nil {
		return nil, err
	}
	return c.data.Where(func(r fit.Row) bool { return revisited[place(r)] })
}

// expected returns the mean offspring of each row that has a size and no count.
func (c *chooser) expected(data *fit.Data) ([]float64, error) {
	uncounted, err := data.Where(func(r fit.Row) bool {
		return !math.IsNaN(r.Number(sizeColumn)) && math.IsNaN(r.Number(offspringColumn))
	})
	if err != nil || uncounted.Len() == 0 {
		return nil, err
	}
	for _, g := range c.Random { // as in a typical group, since theirs may have no count
		if uncounted, err = uncounted.With(fit.Labels(g.Group, make([]string, uncounted.Len()))); err != nil {
			return nil, err
		}
	}
	means := slices.Repeat([]float64{1}, uncounted.Len())
	for _, r := range c.Model.Fecundity {
		predictions, err := r.Predict(uncounted, 0)
		if err != nil {
			return nil, err
		}
		for i, p := range predictions {
			means[i] *= p.Value
		}
	}
	c.notef("%d individuals whose offspring were not counted are given the mean for their size.", len(means))
	return means, nil
}

// recruitment fits the recruits for each offspring counted.
func (c *chooser) recruitment() error {
	data, err := c.surveyed()
	if err != nil {
		return err
	}
	means, err := c.expected(data)
	if err != nil {
		return err
	}
	spec := fit.Spec{Name: "recruitment", Response: "recruit", Family: fit.Poisson, Exposure: "output", Pooled: true}
	if data, err = data.Derive(spec.Exposure, func(r fit.Row) float64 {
		x := r.Number(offspringColumn)
		if math.IsNaN(x) && !math.IsNaN(r.Number(sizeColumn)) {
			x, means = means[0], means[1:]
		}
		if c.exposure != "" {
			x *= r.Number(c.exposure)
		}
		return x
	}); err != nil {
		return err
	}
	if data, err = data.Derive(spec.Response, func(r fit.Row) float64 { return indicator(isRecruit(r)) }); err != nil {
		return err
	}
	r, err := c.variedRecruitment(data, spec)
	if r == nil && err == nil {
		r, err = fit.Regress(c.ctx, data, spec)
	}
	c.Model.Fecundity = append(c.Model.Fecundity, r)
	c.notef("All recruits were found, and are credited to parents in proportion to the offspring (flowers, fruits or seeds) counted at the census before.")
	return err
}

// variedRecruitment returns nil if the settings' random effects add nothing.
func (c *chooser) variedRecruitment(data *fit.Data, spec fit.Spec) (*fit.Regression, error) {
	var candidates [][]fit.Random
	for _, g := range c.Random {
		if g.Within == "" && (g.Group == "plot" || g.Group == "year") {
			candidates = append(candidates, []fit.Random{{Group: g.Group}})
		}
	}
	if len(candidates) > 1 {
		candidates = slices.Insert(candidates, 0, slices.Concat(candidates...))
	}
	for _, spec.Random = range candidates {
		r, err := fit.Regress(c.ctx, data, spec)
		if err == nil && len(r.Dropped()) == 0 || err != nil && !unsupported(err) && !errors.Is(err, offtake.ErrMismatch) {
			if err == nil && len(spec.Random) < len(candidates[0]) {
				c.notef("Recruitment varies by %s alone: the data do not support both plots and years.", spec.Random[0].Group)
			}
			return r, err
		}
	}
	if candidates != nil {
		c.notef("Recruitment is taken to be the same in all plots and years.")
	}
	return nil, nil //nolint:nilnil // the caller fits one rate
}
