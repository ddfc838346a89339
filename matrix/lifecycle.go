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
// published models often have, is accepted, and [Model.Diagnose] reports it. The cost
// is about linear in the rates.
func NewLifeCycle(rates []Rate, opts ...Option) (*Parametric, error) {
	if len(rates) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "life cycle", "has no rates")
	}
	surviving, index, err := survivingStages(rates)
	if err != nil {
		return nil, err
	}
	s := applyOptions(opts)
	stages := surviving
	if len(s.stages) > 0 && !slices.Equal(s.stages, surviving) {
		stages = s.stages
		index, err = check.Names("stage", stages)
	}
	if err := check.First(err, check.Positive("interval", s.interval)); err != nil {
		return nil, err
	}
	c := &cycleRule{stages: stages, links: make([]link, len(rates))}
	for k := range rates {
		if c.links[k], err = rates[k].locate(k, stages, index); err != nil {
			return nil, err
		}
	}
	t, err := c.describe(rates, s.traits)
	if err != nil {
		return nil, err
	}
	values, err := c.name(rates)
	if err == nil {
		err = c.gather()
	}
	if err == nil {
		_, err = c.entries(make([]Entry, 0, 64), values, nil) // a small model is checked on the stack
	}
	if err != nil {
		return nil, err
	}
	return &Parametric{stages: stages, interval: s.interval, params: c.params, values: values, rule: c, traits: t, ctx: s.ctx}, nil
}

// describe returns the traits of the life cycle: those that options gave, which
// may be nil, and those of its rates. It finishes the offspring of a census
// before breeding.
func (c *cycleRule) describe(rates []Rate, given *traits) (*traits, error) {
	t := &c.traits
	if given != nil {
		*t = *given
	}
	t.cycle = c
	sized := t.sizes != nil
	for k := range rates {
		r, l := &rates[k], &c.links[k]
		switch {
		case l.part > U && t.census == PreBreeding:
			l.finished = true
		case r.Finished && t.census == PostBreeding && survives(rates, r.From):
			return nil, rateFault(offtake.ErrMismatch, k, r.Name,
				"is Finished, but at a PostBreeding census only survivors breed; give it for each survivor, or leave the census out")
		}
		if r.Size == (SizeClass{}) {
			continue
		}
		if l.part != alive {
			return nil, rateFault(offtake.ErrMismatch, k, r.Name, "is a %s, but only a survival has a Size", r.Kind)
		}
		if sized {
			continue
		}
		if t.sizes == nil {
			t.sizes = make([]SizeClass, len(c.stages))
		}
		if was := t.sizes[l.from]; was != (SizeClass{}) && was != r.Size {
			return nil, rateFault(offtake.ErrMismatch, k, r.Name, "gives %q the sizes %v, but an earlier rate gives it %v", r.From, r.Size, was)
		}
		t.sizes[l.from] = r.Size
	}
	return t, t.validate(len(c.stages), c.stages)
}

// survives reports whether no factor of a stage's survival is 0.
func survives(rates []Rate, stage string) bool {
	return !slices.ContainsFunc(rates, func(r Rate) bool { return r.Kind == Survival && r.From == stage && r.Value == 0 })
}

// survivingStages returns the stages that have a Survival rate, in order, and the
// position of each.
func survivingStages(rates []Rate) ([]string, map[string]int, error) {
	count := 0
	for k := range rates {
		switch r := &rates[k]; {
		case !slices.Contains(rateKinds[:], r.Kind):
			return nil, nil, rateFault(offtake.ErrUnknown, k, r.Name, "is of kind %q, but must be survival, move, fecundity or clonal", r.Kind)
		case r.From == "":
			return nil, nil, rateFault(offtake.ErrMissing, k, r.Name, "has no From stage")
		case r.Kind == Survival:
			count++
		}
	}
	if count == 0 {
		return nil, nil, check.Errorf(offtake.ErrMissing, "life cycle", "has no survival rate; every stage needs one, if only 0")
	}
	stages, index := make([]string, 0, count), make(map[string]int, count)
	for k := range rates {
		if r := &rates[k]; r.Kind == Survival {
			if _, ok := index[r.From]; !ok {
				index[r.From], stages = len(stages), append(stages, r.From)
			}
		}
	}
	return stages, index, nil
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
	rates := make([]Rate, len(c.links))
	for k, l := range c.links {
		rates[k] = Rate{Name: c.params[l.param], Kind: rateKinds[l.part], From: c.stages[l.from], To: c.stages[l.to],
			Value: p.values[l.param], Finished: l.finished}
		if l.part == alive {
			rates[k].To, rates[k].Size = "", c.traits.sizeOf(int(l.from))
		}
	}
	return rates
}

