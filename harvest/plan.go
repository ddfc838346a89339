package harvest

import (
	"fmt"
	"maps"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// Timing is the point in a step at which the harvest falls. In the formulas, n
// is the census, s the selectivity, h the policy's share, and P the diagonal
// matrix of the chances of escape, p = 1 - h s.
type Timing uint8

const (
	// BeforeReproduction harvests straight after the census, so those taken
	// neither breed nor grow: n' = A P n. The stock is Σ s n.
	BeforeReproduction Timing = iota

	// AfterReproduction lets everyone breed, and exposes survivors through
	// the step (Freckleton et al. 2003). One that moves from stage j to stage
	// i escapes with chance p_j^Tau p_i^(1-Tau). The stock is Σ s n, plus those
	// alive at Tau who are about to enter a more selected stage. The yield
	// counts only those that would have lived to the next census. This timing
	// needs a model with U and F.
	AfterReproduction

	// AfterGrowth harvests just before the next census, newborns included:
	// n' = P A n. The stock is Σ s (A n).
	AfterGrowth
)

// A Plan says which individuals of a stage-structured population are
// harvestable, when, and what they are worth. How many are taken is left to a
// policy. The zero Plan opens every stage, before reproduction.
type Plan struct {
	// Initial is the abundance in each stage at the start. A run needs it. Growth
	// rates, equilibria and the best harvests do not: they then search from one
	// individual in each stage.
	Initial []float64

	// InitialByStage gives Initial by name instead. Stages left out start empty.
	InitialByStage map[string]float64

	// Select gives, by stage, the share of its individuals that is
	// harvestable. Stages left out are protected. A nil map selects them all.
	Select map[string]float64

	// Sizes, such as Above(20), protects all individuals of other sizes, in a model
	// that has size classes. A limit inside a class opens that part of it, as if its
	// sizes were spread evenly. A stage with no size is protected. With Select too,
	// the two shares multiply.
	Sizes matrix.SizeClass

	// Timing is when the harvest falls.
	Timing Timing

	// Tau is, for AfterReproduction, the part of the step that an individual
	// who changes stage spends in the old one, from 0 to 1.
	Tau float64

	// Value gives, by stage, the worth of each individual taken. Stages left
	// out are worth nothing. A nil map makes every individual worth 1.
	Value map[string]float64

	// ValueBySize gives the worth of an individual of a size. A stage that Value does
	// not name is worth its mean over the harvestable sizes of the class. A class
	// with no upper bound is valued at its least harvestable size, and a stage with
	// no size at nothing.
	ValueBySize func(size float64) float64

	// Seeds takes the sexual offspring of the selected stages and leaves the
	// parents: F becomes F P. Stock and yield are then in the unit of F, the
	// recruits forgone, and Value is by the parent's stage. It needs a model
	// with U and F, and no Timing.
	Seeds bool

	// DensityOfSurvivors lets only those that the harvest leaves compete and
	// mate: n' = A(P n) P n, as for animals taken before the breeding season.
	// Without it, density is that of the census, n' = A(n) P n, as for plants
	// whose shade outlasts them. It makes no difference under AfterGrowth, where
	// the census is of survivors, and does not go with AfterReproduction or Seeds.
	DensityOfSurvivors bool
}

// method is Timing and Seeds as one choice.
type method uint8

const (
	beforeReproduction = method(BeforeReproduction)
	afterReproduction  = method(AfterReproduction)
	afterGrowth        = method(AfterGrowth)
	ofSeeds            = afterGrowth + 1
)

func (p Plan) method() (method, error) {
	switch err := check.Share("Plan.Tau", p.Tau); {
	case err != nil:
		return 0, err
	case p.Timing > AfterGrowth:
		return 0, check.Errorf(offtake.ErrUnknown, "Plan.Timing", "must be BeforeReproduction, AfterReproduction or AfterGrowth")
	case p.Tau != 0 && p.Timing != AfterReproduction:
		return 0, check.Errorf(offtake.ErrMismatch, "Plan.Tau", "applies only with the timing AfterReproduction")
	case p.Seeds && p.Timing != BeforeReproduction:
		return 0, check.Errorf(offtake.ErrMismatch, "Plan.Timing", "does not apply to a harvest of seeds")
	case p.DensityOfSurvivors && (p.Seeds || p.Timing == AfterReproduction):
		return 0, check.Errorf(offtake.ErrMismatch, "Plan.DensityOfSurvivors",
			"needs a harvest that is over before the population breeds: use the timing BeforeReproduction, and no Seeds")
	case p.Seeds:
		return ofSeeds, nil
	}
	return method(p.Timing), nil
}

// byStage lays a map out in stage order. A nil map gives every stage the
// value unset, and any other gives 0 to the stages that it leaves out.
func byStage(place string, values map[string]float64, stages []string, unset float64,
	valid func(place string, x float64) error,
) ([]float64, error) {
	if values == nil {
		return slices.Repeat([]float64{unset}, len(stages)), nil
	}
	out, used := make([]float64, len(stages)), 0
	for i, name := range stages {
		if x, ok := values[name]; ok {
			if valid("", x) != nil { // the place is costly, and every run lays out a rule's weights
				return nil, valid(fmt.Sprintf("%s[%q]", place, name), x)
			}
			out[i] = x
			used++
		}
	}
	if used < len(values) {
		for _, name := range slices.Sorted(maps.Keys(values)) {
			if _, err := check.Index(place+": stage", name, stages); err != nil {
				return nil, err
			}
		}
	}
	return out, nil
}

// startOf returns a copy of the starting abundance of a plan, which may give it in
// order or by name, and nil if it gives none.
func startOf(plan string, inOrder []float64, byName map[string]float64, stages []string) ([]float64, error) {
	switch {
	case byName == nil:
		return slices.Clone(inOrder), nil
	case inOrder != nil:
		return nil, check.Errorf(offtake.ErrMismatch, plan+".InitialByStage", "is set, and so is Initial: give only one")
	}
	return byStage(plan+".InitialByStage", byName, stages, 0, check.Amount)
}
