package matrix

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A SizeShape is the form of a distribution of sizes.
type SizeShape uint8

// The shapes. The last two are above 0 and skewed to the right.
const (
	NormalShape SizeShape = iota
	LogNormalShape
	GammaShape
)

// A NextSize is the distribution of an individual's size at the next census:
// Base, plus a variable of the given Shape with the given Mean and SD. For growth
// that is stated as an increment, Base is the present size.
type NextSize struct {
	Mean, SD Number
	Shape    SizeShape
	Base     float64
}

// A KernelBuilder is the [Builder] of a model made by [NewIntegral], whose
// entries come from functions of size. Each part must be U, F or C, and each
// number finite and not negative. What is added to one cell adds up.
type KernelBuilder struct {
	b    *Builder
	grid *grid

	// Density that acts through one Sum has one derivative, times each stage's weight.
	// Probe, if not nil, learns whether that is so. With summed, the inner function's
	// one abundance is that sum.
	probe  *densityProbe
	summed bool
}

type densityProbe struct {
	weights []float64 // of each stage in the first sum
	other   bool
}

// NewIntegral returns an integral projection model, or a matrix of size classes,
// whose kernels read named parameters and perhaps the population's density. It is
// [FromKernels] as a [Parametric], so it has exact sensitivities to its parameters
// and takes any harvest. Build is as for [NewParametric]. The eviction is that of
// a rare population.
func NewIntegral(params []Param, mesh Mesh, build func(b *KernelBuilder), opts ...Option) (*Parametric, *Eviction, error) {
	if build == nil {
		return nil, nil, check.Nil("model's function")
	}
	g, err := mesh.grid()
	if err != nil {
		return nil, nil, err
	}
	s := applyOptions(slices.Concat([]Option{WithStages(g.stages...), WithSizeClasses(g.classes()...)}, opts))
	if err := s.validate(len(g.stages)); err != nil {
		return nil, nil, err
	}
	g.stages = s.stages
	r := &integralRule{grid: g, flows: &funcRule{stages: g.stages, build: func(b *Builder) { build(&KernelBuilder{b: b, grid: g}) }}}
	r.build = build
	for _, param := range params {
		r.flows.params = append(r.flows.params, param.Name)
	}
	r.flows.stageIndex, _ = check.Names("stage", g.stages)
	if r.flows.paramIndex, err = check.Names("parameter", r.flows.params); err != nil {
		return nil, nil, err
	}
	p, err := newParametric(g.stages, s.interval, params, r)
	if err != nil {
		return nil, nil, err
	}
	eviction, err := r.eviction(p.values)
	if err != nil {
		return nil, nil, err
	}
	withCoarseMesh(eviction.ClassesNeeded)(&s)
	p.traits = s.traits
	return p, eviction, nil
}

func (k *KernelBuilder) builder() *Builder {
	if k == nil {
		return nil
	}
	return k.b
}

// Param is as [Builder.Param].
func (k *KernelBuilder) Param(name string) Number { return k.builder().Param(name) }

// N is as [Builder.N].
func (k *KernelBuilder) N(stage string) Number {
	if k.builder().live() && k.probe != nil {
		k.probe.other = true
	}
	if k.builder().live() && k.summed {
		k.b.err = check.Errorf(offtake.ErrUndefined, "model's function", "starts to read N at this very density, so it has no derivative here")
		return 0
	}
	return k.builder().N(stage)
}

// Sum returns the sum over all individuals that have a size of weight(size), such
// as their basal area. A nil weight counts them. Reading it makes the model
// density-dependent.
func (k *KernelBuilder) Sum(weight func(size float64) float64) (sum Number) {
	if !k.builder().live() {
		return 0
	}
	if k.summed {
		return k.b.Total()
	}
	var weights []float64
	if k.probe != nil {
		weights = make([]float64, len(k.grid.stages))
		defer func() {
			k.probe.other = k.probe.other || k.probe.weights != nil && !slices.Equal(k.probe.weights, weights)
			k.probe.weights = weights
		}()
	}
	for _, p := range k.grid.points {
		w := p.weight
		if weight != nil {
			w *= weight(p.size)
		}
		if sum += Num(w) * k.b.N(k.grid.stages[p.stage]); weights != nil {
			weights[p.stage] += w
		}
	}
	return sum
}

// Kernel adds a flow among the sizes: for one individual of a size, rate returns
// how many there are at the next census, and their size then. For U the number
// is the chance of survival, and for F and C it counts offspring.
func (k *KernelBuilder) Kernel(part Part, rate func(size float64) (Number, NextSize)) {
	if !k.usable(rate == nil) {
		return
	}
	k.b.entries = slices.Grow(k.b.entries, flowLength*len(k.grid.points))
	for _, p := range k.grid.points {
		number, next := rate(p.size)
		k.toSizes(part, p, number, next)
	}
}