// VitalRates returns the rates from which [NewLifeCycle] rebuilds the model, stage
// by stage. Survival is a column's sum in U, and moves and offspring are the
// column's other entries divided by it. Offspring are Finished, and not divided,
// at a [PreBreeding] census and in a stage with no survivors. Rates of 0 are left
// out, except for survival. The error is offtake.ErrNoSplit if the model has only A.
// The cost is linear in the entries.
func (m *Model) VitalRates() ([]Rate, error) {
	if err := m.splitReady(); err != nil {
		return nil, err
	}
	stages, entries := m.Stages(), m.sharedEntries()
	rates := make([]Rate, 0, len(stages)+len(entries))
	for j, from := range stages {
		size, survival := 0, 0.0
		for ; size < len(entries) && entries[size].From == j; size++ {
			if entries[size].Part == U {
				survival += entries[size].Value
			}
		}
		rates = append(rates, Rate{Kind: Survival, From: from, Value: survival, Size: m.traits.sizeOf(j)})
		for part := U; part <= C; part++ {
			for _, e := range entries[:size] {
				if e.Part != part || e.Part == U && e.To == j {
					continue
				}
				r := Rate{Kind: rateKinds[part], From: from, To: stages[e.To], Value: e.Value,
					Finished: survival == 0 || part != U && m.Census() == PreBreeding}
				if !r.Finished {
					r.Value /= survival
				}
				rates = append(rates, r)
			}
		}
		entries = entries[size:]
	}
	for k, r := range rates {
		if rates[k].Name = string(appendRateName(nil, r.Kind, r.From, r.To)); !check.IsFinite(r.Value) {
			return nil, check.Errorf(offtake.ErrDiverges, fmt.Sprintf("rate %q", rates[k].Name), "is beyond the range of a float64")
		}
	}
	return rates, nil
}

// appendRateName appends the default name of a rate.
func appendRateName(b []byte, kind RateKind, from, to string) []byte {
	b = append(append(append(b, kind...), ' '), from...)
	if kind == Survival {
		return b
	}
	return append(append(b, " to "...), to...)
}

// rateFault returns an error about element k of a list of rates.
func rateFault(kind offtake.Kind, k int, name, format string, args ...any) error {
	return check.At(kind, ratePlace(k, name), k+1, 0, format, args...)
}

func ratePlace(k int, name string) string {
	if name == "" {
		return fmt.Sprintf("rate %d", k+1)
	}
	return fmt.Sprintf("rate %d (%q)", k+1, name)
}

// locate checks that r, element k of a list, fits its kind, and finds its stages.
func (r *Rate) locate(k int, stages []string, index map[string]int) (link, error) {
	part := Part(slices.Index(rateKinds[:], r.Kind))
	switch {
	case part == alive && r.To != "":
		return link{}, rateFault(offtake.ErrMismatch, k, r.Name, "is a survival, so it has no To stage; give the chance of going to %q as a move", r.To)
	case part == U && r.To == r.From:
		return link{}, rateFault(offtake.ErrMismatch, k, r.Name, "moves from %q to itself; survivors that do not move stay, so leave it out", r.From)
	case part <= U && r.Finished:
		return link{}, rateFault(offtake.ErrMismatch, k, r.Name, "is a %s, but only offspring can be Finished", r.Kind)
	case (part == U || part == C) && r.To == "":
		return link{}, rateFault(offtake.ErrMissing, k, r.Name, "has no To stage")
	}
	from, ok := index[r.From]
	to, name := 0, r.From
	if part == alive {
		to = from
	} else if ok && r.To != "" {
		name = r.To
		to, ok = index[name]
	}
	if !ok {
		_, err := check.Index("stage", name, stages)
		return link{}, fmt.Errorf("%s: %w (a stage needs a survival rate, if only 0)", ratePlace(k, r.Name), err)
	}
	return link{transit: transit{int32(to), int32(from), part, r.Finished}}, nil
}
