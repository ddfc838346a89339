package forest

import (
	"cmp"
	"math"

	"github.com/offtake-go/offtake/internal/check"
)

// SpeciesRates are what a [Species] gives in one year, on average.
type SpeciesRates struct {
	// Growth is a tree's gain in diameter in cm, and Death its chance of dying.
	Growth, Death float64

	// Recruits is their number a hectare.
	Recruits float64

	// Volume is the tree's timber in m³.
	Volume float64
}

// Rates evaluates the regressions for a tree in a pure stand of the given basal
// area, of which larger is in wider trees, for setting them beside field data.
func (s Species) Rates(diameter, basalArea, larger float64) (SpeciesRates, error) {
	err := check.First(s.validate(), checkBetween("diameter", diameter, leastStem, maxDiameter),
		checkBetween("basal area", basalArea, 0, maxCoefficient), checkBetween("basal area of larger trees", larger, 0, basalArea))
	if err != nil {
		return SpeciesRates{}, err
	}
	logBasal := math.Log(max(basalArea, leastBasal))
	at := func(p Predictor, d, larger float64) float64 {
		return p.onPlot(basalArea, logBasal, logBasal) + p.Diameter*d + p.LogDiameter*math.Log(d) + p.Larger*larger
	}
	d := min(max(diameter, s.Smallest), cmp.Or(s.Largest, maxDiameter))
	r := SpeciesRates{Growth: max(0, at(s.Growth.Mean, d, larger)), Death: -math.Expm1(-math.Exp(at(s.Death, d, larger))), Volume: s.Volume.at(diameter)}
	if s.Growth.Log {
		r.Growth = math.Exp(at(s.Growth.Mean, d, larger) + s.Growth.SD*s.Growth.SD/2)
	}
	if s.Recruits.From > 0 {
		r.Recruits = math.Exp(at(s.Recruits.LogMean, s.Recruits.From, basalArea))
	}
	if err := check.First(check.Finite("mean growth", r.Growth), check.Finite("mean recruits", r.Recruits)); err != nil {
		return SpeciesRates{}, err
	}
	return r, nil
}
