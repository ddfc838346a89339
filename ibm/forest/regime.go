package forest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Others is the key of [MixedSettings.Cut] or [FitSettings.Volume] that stands for
// every species that has no entry of its own.
const Others = "*"

// MixedSettings say which trees of a mixed stand may be felled, and what felling
// earns and does. How many fall, and in which years, belongs to the
// [offtake.Policy]. With the zero value no tree is commercial.
type MixedSettings struct {
	// Cut holds the rule for each commercial species, by name.
	Cut map[string]Timber

	// Choice orders the commercial trees for felling.
	Choice Choice

	// MaxVolume and MaxBasalArea cap one year's felling, in m³ and m² a hectare
	// of the whole stand. A tree that would pass a cap is left. A 0 sets no cap.
	MaxVolume, MaxBasalArea float64

	Damage   Damage
	Thinning Thinning
	Costs    Costs

	// Pooled lets all trees compete as one plot. By default a tree competes only
	// with those of its own plot, which is how [Fit] estimates the rates.
	Pooled bool

	// Copies runs each plot this many times over, each with its own luck; the
	// default is 1. Use it when the plots are a small sample of the forest, whose
	// risk would otherwise be that of a few hectares.
	Copies int

	// Extrapolate accepts trees far outside the sizes fitted: over 1.5 times
	// their species' Largest, or under its Smallest divided by 1.5.
	Extrapolate bool

	// Classes and MaxTrees are as in [Settings].
	Classes  []float64
	MaxTrees int
}

// Timber is the cutting rule and the price of one species.
type Timber struct {
	// Its commercial trees are those above the diameter From, up to To. A To of 0
	// sets no upper limit.
	From, To float64

	// Retain is the share of them that each felling must leave standing.
	Retain float64

	// Price is the money for a m³ of its timber. Each term of Premium adds to
	// that price, for wider logs, Slope for each cm of diameter above its From.
	Price   float64
	Premium []Term
}

// A Choice is the order in which commercial trees are felled.
type Choice int

// The orders of felling. Ties are settled at random.
const (
	AtRandom     Choice = iota
	Largest             // by diameter
	MostValuable        // by the money that a tree earns or, with no prices, its volume
)

// Damage kills trees that felling leaves, retained ones too. They yield nothing.
type Damage struct {
	// Rate is the hazard for each m² a hectare of basal area felled on a plot: a
	// tree there is killed with chance 1 − exp(−Rate × felled). At 0.02, felling
	// 5 m² kills a tenth.
	Rate float64

	// UpTo is the widest tree that can be killed, and 0 sets no limit.
	UpTo float64
}

// Thinning removes trees to give the rest room. It follows that year's felling,
// goes from the smallest tree upwards, and never takes a commercial tree, nor one
// above its species' upper limit.
type Thinning struct {
	// BasalArea is what each plot is thinned down to, as nearly as whole trees
	// allow without going under it. With 0 there is no thinning.
	BasalArea float64

	// Every k thins in years 0, k, 2k and so on. With 0, each felling is followed
	// by a thinning.
	Every int

	// Species are those that may be thinned, and none means all.
	Species []string

	// Price is the money for a m³ of thinnings, net of all costs. It is negative
	// if thinning costs more than it earns.
	Price float64
}

// Costs are in the money of the prices, and 0 or more.
type Costs struct {
	// PerTree and PerVolume are for each tree and each m³ felled.
	PerTree, PerVolume float64

	// Entry is for a hectare in each year with a felling or a thinning, and Yearly
	// for a hectare in every year.
	Entry, Yearly float64
}

// A rule is what the settings say of one species.
type rule struct {
	Timber  // From is infinite for a species that is not cut, and To if there is no limit
	thinned bool
}

func (r *rule) commercial(diameter float64) bool { return diameter > r.From && diameter <= r.To }

// A unit is that of a yield's Value.
type unit int

const (
	inTrees unit = iota
	inVolume
	inMoney
)

