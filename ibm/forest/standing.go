package forest

import (
	"math"

	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// Totals sum some trees of a stand. Each is for a hectare.
type Totals struct {
	Trees     float64
	BasalArea float64 // m²
	Volume    float64 // m³
}

func (t *Totals) add(diameter, volume, perHectare float64) {
	t.Trees += perHectare
	t.BasalArea += perHectare * section(diameter)
	t.Volume += perHectare * volume
}

// Standing sums the living trees above a diameter, of the named species or, with
// no names, of all. It serves as the measure of a risk, and sees the stand at the
// end of a year, so a year after any felling. For a name that the
// community lacks the sums are NaN, which the runner refuses.
func (p *MixedPopulation) Standing(above float64, species ...string) Totals {
	var sum Totals
	if p == nil || p.model == nil {
		return sum
	}
	m := p.model
	wanted := make([]bool, len(m.species))
	for _, name := range species {
		k := m.index(name)
		if k < 0 {
			return Totals{math.NaN(), math.NaN(), math.NaN()}
		}
		wanted[k] = true
	}
	for s := range wanted {
		wanted[s] = wanted[s] || len(species) == 0
	}
	p.scale(above, wanted, func(t *stem, volume float64) { sum.add(t.Diameter, volume, 1/m.area) })
	return sum
}

// scale visits the trees above a diameter, of the wanted species or, with nil, of
// all, with their volumes. It works those out a piece at a time, since one by one
// they would cost more than the year itself.
func (p *MixedPopulation) scale(above float64, wanted []bool, visit func(t *stem, volume float64)) {
	var trees [treecolumns.PieceLen]*stem
	species, powers, n := p.model.species, &p.piece.Logs, 0
	flush := func() {
		treecolumns.Log(powers[:n])
		for i, t := range trees[:n] {
			powers[i] = (powers[i] - math.Ln10) * species[t.Species].Volume.Power
		}
		treecolumns.Exp(powers[:n])
		for i, t := range trees[:n] {
			a := &species[t.Species].Volume
			visit(t, max(0, a.Intercept+a.Factor*powers[i]))
		}
		n = 0
	}
	for k := range p.plots {
		for i := range p.plots[k].trees {
			t := &p.plots[k].trees[i]
			trees[n], powers[n] = t, 10*t.Diameter // in mm, as the logarithm needs 1 or more
			if n += one(t.Diameter > above) & one(wanted == nil || wanted[t.Species]); n == len(trees) {
				flush()
			}
		}
	}
	flush()
}
