package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/quasinewton"
)

// A scoring maximises a likelihood over the coefficients of a basis by Newton's
// method.
type scoring struct {
	likelihood
	basis
	slopes
	names        []string
	coefficients []float64
	eta, scratch []float64
	information  triangle
	value        float64
}

func (p *problem) newScoring(b basis) *scoring {
	d := p.design
	n := len(d.y)
	s := &scoring{likelihood: likelihood{d, p.formula.Family, 1}, basis: b, slopes: newSlopes(n), names: p.formula.meanNames(),
		eta: make([]float64, n), scratch: make([]float64, n), information: zeros(len(b.q), len(b.q))}
	if p.start != nil {
		s.coefficients = b.working(p.start.working)
		return s
	}
	for i := range s.eta {
		s.eta[i] = s.guess(i) - orZero(d.offset, i)
	}
	s.coefficients = b.project(s.eta)
	return s
}

func (s *scoring) at(coefficients []float64) float64 {
	return s.sum(s.slopes, combine(s.eta, s.offset, s.q, coefficients))
}

func (s *scoring) inform(weights []float64) bool {
	gram(s.information, s.q, weights, s.scratch)
	return s.information.factor()
}

// maximise tells separation by its mark: steps that stay long on the scale of
// the link after they have ceased to raise the likelihood.
func (s *scoring) maximise(ctx context.Context) error {
	negligible := 1e-10
	if s.weight != nil {
		negligible *= slices.Min(s.weight)
	}
	step, trial := make([]float64, len(s.q)), make([]float64, len(s.q))
	s.value = s.at(s.coefficients)
	for idle, round := 0, 0; round < 300 && check.IsFinite(s.value); round++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if idle > 3 || !s.inform(s.observed) && !s.inform(s.expected) {
			return s.separated(step)
		}
		for j, q := range s.q {
			step[j] = dot(q, s.score)
		}
		s.information.forward(step)
		gain := dot(step, step)
		_, reach := leader(combine(s.scratch, nil, s.q, s.information.backward(step)))
		if reach < 1e-9 {
			return nil
		}
		if gain < negligible {
			idle++
		}
		before := s.value
		for length := 1.0; length > 1e-18; length /= 2 {
			copy(trial, s.coefficients)
			addScaled(trial, length, step)
			if s.value = s.at(trial); s.value >= before-1e-12*(1+math.Abs(before)) {
				break
			}
		}
		if copy(s.coefficients, trial); reach < 1e-5 {
			return nil // and the error is now the square of that
		}
	}
	return check.Errorf(offtake.ErrNoConvergence, termPlace(s.culprit(step)), "has no best value that could be found: look for outliers, or simplify the model")
}

// culprit returns the term that moves the rows apart the most along a step.
func (s *scoring) culprit(step []float64) string {
	moves := s.natural(slices.Clone(step))
	_, whole := leader(step)
	for j, row := range s.l {
		if s.names[0] == interceptName {
			row = row[1:]
		}
		moves[j] *= math.Sqrt(dot(row, row))
	}
	if j, size := leader(moves); size > 1e-4*whole {
		return s.names[j]
	}
	return s.names[0]
}

func (s *scoring) separated(step []float64) error {
	name := s.culprit(step)
	if slices.Min(s.y) == slices.Max(s.y) || name == interceptName {
		return check.Errorf(ErrSeparation, termPlace(s.names[0]), "is infinite, because every row has the same outcome: the rate must come from other data")
	}
	return check.Errorf(ErrSeparation, termPlace(name),
		"predicts some outcomes perfectly, so its coefficient is infinite: leave it out, merge categories, or make it a Random effect")
}

// pearson returns the mean square of the Pearson residuals.
func (s *scoring) pearson() float64 {
	sum := 0.0
	for i, score := range s.score {
		sum += score * score / s.expected[i]
	}
	return sum / float64(len(s.y)-len(s.q))
}

// A shaping maps a working parameter to a theta or a shape. For theta, 0 is the
// Poisson limit, and the deviance is even about it.
type shaping struct {
	family Family
	unit   float64
}

func (m shaping) shape(x float64) float64 {
	if m.family == Gamma {
		return math.Exp(x)
	}
	return 1 / max(1e-12, m.unit*math.Sinh(x)*math.Sinh(x))
}

// shaping returns the mapping, and a start from the moments of a first fit.
func (s *scoring) shaping() (shaping, float64) {
	if s.family == Gamma {
		return shaping{family: Gamma}, -math.Log(s.pearson())
	}
	var total, excess, squares float64
	for i, y := range s.y {
		mean := math.Exp(s.eta[i])
		total, excess, squares = total+y, excess+(y-mean)*(y-mean)-y, squares+mean*mean
	}
	unit := 0.1 * float64(len(s.y)) / total
	clumping := excess / squares
	if s.shape != 1 {
		clumping = 1 / s.shape
	}
	return shaping{s.family, unit}, math.Asinh(math.Sqrt(min(max(clumping, unit), 5) / unit))
}

func notClumped(f Family) error {
	simpler := "Poisson"
	if f.truncated() {
		simpler = "TruncatedPoisson"
	}
	return check.Errorf(ErrZeroVariance, termPlace("theta"), "is infinite, because the counts vary no more than Poisson counts do: use the family %s", simpler)
}

func exactFit(name string) error {
	return check.Errorf(ErrZeroVariance, termPlace(name), "cannot be estimated, because the terms give every response exactly: is the response among them, or constant?")
}

