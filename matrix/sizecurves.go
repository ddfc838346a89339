package matrix

import (
	"fmt"
	"math"
	"sort"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Hossfeld returns the Hossfeld IV curve of growth per step at size x,
//
//	b c x^(c-1) / (b + x^c/a)²
//
// which for c above 1 rises from 0 to a peak and falls away.
func Hossfeld(a, b, c float64) func(size float64) float64 {
	return func(x float64) float64 {
		d := b + math.Pow(x, c)/a
		return b * c * math.Pow(x, c-1) / d / d
	}
}

// Logistic returns the curve 1 / (1 + exp(-(intercept + slope x))), whose
// coefficients are those that a logistic regression on size x reports.
func Logistic(intercept, slope float64) func(size float64) float64 {
	return func(x float64) float64 { return 1 / (1 + math.Exp(-intercept-slope*x)) }
}

// DoubleLogistic returns the product of two [Logistic] curves. With slopes of
// opposite sign, it gives a survival that is low for the small and for the
// large. Zuidema (2000) writes each factor as 1 / (1 + exp(a + b x)): negate
// coefficients that come in that form.
func DoubleLogistic(intercept1, slope1, intercept2, slope2 float64) func(size float64) float64 {
	first, second := Logistic(intercept1, slope1), Logistic(intercept2, slope2)
	return func(x float64) float64 { return first(x) * second(x) }
}

// SizeCurves gives vital rates as functions of size, so that a model can be
// built on any size classes. Each curve is read at the midpoint of each class.
type SizeCurves struct {
	// Limits holds the limits of the classes, rising: one more than there are
	// classes. The last class also keeps those that outgrow it, and the first
	// those that shrink below it.
	Limits []float64

	// Stages names the classes. The default is by their limits, as "10-20".
	Stages []string

	// Survival is the chance of living to the next census. It is required.
	Survival func(size float64) float64

	// Growth is a survivor's change of size in a step, which may be negative.
	// It is required.
	Growth func(size float64) float64

	// Fecundity and Clonal are the offspring of each survivor. They enter the
	// life cycle's first stage. Either may be nil.
	Fecundity, Clonal func(size float64) float64
}

// Rates returns the vital rates of the classes, for [NewLifeCycle], whose model
// then has their [Model.SizeClasses]. To put stages such as seeds before the
// classes, append the result to their rates.
//
// Individuals are taken to be spread evenly through their class. So the chance
// of moving is growth over class width and, where growth is wider than a class,
// the survivors are shared among the classes that they land in.
func (s SizeCurves) Rates() ([]Rate, error) {
	stages, err := s.stages()
	if err != nil {
		return nil, err
	}
	var rates []Rate
	for j, stage := range stages {
		size := s.Limits[j] + (s.Limits[j+1]-s.Limits[j])/2
		place := func(curve string) string { return fmt.Sprintf("SizeCurves.%s(%v)", curve, size) }
		survival, growth := s.Survival(size), s.Growth(size)
		if err := check.First(check.Amount(place("Survival"), survival), check.Finite(place("Growth"), growth)); err != nil {
			return nil, err
		}
		rates = append(rates, Rate{Kind: Survival, From: stage, Value: survival, Size: SizeClass{s.Limits[j], s.Limits[j+1]}})
		s.moves(j, growth, func(to int, chance float64) {
			rates = append(rates, Rate{Kind: Move, From: stage, To: stages[to], Value: chance})
		})
		for _, births := range []struct {
			name  string
			curve func(float64) float64
			rate  Rate
		}{
			{"Fecundity", s.Fecundity, Rate{Kind: Fecundity, From: stage}},
			{"Clonal", s.Clonal, Rate{Kind: Clonal, From: stage}},
		} {
			if births.curve == nil {
				continue
			}
			births.rate.Value = births.curve(size)
			if err := check.Amount(place(births.name), births.rate.Value); err != nil {
				return nil, err
			}
			if births.rate.Value > 0 {
				rates = append(rates, births.rate)
			}
		}
	}
	return rates, nil
}

// moves visits each other class that class j overlaps once it has grown.
func (s SizeCurves) moves(j int, growth float64, visit func(to int, chance float64)) {
	n, width := len(s.Limits)-1, s.Limits[j+1]-s.Limits[j]
	// above is the share that ends above the lower limit of class i.
	above := func(i int) float64 {
		switch i {
		case 0:
			return 1
		case n:
			return 0
		}
		return min(max((s.Limits[j+1]-s.Limits[i]+growth)/width, 0), 1)
	}
	for i := sort.Search(n, func(i int) bool { return above(i+1) < 1 }); above(i) > 0; i++ {
		if i != j {
			visit(i, above(i)-above(i+1))
		}
	}
}

// stages checks s, and returns the names of its classes.
func (s SizeCurves) stages() ([]string, error) {
	n := len(s.Limits) - 1
	switch {
	case n < 1:
		return nil, check.Errorf(offtake.ErrEmpty, "SizeCurves.Limits", "has %d values, but one class needs 2", n+1)
	case s.Survival == nil:
		return nil, check.Nil("SizeCurves.Survival")
	case s.Growth == nil:
		return nil, check.Nil("SizeCurves.Growth")
	case s.Stages != nil && len(s.Stages) != n:
		return nil, check.Errorf(offtake.ErrShape, "SizeCurves.Stages", "has %d names for %d classes", len(s.Stages), n)
	}
	for i, limit := range s.Limits {
		if !check.IsFinite(limit) || i > 0 && (limit <= s.Limits[i-1] || math.IsInf(limit-s.Limits[i-1], 0)) {
			return nil, check.Value(fmt.Sprintf("SizeCurves.Limits, value %d", i+1), i+1, 0, limit, "finite, and above the one before")
		}
	}
	stages := s.Stages
	if stages == nil {
		for i := range n { // 12 digits hide the rounding in computed limits
			stages = append(stages, strconv.FormatFloat(s.Limits[i], 'g', 12, 64)+"-"+strconv.FormatFloat(s.Limits[i+1], 'g', 12, 64))
		}
	}
	_, err := check.Names("size class", stages)
	return stages, err
}
