package census

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// SizeFits says how regressions on size make a population model, for [FromFits].
// Survival and Growth are required.
type SizeFits struct {
	// Size names the column that the regressions have for the present size. The
	// default is "size".
	Size string

	// Survival is binomial, with survivors as 1.
	Survival *fit.Regression

	// Growth is the next size of a survivor, or with Increment its change in size.
	// Its family is Normal, LogNormal or Gamma.
	Growth    *fit.Regression
	Increment bool

	// The means of Fecundity multiply to the recruits at the next census for one
	// individual now: say its chance of flowering, its flowers if it does, and the
	// recruits for each flower. Offspring is the size of a recruit, which may depend
	// on its parent's.
	Fecundity []*fit.Regression
	Offspring *fit.Regression

	// Cloning and Clones are the same for clonal offspring.
	Cloning []*fit.Regression
	Clones  *fit.Regression

	// Census is matrix.PostBreeding if only survivors breed, so that offspring are
	// multiplied by survival. The default is matrix.PreBreeding.
	Census matrix.CensusTime

	// Interval is the years from one census to the next. The default is 1. Every
	// regression must be for that time, and one with an Exposure is for one unit of it.
	Interval float64

	// Lower and Upper are the range of sizes. If both are 0 it is that of the data,
	// widened by a tenth at each end. It is divided on the scale of log size if the
	// next size is LogNormal. Classes is 100 by default, or as many as slow growth
	// needs. Each distribution of sizes is cut at the ends and rescaled.
	Lower, Upper float64
	Classes      int

	// Limits, in place of those, gives a matrix of size classes, as in
	// [matrix.Mesh]. The end classes keep those that would leave the range.
	Limits []float64

	// Links add discrete stages, such as a seed bank.
	Links []Link

	// At fixes every other column that a regression reads, such as the site.
	At fit.Conditions

	// Density names a column of the regressions that holds the density around each
	// individual. The model sets it to the sum of DensityWeight(size) over its own
	// population, or to their number if that is nil, so the model's abundances must
	// be for the area that the column is for.
	Density       string
	DensityWeight func(size float64) float64

	// Crowding, if above 0, divides recruits by 1 + Crowding × that sum. It is the
	// parameter "crowding", for density dependence that is assumed and not fitted.
	Crowding float64
}

// A Link is a flow to or from a discrete stage, which exists by being named. An
// empty From or To stands for the sizes.
//
//   - From the sizes, in F or C, it is the share of the offspring that enter To.
//     Such links replace the direct route, so list that too, with both ends empty.
//   - From the sizes, in U, it is the share of survivors that enter To, as in
//     dormancy. The others grow.
//   - From a stage, it is the chance of passing to To, or the number of offspring.
type Link struct {
	// From and To name stages.
	From, To string

	// Part is matrix.U, F or C.
	Part matrix.Part

	// Value is the rate, which is the parameter "From to To", with "sizes" for an
	// empty name. If Fit is set, its mean is the rate, and its error is carried on.
	Value float64
	Fit   *fit.Regression

	// Size is the size of those that enter the sizes. The default is
	// SizeFits.Clones in C, and otherwise SizeFits.Offspring.
	Size *fit.Regression
}

func (l Link) name() string { return cmp.Or(l.From, "sizes") + " to " + cmp.Or(l.To, "sizes") }

func (s SizeFits) clone() SizeFits {
	s.Fecundity, s.Cloning, s.Links, s.Limits = slices.Clone(s.Fecundity), slices.Clone(s.Cloning), slices.Clone(s.Links), slices.Clone(s.Limits)
	s.At = fit.Conditions{Numbers: maps.Clone(s.At.Numbers), Labels: maps.Clone(s.At.Labels), Average: slices.Clone(s.At.Average)}
	return s
}

