package sensitivity

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// Kinds holds sums of the elasticities of lambda to matrix entries. Stasis, Growth
// and Shrinkage are the entries of U on, below and above its diagonal, so stages
// must be in order of size or age. Fecundity is F, and Clonal is C.
type Kinds struct {
	Stasis, Growth, Shrinkage, Fecundity, Clonal float64
}

// KindElasticities are the elasticities of lambda by kind of transition.
type KindElasticities struct {
	// Stages names the elements of ByStage.
	Stages []string

	// ByStage holds the transitions out of each stage.
	ByStage []Kinds

	// Total is their sum. Its five kinds add up to 1.
	Total Kinds
}

// RateShares holds the elasticities of lambda to vital rates, summed by kind as
// absolute values and scaled to add up to 1 (Zuidema 2000). Growth and Shrinkage
// are moves to a later and to an earlier stage.
type RateShares struct {
	Survival, Growth, Shrinkage, Fecundity, Clonal float64
}

// A Triangle is a place in a demographic triangle: three shares that add up to 1.
type Triangle struct {
	Survival, Growth, Fecundity float64
}

// ByKind sums the elasticities of lambda by kind of transition. A cell that holds
// two kinds, such as stasis and sprouting, is split in proportion to their sizes.
// The error is offtake.ErrNoSplit if the model has only A. It costs a lambda and a
// pass over the entries.
func ByKind(m *matrix.Model) (*KindElasticities, error) {
	r, err := splitRoot(m)
	if err != nil {
		return nil, err
	}
	k := &KindElasticities{Stages: m.Stages(), ByStage: make([]Kinds, m.Len())}
	for _, e := range m.Entries() {
		x := r.elasticity(e)
		*k.ByStage[e.From].of(e) += x
		*k.Total.of(e) += x
	}
	return k, nil
}

func (k *Kinds) of(e matrix.Entry) *float64 {
	switch {
	case e.Part == matrix.F:
		return &k.Fecundity
	case e.Part == matrix.C:
		return &k.Clonal
	case e.To > e.From:
		return &k.Growth
	case e.To < e.From:
		return &k.Shrinkage
	}
	return &k.Stasis
}

// ByRate sums the elasticities of lambda to the rates of
// [matrix.Model.VitalRates] by kind. Unlike those of [ByKind], these shares hardly
// depend on the number of size classes. For each rate on its own, use [OfLambda].
// The error is offtake.ErrNoSplit if the model has only A.
//
// Where no survivor stays in a stage, as in a model by age, the move to the nearest
// stage is part of the life cycle's structure. It counts as no rate, and any other
// move is measured from it. Offspring are taken to include their parents' survival
// unless the model says otherwise: see [matrix.WithCensus]. The cost is that of
// [ByKind].
func ByRate(m *matrix.Model) (RateShares, error) {
	r, err := splitRoot(m)
	if err != nil {
		return RateShares{}, err
	}
	entries := m.Entries()
	usual := usualFates(entries, m.Len())
	var k Kinds
	var survival float64
	for _, e := range entries {
		x := r.elasticity(e)
		if usual[e.From] >= 0 && (e.Part == matrix.U || m.Census() != matrix.PreBreeding) { // survival is a factor of the entry
			survival += x
		}
		if e.Part == matrix.U { // those that move no longer have the usual fate
			x -= r.elasticity(matrix.Entry{To: usual[e.From], From: e.From, Value: e.Value})
			e.From = usual[e.From]
		}
		*k.of(e) += math.Abs(x)
	}
	sum := survival + k.Growth + k.Shrinkage + k.Fecundity + k.Clonal
	if !check.IsFinite(sum) {
		return RateShares{}, errOverflow("elasticity to vital rates")
	}
	return RateShares{survival / sum, k.Growth / sum, k.Shrinkage / sum, k.Fecundity / sum, k.Clonal / sum}, nil
}

// usualFates returns where the survivors of each stage go unless they move: to the
// stage itself, or else the nearest later stage, or else the nearest earlier one.
// It is -1 for a stage with no survivors.
func usualFates(entries []matrix.Entry, stages int) []int {
	usual := slices.Repeat([]int{-1}, stages)
	for _, e := range entries { // in rising order of To within a stage
		if e.Part == matrix.U && usual[e.From] < e.From {
			usual[e.From] = e.To
		}
	}
	return usual
}

// Triangle returns the place in the triangle of Silvertown et al. (1993). Survival
// is their P: stasis and shrinkage. Clonal offspring count as fecundity here; to
// count them as growth, move them in k first. The error is offtake.ErrUndefined if
// all the kinds are 0.
func (k Kinds) Triangle() (Triangle, error) {
	return triangle(k.Stasis+k.Shrinkage, k.Growth, k.Fecundity+k.Clonal)
}

// Triangle returns the place in the triangle of vital rates of Zuidema (2000),
// which leaves out shrinkage and scales the rest to add up to 1. Clonal offspring
// count as fecundity. The error is offtake.ErrUndefined if the rest are all 0.
func (s RateShares) Triangle() (Triangle, error) {
	return triangle(s.Survival, s.Growth, s.Fecundity+s.Clonal)
}

func triangle(survival, growth, fecundity float64) (Triangle, error) {
	sum := survival + growth + fecundity
	err := check.First(check.Amount("survival's share", survival), check.Amount("growth's share", growth),
		check.Amount("fecundity's share", fecundity), check.Finite("sum of the shares", sum))
	if err != nil {
		return Triangle{}, err
	}
	if sum == 0 {
		return Triangle{}, check.Errorf(offtake.ErrUndefined, "place in the triangle", "all three shares are 0")
	}
	return Triangle{survival / sum, growth / sum, fecundity / sum}, nil
}

// splitRoot is elasticRoot for a model that must have U, F and C.
func splitRoot(m *matrix.Model) (root, error) {
	if _, _, _, err := m.Parts(); err != nil {
		return root{}, err
	}
	return elasticRoot(m)
}
