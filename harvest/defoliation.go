package harvest

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/floats"
)

// A LeafPlan describes a harvest that kills nothing but changes the vital rates
// for some steps, such as the cutting of leaves or bark. Initial or
// InitialByStage must be set.
type LeafPlan struct {
	// Initial is the abundance in each stage at the start, when all is uncut.
	Initial []float64

	// InitialByStage gives Initial by name instead. Stages left out start empty.
	InitialByStage map[string]float64

	// Leaves gives, by stage, the harvestable leaves of an uncut individual.
	// Stages left out have none. A nil map gives every individual one.
	Leaves map[string]float64

	// After holds the matrices of a cut stand: After[0] for the step that starts
	// with the cut, After[1] for the next, and so on. Then the climate's own
	// matrices return. Each element lists either one model for each state of the
	// climate (each phase, if it is periodic), or a single model for all of them.
	// A single model hides a bad year that falls in the recovery.
	After [][]*matrix.Model

	// Regrowth holds the share of the leaves that is back one step after a cut,
	// two steps after, and so on. Then all are back.
	Regrowth []float64
}

// A Defoliation is a population whose leaves are open to harvest. It is an
// [offtake.Model] whose stock and yield are leaves. It is immutable and safe for
// concurrent use.
//
// The cut falls straight after the census. A policy's share is the share of the
// stand that is stripped of all its leaves, whenever it was last cut. That part,
// with the offspring born in it, starts its recovery afresh. So Every(8,
// Share(1)) strips the whole stand every eighth step.
type Defoliation struct {
	climate  *stochastic.Environment
	stages   []string
	interval float64
	initial  []float64
	leaves   []float64

	// The stand is divided by its rest: the steps since its last cut, from 0 to
	// recovered, which stands for that many or more.
	recovered int
	entries   [][][]matrix.Entry // by rest, then by the climate's state
	regrown   []float64          // by rest
}