// firstFit fits the coefficients alone, at a theta or shape of 1, or at the
// theta of the start.
func (p *problem) firstFit(ctx context.Context, b basis) (*scoring, error) {
	s := p.newScoring(b)
	if s.family.clumped() && p.start != nil && p.start.natural != nil {
		s.shape = min(p.start.natural(p.start.working)[len(b.q)], 100)
	}
	if err := s.maximise(ctx); err != nil {
		return nil, err
	}
	if s.family == Gamma && s.pearson() < 1e-18 {
		return nil, exactFit("shape")
	}
	return s, nil
}

func (p *problem) solveGeneralised(ctx context.Context, b basis) (*estimate, error) {
	s, err := p.firstFit(ctx, b)
	if err != nil {
		return nil, err
	}
	count := len(b.q)
	e := &estimate{df: math.Inf(1), natural: slices.Clone[[]float64]}
	scale, length := 1.0, count
	var extra [][]float64
	if s.family.shaped() {
		mapping, x := s.shaping()
		if length++; s.family == Gamma {
			e.df, scale = float64(len(s.y)-count), s.pearson()
			x, extra = s.gammaShape(x)
			scale = math.Sqrt(scale * s.shape) // R's standard errors rest on Pearson's dispersion
		} else if x, extra, err = p.searchTheta(ctx, s, mapping, x); err != nil {
			return nil, err
		}
		e.working = []float64{x}
		e.natural = func(w []float64) []float64 { return append(slices.Clone(w[:count]), mapping.shape(w[count])) }
	}
	// With the observed information, the covariance is the inverse Hessian of all the
	// parameters together. That matters only where theta moves the coefficients.
	if (s.family != TruncatedNegativeBinomial || !s.inform(s.observed)) && !s.inform(s.expected) {
		return nil, s.separated(s.coefficients)
	}
	e.root = append(s.information.inverseRoot(scale, length), extra...)
	for _, r := range e.root {
		b.natural(r)
	}
	e.working, e.logLikelihood = append(b.natural(slices.Clone(s.coefficients)), e.working...), s.value+s.constant()
	return e, nil
}

// searchTheta leaves s at the best theta.
func (p *problem) searchTheta(ctx context.Context, s *scoring, m shaping, start float64) (float64, [][]float64, error) {
	count, good := len(s.q), slices.Clone(s.coefficients)
	deviance := func(x []float64) float64 {
		if s.shape = m.shape(x[0]); s.maximise(ctx) != nil {
			copy(s.coefficients, good)
			return math.Inf(1)
		}
		return -2 * (s.value + s.constant())
	}
	// At the best coefficients, the slope by theta is the same whether they follow it or not.
	gradient := func(dst, x []float64) {
		dst[0] = quasinewton.Difference(func(x []float64) float64 {
			s.shape = m.shape(x[0])
			return -2 * (s.sum(s.slopes, s.eta) + s.constant())
		}, x, 0)
	}
	least, err := quasinewton.Minimise(ctx, quasinewton.Problem{Value: deviance, Gradient: gradient}, []float64{start})
	if err != nil {
		return 0, nil, err
	}
	found := search{least, p, count, deviance}
	if found.vanishes(0) {
		return 0, nil, notClumped(s.family)
	}
	if m.shape(least.X[0]) < 1e-4 && s.family.truncated() {
		return 0, nil, check.Errorf(offtake.ErrNoConvergence, termPlace("theta"), "runs to 0, as the counts have too long a tail: fit the count less 1 as NegativeBinomial")
	}
	root, err := found.root()
	if err != nil {
		return 0, nil, err
	}
	if s.family.truncated() { // where the coefficients move with theta
		const h = 1e-4
		for _, side := range [...]float64{-h, h} {
			deviance([]float64{least.X[0] + side})
			addScaled(root[0][:count], root[0][count]/(2*side), s.coefficients)
		}
	}
	deviance(least.X)
	return least.X[0], root, ctx.Err()
}

// gammaShape leaves s at the shape of greatest likelihood, and returns its log
// and that log's error.
func (s *scoring) gammaShape(x float64) (float64, [][]float64) {
	deviance := 0.0
	for i, y := range s.y {
		excess := math.Log(y) - s.eta[i]
		deviance += orOne(s.weight, i) * (math.Expm1(excess) - excess)
	}
	expected := func(x float64) (sum float64) {
		if s.weight == nil {
			return float64(len(s.y)) * digammaGap(math.Exp(x))
		}
		for _, w := range s.weight {
			sum += w * digammaGap(w*math.Exp(x))
		}
		return sum
	}
	for step, round := 1.0, 0; math.Abs(step) > 1e-10 && round < 100; round++ {
		step = math.Log(expected(x) / deviance) // which falls nearly as 1/shape
		x += step
	}
	s.shape = math.Exp(x)
	s.value = s.at(s.coefficients)
	root := zeros(1, len(s.q)+1)
	root[0][len(s.q)] = 1 / math.Sqrt(s.shape*(expected(x-1e-3)-expected(x+1e-3))/2e-3)
	return x, root
}

// digammaGap returns log(a) - ψ(a).
func digammaGap(a float64) float64 {
	if a > 100 {
		return (0.5 + (1-0.1/(a*a))/(12*a)) / a
	}
	return math.Log(a) - mathext.Digamma(a)
}
