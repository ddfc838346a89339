package main

import (
	"context"
	"fmt"
	"math"

	"github.com/offtake-go/offtake/ibm/forest"
)

// A remedy is a level of tending, with the planting that goes with it.
type remedy struct {
	tending  float64
	planting []float64 // seedlings per felled tree
	share    []float64 // the harvest of year 90 over the first, for each planting

	// enough is the planting at which that share reaches 1, and outcome is a
	// longer run with it. Outcome is nil if no planting tried is enough.
	enough  float64
	outcome *logged
}

func (x remedy) name() string {
	if x.tending == 0 {
		return "no tending"
	}
	return fmt.Sprintf("growth +%.0f%%", 100*x.tending)
}

// longRun is the last harvest of the runs that test a remedy.
const longRun = 150

// plant asks how many seedlings in each logging gap bring the legal rule's
// harvest in year 90 back to its first. The yield rises almost linearly with
// their number, so the answer is interpolated between the levels tried.
func plant(ctx context.Context, r findings, e experiment, m *forest.Model, law logged) error {
	first := law.volume.median[0]
	if first == 0 {
		r.Note("The legal rule allows no first harvest here, so there is no yield for planting to sustain.")
		return nil
	}
	// These stands are far larger, so they get fewer replicates.
	e.Replicates, e.Progress = (e.Replicates+9)/10, r.Progress("planting")
	try := func(tending, planting float64, lastYear int) (logged, error) {
		managed, err := m.With(map[string]float64{"tending": tending, "planting": planting})
		if err != nil {
			return logged{}, err
		}
		e.Steps = lastYear + 1
		return e.logged(ctx, managed, legal)
	}
	remedies := []remedy{{tending: 0}, {tending: 0.25}}
	for i := range remedies {
		x := &remedies[i]
		for _, planting := range []float64{0, 10, 25, 50, 100, 200, 400} {
			l, err := try(x.tending, planting, 90)
			if err != nil {
				return err
			}
			x.planting, x.share = append(x.planting, planting), append(x.share, l.volume.median[90]/first)
			if l.volume.median[90] >= first {
				x.enough = x.crossing()
				if l, err = try(x.tending, x.enough, longRun); err != nil {
					return err
				}
				x.outcome = &l
				break
			}
		}
	}
	baseline, err := try(0, 0, longRun)
	if err != nil {
		return err
	}
	reportRemedies(r, baseline, remedies)
	return nil
}

// crossing interpolates between the last two levels, and rounds up.
func (x remedy) crossing() float64 {
	k := len(x.share) - 1
	if k == 0 {
		return 0
	}
	return math.Ceil(x.planting[k] - (x.share[k]-1)*(x.planting[k]-x.planting[k-1])/(x.share[k]-x.share[k-1]))
}