// FromSizes adds a flow from every size to a stage of [Mesh.Stages].
func (k *KernelBuilder) FromSizes(part Part, to string, rate func(size float64) Number) {
	if !k.usable(rate == nil) {
		return
	}
	if i, ok := k.b.find(to); ok {
		for _, p := range k.grid.points {
			k.record(Entry{To: i, Part: part}, p, rate(p.size), 0, 0)
		}
	}
}

// ToSizes adds a flow from a stage of [Mesh.Stages] to the sizes.
func (k *KernelBuilder) ToSizes(part Part, from string, number Number, next NextSize) {
	if !k.usable(false) {
		return
	}
	if j, ok := k.b.find(from); ok {
		k.toSizes(part, point{stage: j, weight: 1}, number, next)
	}
}

// Add adds a flow between two stages, as [Builder.Add] does.
func (k *KernelBuilder) Add(part Part, to, from string, number Number) {
	if !k.usable(false) {
		return
	}
	i, okTo := k.b.find(to)
	if j, okFrom := k.b.find(from); okTo && okFrom {
		k.record(Entry{To: i, Part: part}, point{stage: j, weight: 1}, number, 0, 0)
	}
}

func (k *KernelBuilder) usable(nilRate bool) bool {
	if !k.builder().live() {
		return false
	}
	if nilRate && k.b.err == nil {
		k.b.err = check.Nil("kernel's rate")
	}
	return k.b.err == nil
}

func (k *KernelBuilder) place(part Part, p point, what string) string {
	if p.stage < k.grid.first {
		return fmt.Sprintf("%s in %v from %s", what, part, check.Stage(k.grid.stages, p.stage))
	}
	return fmt.Sprintf("%s in %v from size %.6g", what, part, p.size)
}

// toSizes records the distribution by its own two parameters: a normal's mean and
// SD, those of a lognormal's logarithm, or a gamma's shape and scale.
func (k *KernelBuilder) toSizes(part Part, p point, number Number, next NextSize) {
	a, b := next.Mean, next.SD
	switch {
	case k.b.err != nil:
	case next.Shape > GammaShape:
		k.b.err = check.Errorf(offtake.ErrUnknown, k.place(part, p, "Shape"), "must be NormalShape, LogNormalShape or GammaShape")
	case !check.IsFinite(real(a) + next.Base):
		k.b.err = check.Finite(k.place(part, p, "mean size"), real(a)+next.Base)
	case !(real(b) > 0 && check.IsFinite(real(b))):
		k.b.err = check.Positive(k.place(part, p, "SD of size"), real(b))
	case next.Shape != NormalShape && real(a) <= 0:
		k.b.err = check.Positive(k.place(part, p, "mean size"), real(a))
	case next.Shape == LogNormalShape:
		spread := (b / a) * (b / a)
		variance := chain(spread, math.Log1p(real(spread)), 1/(1+real(spread)))
		a, b = Log(a)-variance/2, Sqrt(variance)
	case next.Shape == GammaShape:
		a, b = (a/b)*(a/b), b*(b/a)
	}
	if k.b.err == nil && (!check.IsFinite(real(a)+real(b)) || real(b) == 0 || next.Shape == GammaShape && !(real(a) > 1e-10 && real(a) < 1e10)) {
		k.b.err = check.Errorf(offtake.ErrRange, k.place(part, p, "SD of size"), "is %v, out of all proportion to the mean of %v", real(next.SD), real(next.Mean))
	}
	k.record(Entry{To: -1 - int(next.Shape), Part: part, Value: next.Base}, p, number, a, b)
}

// A flow is kept as flowLength entries of the inner function's, so that what
// differentiates and checks any model's function serves here too. The first has
// the cell, with -1 - shape for a To among the sizes and the base for a Value. The
// others have the number and the distribution's parameters, each with its own
// position for a From.
const flowLength = 4

func (k *KernelBuilder) record(head Entry, p point, number, a, b Number) {
	builder := k.b
	switch {
	case builder.err != nil:
		return
	case head.Part < U || head.Part > C:
		builder.err = check.Errorf(offtake.ErrUnknown, k.place(head.Part, p, "flow"), "the part must be U, F or C")
	case !check.IsAmount(real(number)):
		builder.err = check.Amount(k.place(head.Part, p, "number"), real(number))
	case !check.IsFinite(imag(number) + imag(a) + imag(b)):
		builder.err = check.Errorf(offtake.ErrDiverges, k.place(head.Part, p, "flow"), "has no finite derivative here")
	}
	head.From, number = p.stage, number*Num(p.weight)
	at := len(builder.entries)
	builder.entries = append(builder.entries, head, Entry{From: at + 1, Value: real(number)}, Entry{From: at + 2, Value: real(a)}, Entry{From: at + 3, Value: real(b)})
	if builder.step != 0 {
		builder.slopes = append(builder.slopes, 0, imag(number)/builder.step, imag(a)/builder.step, imag(b)/builder.step)
	}
}