// NewDefoliation opens a population to the harvest of its leaves. The climate
// gives the matrices of an uncut stand, and must be a [*matrix.Model], a
// [*matrix.Periodic] or a [*stochastic.Environment].
func NewDefoliation(climate matrix.Dynamics, plan LeafPlan) (*Defoliation, error) {
	env, err := environmentOf(climate)
	if err != nil {
		return nil, err
	}
	usual := env.Models()
	d := &Defoliation{climate: env, stages: env.Stages(), interval: usual[0].Interval(),
		recovered: max(len(plan.After), len(plan.Regrowth)+1)}
	if d.initial, err = startOf("LeafPlan", plan.Initial, plan.InitialByStage, d.stages); err != nil {
		return nil, err
	}
	d.leaves, err = byStage("LeafPlan.Leaves", plan.Leaves, d.stages, 1, check.Amount)
	if err = check.First(check.Vector("LeafPlan.Initial", d.initial, len(d.stages), d.stages), err,
		check.Finite("LeafPlan.Initial's total", kernel.Sum(d.initial))); err != nil {
		return nil, err
	}
	d.regrown = slices.Repeat([]float64{1}, d.recovered+1)
	for k, share := range plan.Regrowth {
		if err := check.Share(fmt.Sprintf("LeafPlan.Regrowth[%d]", k), share); err != nil {
			return nil, err
		}
		d.regrown[k+1] = share
	}
	uncut := make([][]matrix.Entry, len(usual))
	for state, m := range usual {
		uncut[state] = m.Entries()
	}
	d.entries = slices.Repeat([][][]matrix.Entry{uncut}, d.recovered+1)
	for rest, models := range plan.After {
		if d.entries[rest], err = d.entriesByState(fmt.Sprintf("LeafPlan.After[%d]", rest), models, len(usual)); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func environmentOf(climate matrix.Dynamics) (*stochastic.Environment, error) {
	if climate == nil {
		return nil, check.Nil("climate")
	}
	if _, err := climate.Begin(rand.New(rand.NewPCG(0, 0))); err != nil {
		return nil, err
	}
	switch c := climate.(type) {
	case *stochastic.Environment:
		return c, nil
	case *matrix.Model:
		return stochastic.NewSequence([]*matrix.Model{c}, []int{0})
	case *matrix.Periodic:
		phases := c.Phases()
		order := make([]int, len(phases))
		for t := range order {
			order[t] = t
		}
		return stochastic.NewSequence(phases, order)
	}
	return nil, check.Errorf(offtake.ErrMismatch, "climate", "must be a constant model, a periodic one or an environment")
}

func (d *Defoliation) entriesByState(place string, models []*matrix.Model, states int) ([][]matrix.Entry, error) {
	if len(models) != 1 && len(models) != states {
		return nil, check.Errorf(offtake.ErrShape, place, "has %d models, but needs 1, or one for each of the climate's %d states", len(models), states)
	}
	var entries [][]matrix.Entry
	for i, m := range models {
		place := fmt.Sprintf("%s[%d]", place, i)
		switch {
		case m.Len() == 0:
			return nil, check.Errorf(offtake.ErrMissing, place, "is nil, or was not made by a constructor")
		case m.Len() != len(d.stages):
			return nil, check.Errorf(offtake.ErrShape, place, "has %d stages, but the climate has %d", m.Len(), len(d.stages))
		case !slices.Equal(m.Stages(), d.stages) || m.Interval() != d.interval:
			return nil, check.Errorf(offtake.ErrMismatch, place, "differs from the climate in the names of its stages, or in its interval")
		}
		entries = append(entries, m.Entries())
	}
	return slices.Repeat(entries, states/len(models)), nil
}

func (d *Defoliation) ready() error {
	if d == nil || d.climate == nil {
		return check.Errorf(offtake.ErrMissing, "model", "is nil, or was not made by NewDefoliation")
	}
	return nil
}

// Stages returns the names of the stages.
func (d *Defoliation) Stages() []string {
	if d == nil {
		return nil
	}
	return slices.Clone(d.stages)
}

// Start begins one run. A nil rng serves a climate that is not random.
func (d *Defoliation) Start(rng *rand.Rand) (offtake.Population, error) {
	s, err := d.start(rng)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (d *Defoliation) start(rng *rand.Rand) (s *leafStand, err error) {
	if err := d.ready(); err != nil {
		return nil, err
	}
	size := len(d.stages) * (d.recovered + 1)
	s = &leafStand{model: d, manager: offtake.NewManager(rng), n: make([]float64, size), next: make([]float64, size)}
	copy(s.part(s.n, d.recovered), d.initial)
	s.state = -1
	s.manager.Describe(s.describe)
	s.weather, err = d.climate.States(rng)
	return s, err
}

// A leafStand is one run of a Defoliation.
type leafStand struct {
	model   *Defoliation
	manager offtake.Manager
	weather func() int
	state   int       // of the climate, in the last step
	n, next []float64 // by rest, then by stage; rest 0 is empty at a census
}

func (s *leafStand) part(n []float64, rest int) []float64 {
	size := len(s.model.stages)
	return n[rest*size:][:size]
}

// onOffer returns the leaves that could be cut now.
func (s *leafStand) onOffer() (leaves float64) {
	for rest, share := range s.model.regrown {
		leaves += share * floats.Dot(s.model.leaves, s.part(s.n, rest))
	}
	return leaves
}

func (s *leafStand) describe(v *offtake.View) {
	d := s.model
	v.Stages, v.Abundance, v.Environment = d.stages, s.Census(v.Abundance), s.state
	if v.Value == nil {
		v.Harvestable, v.Value = make([]float64, len(d.stages)), slices.Repeat([]float64{1}, len(d.stages))
	}
	clear(v.Harvestable)
	for rest, share := range d.regrown {
		floats.AddScaled(v.Harvestable, share, s.part(s.n, rest))
	}
	floats.Mul(v.Harvestable, d.leaves)
}

// Remaining is the census, as a cut kills nothing.
func (s *leafStand) Remaining(dst []float64) []float64 { return s.Census(dst) }

func (s *leafStand) Step(p offtake.Policy) (offtake.Yield, error) {
	stock := s.onOffer()
	if !check.IsFinite(stock) {
		return offtake.Yield{}, check.Errorf(offtake.ErrDiverges, "leaves on offer", "have grown beyond the range of a float64")
	}
	share, err := s.manager.Consult(p, stock)
	if err != nil {
		return offtake.Yield{}, err
	}
	return offtake.Yield{Stock: stock, Count: share * stock, Value: share * stock, Shortfall: s.manager.Shortfall()}, s.advance(share)
}

// advance strips a share of the stand, and lets every part grow for a step.
func (s *leafStand) advance(share float64) error {
	d := s.model
	s.state = s.weather()
	for rest := 1; rest <= d.recovered && share > 0; rest++ {
		floats.AddScaled(s.part(s.n, 0), share, s.part(s.n, rest))
		floats.Scale(1-share, s.part(s.n, rest))
	}
	clear(s.next)
	for rest, entries := range d.entries {
		n, next := s.part(s.n, rest), s.part(s.next, min(rest+1, d.recovered))
		if kernel.Sum(n) == 0 {
			continue
		}
		for _, e := range entries[s.state] {
			next[e.To] += e.Value * n[e.From]
		}
	}
	s.n, s.next = s.next, s.n
	if !check.IsFinite(kernel.Sum(s.n)) {
		return check.Errorf(offtake.ErrDiverges, "abundance", "has grown beyond the range of a float64")
	}
	return nil
}

func (s *leafStand) Census(dst []float64) []float64 {
	dst = append(dst[:0], s.part(s.n, 1)...)
	for rest := 2; rest <= s.model.recovered; rest++ {
		floats.Add(dst, s.part(s.n, rest))
	}
	return dst
}