// slots returns every place that holds a regression.
func (s *SizeFits) slots() []**fit.Regression {
	all := []**fit.Regression{&s.Survival, &s.Growth}
	for k := range s.Fecundity {
		all = append(all, &s.Fecundity[k])
	}
	all = append(all, &s.Offspring)
	for k := range s.Cloning {
		all = append(all, &s.Cloning[k])
	}
	all = append(all, &s.Clones)
	for k := range s.Links {
		all = append(all, &s.Links[k].Fit, &s.Links[k].Size)
	}
	return slices.DeleteFunc(all, func(r **fit.Regression) bool { return *r == nil })
}

// fits returns each regression once.
func (s *SizeFits) fits() (all []*fit.Regression) {
	for _, r := range s.slots() {
		if !slices.Contains(all, *r) {
			all = append(all, *r)
		}
	}
	return all
}

// routes returns the links, with the direct route of offspring where none
// replaces it, and with every size filled in.
func (s *SizeFits) routes() (links []Link, direct []bool) {
	links, direct = slices.Clone(s.Links), make([]bool, len(s.Links))
	for part := matrix.F; part <= matrix.C; part++ {
		if len(s.factors(part)) > 0 && !slices.ContainsFunc(links, func(l Link) bool { return l.From == "" && l.Part == part }) {
			links, direct = append(links, Link{Part: part, Value: 1}), append(direct, true)
		}
	}
	for k, l := range links {
		if l.To == "" && l.Size == nil {
			if links[k].Size = s.Offspring; l.Part == matrix.C {
				links[k].Size = s.Clones
			}
		}
	}
	return links, direct
}

func (s *SizeFits) factors(part matrix.Part) []*fit.Regression {
	if part == matrix.C {
		return s.Cloning
	}
	return s.Fecundity
}

