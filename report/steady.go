package report

import (
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

func abundances(stages []string, n []float64, total float64) []quantity {
	rows := []quantity{{"Total abundance", total}}
	for i := 0; len(stages) > 1 && i < min(len(stages), len(n)); i++ {
		rows = append(rows, quantity{"Abundance in " + stages[i], n[i]})
	}
	return rows
}

func yieldRows(y offtake.Yield) []quantity {
	return []quantity{{"Harvestable stock", y.Stock}, {"Number taken in a step", y.Count}, {"Value taken in a step", y.Value}}
}

// EquilibriumTable has a row for each figure of a steady state: its abundances,
// its harvest and its stability.
func EquilibriumTable[E matrix.Equilibrium | harvest.Equilibrium | stochastic.Equilibrium](e *E) Table {
	if e == nil {
		return Table{err: check.Nil("the equilibrium")}
	}
	var rows []quantity
	var local matrix.Equilibrium
	switch e := any(*e).(type) {
	case matrix.Equilibrium:
		rows, local = abundances(e.Stages, e.Abundance, e.Total), e
	case harvest.Equilibrium:
		rows, local = append(abundances(e.Stages, e.Abundance, e.Total), quantity{"Share taken", e.Share}), e.Equilibrium
		rows = append(rows, yieldRows(e.Yield)...)
	case stochastic.Equilibrium:
		rows = append(append(abundances(nil, nil, e.Abundance), yieldRows(e.Yield)...), quantity{"Share taken", e.Share})
		local = matrix.Equilibrium{Radius: e.Radius, Stable: e.Stable, Period: e.Period, Reached: e.Reached, Others: e.Others, Approximate: e.Approximate}
		for k, slope := range e.Slopes {
			rows = append(rows, quantity{fmt.Sprintf("Slope at lag %d", k), slope})
		}
	}
	rows = append(rows, quantity{"Growth of a disturbance (per step)", local.Radius}, quantity{"Its period (steps)", local.Period})
	for _, total := range local.Others {
		rows = append(rows, quantity{"Total that another start leads to", total})
	}
	t := quantities("Equilibrium", rows...)
	if t.Note = "The equilibrium is stable."; !local.Stable {
		t.Note = "The equilibrium is unstable: the population does not settle there."
	} else if !local.Reached {
		t.Note = "The equilibrium is stable, but the population does not get there from its start."
	}
	if len(local.Others) > 0 {
		t.Note += " It is not the only outcome: a large enough disturbance changes the population for good."
	}
	if local.Approximate {
		t.Note += " Its slopes are finite differences."
	}
	return t
}

// LongRunTable has a row for each long-run average.
func LongRunTable[L matrix.LongRun | harvest.Averages](l *L) Table {
	if l == nil {
		return Table{err: check.Nil("the averages")}
	}
	var run matrix.LongRun
	var taken []quantity
	switch l := any(*l).(type) {
	case matrix.LongRun:
		run = l
	case harvest.Averages:
		run, taken = l.LongRun, append([]quantity{{"Share taken", l.Share}}, yieldRows(l.Yield)...)
	}
	rows := append(abundances(run.Stages, run.Abundance, run.Total), quantity{"Least total", run.Low}, quantity{"Greatest total", run.High})
	return quantities("Long-run averages", append(append(rows, taken...), quantity{"Relative precision", run.Precision})...)
}
