package matrix

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// The parts of a survivor's fate, which [Model.MeanRate] tells apart. A life cycle
// is declared with [Move] instead.
const (
	// Stasis is a survivor's chance of staying in its stage.
	Stasis RateKind = "stasis"
	// Growth is a survivor's chance of moving to a later stage.
	Growth RateKind = "growth"
	// Shrinkage is a survivor's chance of moving to an earlier stage.
	Shrinkage RateKind = "shrinkage"
	// Dormancy is an active survivor's chance of moving to a dormant stage.
	Dormancy RateKind = "dormancy"
	// Waking is a dormant survivor's chance of moving to an active stage.
	Waking RateKind = "waking"
)

// MeanRateSettings are the settings of [Model.MeanRate]. The zero value works.
type MeanRateSettings struct {
	// Weights has one for each stage, such as the stable structure. A weight of 0
	// leaves a stage out. The default is equal weights.
	Weights []float64

	// Dormant names the dormant stages. Moves into, out of and among them are not
	// Stasis, Growth or Shrinkage.
	Dormant []string
}

// MeanRate returns one kind of vital rate, averaged over the stages that have it.
// Every kind but Survival is for each survivor, though offspring are for each
// individual in a stage without survivors or at a [PreBreeding] census.
//
// A stage whose survivors have only one fate has no rate of moving or staying. If no
// stage with weight has the rate, the error is ErrUndefined. It costs one pass over
// the entries.
func (m *Model) MeanRate(kind RateKind, s MeanRateSettings) (float64, error) {
	f, err := m.fates()
	if err != nil {
		return 0, err
	}
	n := len(f.stages)
	weights, dormant := slices.Repeat([]float64{1}, n), make([]float64, n)
	if s.Weights != nil {
		weights, err = proportions("Weights", s.Weights, n, f.stages)
	}
	if err == nil && len(s.Dormant) > 0 {
		dormant, err = f.among(s.Dormant)
	}
	if err != nil {
		return 0, err
	}
	rates, err := f.ratesByStage(kind, dormant, m.Census())
	if err != nil {
		return 0, err
	}
	var sum, total float64
	for i, rate := range rates {
		if rate > 0 {
			sum, total = sum+weights[i]*rate, total+weights[i]
		}
	}
	if total == 0 {
		return 0, check.Errorf(offtake.ErrUndefined, "mean "+string(kind), "no stage has such a rate, other than as its survivors' only fate")
	}
	return representable("mean "+string(kind), sum/total)
}

// ratesByStage returns one kind of rate, with 0 for the stages that lack it.
func (f *fates) ratesByStage(kind RateKind, dormant []float64, census CensusTime) ([]float64, error) {
	survival, rates := f.survivals(), make([]float64, len(f.stages))
	switch kind {
	case Survival:
		return survival, nil
	case Fecundity, Clonal:
		if rates = f.offspring(F); kind == Clonal {
			rates = f.offspring(C)
		}
		for i, s := range survival {
			if s > 0 && census != PreBreeding {
				rates[i] /= s
			}
		}
		return rates, nil
	case Move, Stasis, Growth, Shrinkage, Dormancy, Waking:
	default:
		return nil, check.Errorf(offtake.ErrUnknown, "kind of rate", "%q is none of the RateKind constants", kind)
	}
	for _, l := range f.survival {
		is := Stasis
		switch from, to := dormant[l.From], dormant[l.To]; {
		case to > from:
			is = Dormancy
		case to < from:
			is = Waking
		case from > 0:
			is = ""
		case l.To > l.From:
			is = Growth
		case l.To < l.From:
			is = Shrinkage
		}
		if (is == kind || kind == Move && l.To != l.From) && l.Value < survival[l.From] {
			rates[l.From] += l.Value / survival[l.From]
		}
	}
	return rates, nil
}