func (s *MixedSettings) validate() error {
	if s.Choice < AtRandom || s.Choice > MostValuable {
		return check.Errorf(offtake.ErrRange, "Choice", "is %d, but must be AtRandom, Largest or MostValuable", s.Choice)
	}
	t := s.Thinning
	if t.BasalArea == 0 && (t.Every != 0 || t.Price != 0 || len(t.Species) > 0) {
		return check.Errorf(offtake.ErrMissing, "Thinning.BasalArea", "is 0, so nothing would be thinned: set the basal area to leave")
	}
	const most = 1e15
	return check.First(
		Settings{Classes: s.Classes, MaxTrees: s.MaxTrees}.validate(),
		check.Amount("MaxVolume", s.MaxVolume), check.Amount("MaxBasalArea", s.MaxBasalArea),
		checkBetween("Damage.Rate", s.Damage.Rate, 0, 1), checkDiameter("Damage.UpTo", 0, s.Damage.UpTo),
		check.Amount("Thinning.BasalArea", t.BasalArea), check.AtLeast("Thinning.Every", t.Every, 0),
		checkBetween("Thinning.Price", t.Price, -most, most),
		checkBetween("Costs.PerTree", s.Costs.PerTree, 0, most), checkBetween("Costs.PerVolume", s.Costs.PerVolume, 0, most),
		checkBetween("Costs.Entry", s.Costs.Entry, 0, most), checkBetween("Costs.Yearly", s.Costs.Yearly, 0, most),
		checkBetween("Copies", float64(s.Copies), 1, 1e6),
	)
}

func (c Timber) validate(place string) error {
	const most = 1e15
	if c.To != 0 && !(c.To > c.From && c.To <= maxDiameter) {
		return check.Value(place+".To", 0, 0, c.To, fmt.Sprintf("0, or above From and at most %d cm", maxDiameter))
	}
	err := check.First(checkDiameter(place+".From", 0, c.From), check.Share(place+".Retain", c.Retain),
		checkBetween(place+".Price", c.Price, 0, most))
	for i, t := range c.Premium {
		at := fmt.Sprintf("%s.Premium, term %d", place, i+1)
		err = check.First(err, checkDiameter(at+", From", 0, t.From), checkBetween(at+", Slope", t.Slope, -most, most))
	}
	return err
}

// bySpecies returns a species' own entry, or else that for Others.
func bySpecies[T any](entries map[string]T, name string) (T, bool) {
	if x, ok := entries[name]; ok {
		return x, true
	}
	x, ok := entries[Others]
	return x, ok
}

// checkSpecies refuses a misspelt name, which would otherwise change nothing.
func checkSpecies(place string, given, names []string) error {
	for _, name := range given {
		if _, err := check.Index(place+": species", name, names); err != nil && name != Others {
			return err
		}
	}
	return nil
}

// rules resolves the settings for each species.
func (s *MixedSettings) rules(c *Community) ([]rule, unit, error) {
	names := c.names()
	err := check.First(s.validate(),
		checkSpecies("Cut", slices.Sorted(maps.Keys(s.Cut)), names), checkSpecies("Thinning.Species", s.Thinning.Species, names))
	if err != nil {
		return nil, 0, err
	}
	rules, value := make([]rule, len(names)), inTrees
	if s.MaxVolume > 0 || s.Choice == MostValuable {
		value = inVolume
	}
	if s.Costs != (Costs{}) || s.Thinning.Price != 0 {
		value = inMoney
	}
	for i, name := range names {
		cut, listed := bySpecies(s.Cut, name)
		if err := cut.validate(fmt.Sprintf("Cut[%q]", name)); err != nil {
			return nil, 0, err
		}
		cut.To, cut.Premium = cmp.Or(cut.To, math.Inf(1)), slices.Clone(cut.Premium)
		switch {
		case !listed:
			cut.From = math.Inf(1)
		case cut.Price > 0 || len(cut.Premium) > 0:
			value = inMoney
		case c.Species[i].Volume != Allometry{}:
			value = max(value, inVolume)
		}
		only := s.Thinning.Species
		rules[i] = rule{cut, s.Thinning.BasalArea > 0 && (len(only) == 0 || slices.Contains(only, name) || slices.Contains(only, Others))}
	}
	for i, r := range rules {
		cut := !math.IsInf(r.From, 1)
		if (cut && value > inTrees || r.thinned && s.Thinning.Price != 0) && c.Species[i].Volume == (Allometry{}) {
			return nil, 0, check.Errorf(offtake.ErrMissing, fmt.Sprintf("species %q, volume", names[i]),
				"is not set, so its trees would be felled for nothing: give it one, as with FitSettings.Volume")
		}
		if cut && value == inMoney && r.Price == 0 && len(r.Premium) == 0 {
			return nil, 0, check.Errorf(offtake.ErrMissing, fmt.Sprintf("Cut[%q].Price", names[i]),
				"is 0, but the yield is counted in money: give it a price, or remove worthless trees by Thinning")
		}
	}
	return rules, value, nil
}