func (s *SizeFits) stages() (names []string) {
	for _, l := range s.Links {
		for _, name := range [...]string{l.From, l.To} {
			if name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func shapeOf(r *fit.Regression) (matrix.SizeShape, bool) {
	shape, ok := map[fit.Family]matrix.SizeShape{fit.Normal: matrix.NormalShape, fit.LogNormal: matrix.LogNormalShape, fit.Gamma: matrix.GammaShape}[r.Spec().Family]
	return shape, ok
}

func (s *SizeFits) check() error {
	mismatch := func(field, format string, args ...any) error {
		return check.Errorf(offtake.ErrMismatch, "SizeFits."+field, format, args...)
	}
	switch family := s.Survival.Spec().Family; {
	case s.Survival.Len() == 0:
		return check.Nil("SizeFits.Survival")
	case s.Growth.Len() == 0:
		return check.Nil("SizeFits.Growth")
	case slices.Contains(s.Fecundity, nil) || slices.Contains(s.Cloning, nil):
		return check.Nil("regression in SizeFits.Fecundity or Cloning")
	case family != fit.Logit && family != fit.Probit && family != fit.CLogLog:
		return mismatch("Survival", "is %v, but must be binomial: set its Family to fit.Logit", family)
	case !s.Increment && !slices.Contains(s.Growth.Spec().Columns(), s.Size):
		return mismatch("Growth", "does not read the column %q: set Size to the column of present sizes, or Increment if the response is a change in size", s.Size)
	case s.Density != "" && !slices.ContainsFunc(s.fits(), func(r *fit.Regression) bool { return slices.Contains(r.Spec().Columns(), s.Density) }):
		return mismatch("Density", "is %q, which no regression reads", s.Density)
	}
	return check.First(check.Amount("SizeFits.Crowding", s.Crowding), s.checkLinks(), s.checkIncrement(), s.checkSteps())
}

// checkIncrement refuses a response that is plainly of the other kind.
func (s *SizeFits) checkIncrement() error {
	data := s.Growth.Data()
	now, err := data.Numbers(s.Size)
	if err != nil {
		return err
	}
	next, _ := data.Numbers(s.Growth.Spec().Response)
	var asIncrement, asSize float64
	for i, y := range next {
		if !math.IsNaN(now[i]) {
			asIncrement, asSize = asIncrement+math.Abs(y), asSize+math.Abs(y-now[i])
		}
	}
	switch {
	case s.Increment && asSize < asIncrement/3:
		return check.Errorf(offtake.ErrMismatch, "SizeFits.Increment", "is set, but %q is so near to %q that it must be the next size", s.Growth.Spec().Response, s.Size)
	case !s.Increment && asIncrement < asSize/3:
		return check.Errorf(offtake.ErrMismatch, "SizeFits.Growth", "has %q so far below %q that it must be a change in size: set Increment", s.Growth.Spec().Response, s.Size)
	}
	return nil
}

func (s *SizeFits) checkLinks() error {
	links, _ := s.routes()
	sizes, leaving := []*fit.Regression{s.Growth}, map[string]float64{}
	for _, l := range links {
		place := "link from " + l.name()
		switch {
		case l.Part < matrix.U || l.Part > matrix.C:
			return check.Errorf(offtake.ErrMissing, place, "needs the Part matrix.U, F or C")
		case l.Part == matrix.U && l.From == "" && l.To == "":
			return check.Errorf(offtake.ErrMismatch, place, "is in U, where it is Growth already")
		case l.Part != matrix.U && l.From == "" && len(s.factors(l.Part)) == 0:
			return check.Errorf(offtake.ErrMissing, place, "is a share of the offspring, but Fecundity or Cloning gives none")
		case l.To == "" && l.Size == nil:
			return check.Errorf(offtake.ErrMissing, "SizeFits.Offspring", "is nil, so recruits have no size (for clones, set Clones)")
		case l.Fit != nil && l.Value != 0:
			return check.Errorf(offtake.ErrMismatch, place, "has both a Value and a Fit")
		case l.From != "" && (slices.Contains(l.Fit.Spec().Columns(), s.Size) || slices.Contains(l.Size.Spec().Columns(), s.Size)):
			return check.Errorf(offtake.ErrMismatch, place, "has a regression on %q, but its stage has no size", s.Size)
		case l.Part == matrix.U:
			leaving[l.From] += l.Value
		}
		if err := check.Amount(place, l.Value); err != nil {
			return err
		}
		if leaving[l.From] > 1+1e-9 || l.From == "" && l.Value > 1 {
			return check.Errorf(offtake.ErrRange, place, "takes the shares that leave to over 1: give shares, not percentages")
		}
		if l.To == "" {
			sizes = append(sizes, l.Size)
		}
	}
	for _, r := range sizes {
		if _, ok := shapeOf(r); !ok {
			return check.Errorf(offtake.ErrMismatch, "regression "+r.Spec().Name, "gives a size, so its family must be Normal, LogNormal or Gamma")
		}
	}
	return nil
}

// seen returns the least and the greatest size in the data.
func (s *SizeFits) seen() (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	links, _ := s.routes()
	for _, r := range s.fits() {
		data := r.Data()
		sizes, _ := data.Numbers(s.Size)
		if r == s.Growth || slices.ContainsFunc(links, func(l Link) bool { return l.Size == r }) {
			next, _ := data.Numbers(r.Spec().Response)
			for i := 0; r == s.Growth && s.Increment && i < len(next); i++ {
				next[i] += sizes[i]
			}
			sizes = append(sizes, next...)
		}
		for _, x := range sizes {
			if !math.IsNaN(x) {
				least, most = min(least, x), max(most, x)
			}
		}
	}
	return least, most
}

func (s *SizeFits) mesh() matrix.Mesh {
	m := matrix.Mesh{Lower: s.Lower, Upper: s.Upper, Classes: s.Classes, Limits: s.Limits, Stages: s.stages(), Correction: matrix.Rescale}
	least, most := s.seen()
	if s.Limits != nil {
		m.Correction = matrix.KeepAtEnds
		return m
	}
	m.Log = s.Growth.Spec().Family == fit.LogNormal && !s.Increment && least > 0
	switch widening := math.Pow(most/least, 0.1); {
	case s.Lower != 0 || s.Upper != 0:
	case m.Log:
		m.Lower, m.Upper = least/widening, most*widening
	default:
		if m.Lower, m.Upper = least-(most-least)/10, most+(most-least)/10; least >= 0 {
			m.Lower = max(m.Lower, 0)
		}
	}
	return m
}
