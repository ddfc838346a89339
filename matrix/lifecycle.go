package matrix

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// NewLifeCycle returns the model that the vital rates define, with each rate as
// a parameter. For a stage j with survival s, moves g, fecundities f and clonal
// rates c, the entries of column j are
//
//	U[i,j] = s g[i]    U[j,j] = s (1 - Σ g)    F[i,j] = s f[i]    C[i,j] = s c[i]
//
// and a Finished rate is not multiplied by s. Rates of one kind between the same
// stages are factors and multiply, as the chance of flowering and the seedlings
// per flowering plant do; all but one of them need a Name. Rates with the same
// Name are one parameter, such as one survival for all adult stages.
//
// Every stage needs a Survival rate, if only 0. The stages are in the order of
// those rates, unless [WithStages] gives another. No rate may be negative, and
// the moves out of a stage may not sum to more than 1. Survival above 1, which
// published models often have, is accepted, and [Model.Diagnose] reports it.
func NewLifeCycle(rates []Rate, opts ...Option) (*Parametric, error) {
	if len(rates) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "life cycle", "has no rates")
	}
	surviving, err := survivingStages(rates)
	if err != nil {
		return nil, err
	}
	stages, interval, err := namedStages(append([]Option{WithStages(surviving...)}, opts...))
	if err != nil {
		return nil, err
	}
	c := &cycleRule{stages: stages, rates: slices.Clone(rates)}
	params, err := c.compile()
	if err != nil {
		return nil, err
	}
	return newParametric(stages, interval, params, c)
}

// survivingStages returns the stages that have a Survival rate, in order.
func survivingStages(rates []Rate) ([]string, error) {
	stages, seen := make([]string, 0, len(rates)), make(map[string]struct{}, len(rates))
	for k, r := range rates {
		switch {
		case r.Kind != Survival && r.Kind != Move && r.Kind != Fecundity && r.Kind != Clonal:
			return nil, r.fault(offtake.ErrUnknown, k, "is of kind %q, but must be survival, move, fecundity or clonal", r.Kind)
		case r.From == "":
			return nil, r.fault(offtake.ErrMissing, k, "has no From stage")
		case r.Kind != Survival:
			continue
		}
		if _, ok := seen[r.From]; !ok {
			seen[r.From], stages = struct{}{}, append(stages, r.From)
		}
	}
	if len(stages) == 0 {
		return nil, check.Errorf(offtake.ErrMissing, "life cycle", "has no survival rate; every stage needs one, if only 0")
	}
	return stages, nil
}

// Rates returns the vital rates of a model made by [NewLifeCycle], with their
// present values and with default names and stages filled in. It returns nil for
// any other model.
func (p *Parametric) Rates() []Rate {
	if p == nil {
		return nil
	}
	c, ok := p.rule.(*cycleRule)
	if !ok {
		return nil
	}
	rates := slices.Clone(c.rates)
	for k := range rates {
		rates[k].Value = p.values[c.paramOf[k]]
	}
	return rates
}

// VitalRates returns the rates from which [NewLifeCycle] rebuilds the model, stage
// by stage. Survival is a column's sum in U, and moves and offspring are the
// column's other entries divided by it. Offspring of a stage with no survivors
// are Finished. Rates of 0 are left out, except for survival. The error is
// offtake.ErrNoSplit if the model has only A.
func (m *Model) VitalRates() ([]Rate, error) {
	if _, _, _, err := m.Parts(); err != nil {
		return nil, err
	}
	stages, entries := m.Stages(), m.Entries()
	rates := make([]Rate, 0, len(stages)+len(entries))
	for j, from := range stages {
		size, survival := 0, 0.0
		for ; size < len(entries) && entries[size].From == j; size++ {
			if entries[size].Part == U {
				survival += entries[size].Value
			}
		}
		rates = append(rates, Rate{Kind: Survival, From: from, Value: survival})
		for part, kind := range [...]RateKind{U: Move, F: Fecundity, C: Clonal} {
			for _, e := range entries[:size] {
				if e.Part != Part(part) || e.Part == U && e.To == j {
					continue
				}
				r := Rate{Kind: kind, From: from, To: stages[e.To], Value: e.Value, Finished: survival == 0}
				if !r.Finished {
					r.Value /= survival
				}
				rates = append(rates, r)
			}
		}
		entries = entries[size:]
	}
	for k, r := range rates {
		if rates[k].Name = r.defaultName(); !check.IsFinite(r.Value) {
			return nil, check.Errorf(offtake.ErrDiverges, fmt.Sprintf("rate %q", rates[k].Name), "is beyond the range of a float64")
		}
	}
	return rates, nil
}

func (r Rate) defaultName() string {
	if r.Kind == Survival {
		return "survival " + r.From
	}
	return string(r.Kind) + " " + r.From + " to " + r.To
}

// fault returns an error about r, which is element k of a list.
func (r Rate) fault(kind offtake.Kind, k int, format string, args ...any) error {
	return check.At(kind, r.place(k), k+1, 0, format, args...)
}

func (r Rate) place(k int) string {
	if r.Name == "" {
		return fmt.Sprintf("rate %d", k+1)
	}
	return fmt.Sprintf("rate %d (%q)", k+1, r.Name)
}

// locate checks that r, element k of a list, fits its kind. It fills in r's
// defaults and returns the flow that r is a factor of.
func (r *Rate) locate(k int, stages []string, index map[string]int) (flow, error) {
	switch {
	case r.Kind == Survival && r.To != "":
		return flow{}, r.fault(offtake.ErrMismatch, k, "is a survival, so it has no To stage; give the chance of going to %q as a move", r.To)
	case r.Kind == Move && r.To == r.From:
		return flow{}, r.fault(offtake.ErrMismatch, k, "moves from %q to itself; survivors that do not move stay, so leave it out", r.From)
	case r.Finished && (r.Kind == Survival || r.Kind == Move):
		return flow{}, r.fault(offtake.ErrMismatch, k, "is a %s, but only offspring can be Finished", r.Kind)
	case r.To == "" && r.Kind == Fecundity:
		r.To = stages[0]
	case r.To == "" && r.Kind != Survival:
		return flow{}, r.fault(offtake.ErrMissing, k, "has no To stage")
	}
	f := flow{part: U, finished: r.Finished}
	to := r.To
	switch r.Kind {
	case Survival:
		to = r.From
	case Fecundity:
		f.part = F
	case Clonal:
		f.part = C
	}
	var okFrom, okTo bool
	f.from, okFrom = index[r.From]
	if f.to, okTo = index[to]; !okFrom || !okTo {
		if !okFrom {
			to = r.From
		}
		_, err := check.Index("stage", to, stages)
		return flow{}, fmt.Errorf("%s: %w (a stage needs a survival rate, if only 0)", r.place(k), err)
	}
	if r.Name == "" {
		r.Name = r.defaultName()
	}
	return f, r.checkValue(k, r.Value)
}

func (r Rate) checkValue(k int, x float64) error {
	if check.IsAmount(x) {
		return nil
	}
	return check.Value(r.place(k), k+1, 0, x, "0 or more")
}
