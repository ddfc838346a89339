package fit

import (
	"context"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/quasinewton"
)

// A normalModel is the deviance of a normal response as a function of its
// variance terms, its autocorrelation and its random effects, in that order.
// The coefficients and the residual SD are solved for at each value.
type normalModel struct {
	*problem
	columns [][]float64 // the basis, then the residuals from least squares
	spread  basis
	serial  *serial
	random  *structure
	lagged  func(triangle)
	split   [2]int // where the serial and the random parameters start
	divisor float64

	// What depends only on the errors' parameters, which errors records.
	errors       []float64
	precision    []float64 // 1/SD of each row
	white        [][]float64
	cross        triangle
	grouped      [][]float64 // ZᵀW columns
	logVariances float64

	factored []float64
	solved   [][]float64
	joint    triangle // the factor of cross, less what the groups explain
	scratch  [][]float64
}

func (p *problem) newNormalModel(columns [][]float64) (m *normalModel, err error) {
	d, k := p.design, len(columns)
	m = &normalModel{problem: p, columns: columns, divisor: float64(len(d.y)), cross: zeros(k, k), joint: zeros(k, k)}
	if p.formula.restricted() {
		m.divisor -= float64(k - 1)
	}
	if d.v != nil {
		if m.spread, err = orthogonalise(d.v, namesOf(p.formula.spread)); err != nil {
			return nil, err
		}
		m.split = [2]int{len(d.v) - 1, len(d.v) - 1}
	}
	if d.before != nil {
		if m.serial, err = p.newSerial(); err != nil {
			return nil, err
		}
		m.split[1] += m.serial.order
	}
	if d.groups != nil {
		if m.random, err = p.newStructure(); err != nil {
			return nil, err
		}
		m.factored, m.grouped, m.solved = make([]float64, m.random.pattern.Len()), zeros(k, m.random.unknowns), zeros(k, m.random.unknowns)
	}
	if m.white = columns; p.formula.structured() || d.weight != nil {
		m.white, m.precision, m.scratch = zeros(k, len(d.y)), make([]float64, len(d.y)), zeros(2, len(d.y))
	}
	return m, nil
}

// typicalWeight keeps the units of the weights out of the working parameters.
func (m *normalModel) typicalWeight() float64 {
	sum := 0.0
	for _, w := range m.design.weight {
		sum += math.Log(w)
	}
	return math.Exp(sum / float64(len(m.design.y)))
}

// standardise divides the columns by each row's SD, whose geometric mean is 1.
func (m *normalModel) standardise(x []float64) {
	if m.precision == nil {
		return
	}
	if clear(m.precision); m.split[0] > 0 {
		combine(m.precision, nil, m.spread.q[1:], x)
	}
	typical := m.typicalWeight()
	for i, logSD := range m.precision {
		if m.precision[i] = math.Sqrt(orOne(m.design.weight, i) / typical); logSD != 0 {
			m.precision[i] *= math.Exp(-logSD)
		}
	}
	for j, column := range m.columns {
		for i, precision := range m.precision {
			m.white[j][i] = precision * column[i]
		}
	}
}

// weighted returns W x, in scratch memory.
func (m *normalModel) weighted(x []float64) []float64 {
	dst := m.scratch[0]
	for i, precision := range m.precision {
		dst[i] = precision * x[i]
	}
	if m.serial != nil {
		m.serial.whiten(m.scratch[1], dst)
		m.serial.unwind(dst, m.scratch[1])
	}
	for i, precision := range m.precision {
		dst[i] *= precision
	}
	return dst
}

// setErrors makes every sum over the rows, unless it has done so for x already.
func (m *normalModel) setErrors(x []float64) (ok bool) {
	if m.errors != nil && slices.Equal(x, m.errors) {
		return true
	}
	m.errors = nil
	if m.serial != nil {
		if m.logVariances, ok = m.serial.set(x[m.split[0]:]); !ok {
			return false
		}
	}
	for _, row := range m.cross {
		clear(row)
	}
	if m.lagged == nil {
		m.standardise(x)
	}
	if m.serial != nil && m.split[0] == 0 {
		if m.lagged == nil {
			m.lagged = m.serial.lagged(m.white)
		}
		m.lagged(m.cross)
	} else {
		for j, column := range m.white {
			if m.serial != nil {
				copy(m.scratch[0], column)
				m.serial.whiten(column, m.scratch[0])
			}
			for k := range j + 1 {
				m.cross[j][k] = dot(column, m.white[k])
			}
		}
	}
	if m.random != nil {
		m.weighGroups()
	}
	m.errors = append([]float64{}, x...)
	return true
}

func (m *normalModel) weighGroups() {
	for j, column := range m.columns {
		m.random.gather(m.grouped[j], m.weighted(column))
	}
	diagonal, off := m.scratch[0], m.scratch[1]
	clear(diagonal)
	for i, own := range m.precision {
		if m.serial != nil && m.design.before[i] >= 0 {
			j, filter := m.design.before[i], m.serial.histories[m.serial.history[i]].filter
			earlier := filter[1] * m.precision[j]
			own *= filter[0]
			diagonal[j] += earlier * earlier
			off[i] = own * earlier
		}
		diagonal[i] += own * own
	}
	m.random.weigh(diagonal, off, m.design.before)
}

// deviance returns -2 log likelihood, less what depends on no parameter.
func (m *normalModel) deviance(x []float64) float64 {
	if !m.setErrors(x[:m.split[1]]) {
		return math.Inf(1)
	}
	deviance, last := m.logVariances, len(m.columns)-1
	for j, row := range m.cross {
		copy(m.joint[j], row)
	}
	if m.random != nil {
		m.random.set(x[m.split[1]:])
		logDeterminant, ok := m.random.factor(m.factored)
		if deviance += logDeterminant; !ok {
			return math.Inf(1)
		}
		for j, solved := range m.solved {
			copy(solved, m.grouped[j])
			m.random.pattern.Forward(m.factored, m.random.shrink(solved))
			for k := range j + 1 {
				m.joint[j][k] -= dot(solved, m.solved[k])
			}
		}
	}
	if !m.joint.factor() {
		return math.Inf(1)
	}
	if m.formula.restricted() {
		deviance += m.joint[:last].logDeterminant()
	}
	return deviance + 2*m.divisor*m.logSD()
}

func (m *normalModel) logSD() float64 {
	last := len(m.columns) - 1
	return math.Log(m.joint[last][last] / math.Sqrt(m.divisor))
}

func (m *normalModel) search(ctx context.Context) (search, error) {
	x := make([]float64, m.split[0])
	if m.serial != nil {
		x = append(x, m.serial.start()...)
	}
	if m.random != nil {
		x = append(x, m.random.start(0.4)...)
	}
	least, err := quasinewton.Minimise(ctx, quasinewton.Problem{Value: m.deviance}, x)
	found := search{least, m.problem, len(m.columns), m.deviance}
	switch {
	case err != nil:
	case len(x) == 0 && !found.Converged:
		err = check.Errorf(offtake.ErrNoConvergence, columnPlace(m.formula.Weights), "spans too many orders of magnitude")
	case m.serial != nil && !m.serial.signed && found.vanishes(m.split[0]):
		err = check.Errorf(ErrZeroVariance, termPlace("autocorrelation"), "is at its limit of 0 for such gaps in time: leave out Autoregressive")
	case m.random != nil && found.Converged:
		err = m.random.singular(found, m.split[1])
	}
	return found, err
}

func (p *problem) solveNormal(ctx context.Context, b basis) (*estimate, error) {
	d, count := p.design, len(b.q)
	residuals := slices.Clone(d.y)
	if d.offset != nil {
		addScaled(residuals, -1, d.offset)
	}
	coefficients := b.project(residuals)
	for j, q := range b.q {
		addScaled(residuals, -coefficients[j], q)
	}
	// The residuals are scaled to a mean square of 1, and the deviance with them.
	unit := math.Sqrt(dot(residuals, residuals) / float64(len(d.y)))
	if _, largest := leader(d.y); !(unit > 1e-13*largest) {
		return nil, exactFit("sd")
	}
	for i := range residuals {
		residuals[i] /= unit
	}
	m, err := p.newNormalModel(append(b.q[:count:count], residuals))
	if err != nil {
		return nil, err
	}
	found, err := m.search(ctx)
	if err != nil {
		return nil, err
	}
	searched, err := found.root()
	if err != nil {
		return nil, err
	}
	e := m.covariance(b, found.X, searched, unit)
	e.logLikelihood = -(found.Value + m.divisor*(1+2*logRoot2Pi+2*math.Log(unit))) / 2
	if p.formula.restricted() {
		e.logLikelihood -= b.l.logDeterminant() / 2
	}
	for i := 0; p.formula.Family == LogNormal && i < len(d.y); i++ {
		e.logLikelihood -= d.y[i]
	}
	logSD := m.logSD() + math.Log(unit)
	if !p.formula.structured() { // the residual standard error, as R's lm gives
		logSD += math.Log(m.divisor/e.df) / 2
	}
	shift := m.joint[:count].backward(slices.Clone(m.joint[count][:count]))
	addScaled(coefficients, unit, shift)
	e.working, e.natural = slices.Concat(b.natural(coefficients), []float64{logSD}, found.X), m.naturally()
	if m.random != nil {
		modes := make([]float64, m.random.unknowns)
		addScaled(modes, unit, m.solved[count])
		for j, solved := range m.solved[:count] {
			addScaled(modes, -unit*shift[j], solved)
		}
		m.random.pattern.Backward(m.factored, modes)
		e.effects = m.random.summarise(found.X[m.split[1]:], m.factored, modes, math.Exp(logSD), d.x, m.weighted)
	}
	return e, ctx.Err()
}

// covariance returns an estimate with its errors, and leaves m at x.
func (m *normalModel) covariance(b basis, x []float64, searched [][]float64, unit float64) *estimate {
	count := len(b.q)
	e := &estimate{df: float64(len(m.design.y) - count), noise: count}
	length := count + 1 + len(x)
	coefficientRoot := func() [][]float64 {
		sd := unit * math.Exp(m.logSD())
		if m.random == nil { // as R's lm and gls have it, even by ML
			sd *= math.Sqrt(m.divisor / e.df)
		}
		root := m.joint[:count].inverseRoot(sd, length)
		for _, r := range root {
			b.natural(r)
		}
		return root
	}
	for _, direction := range searched {
		_, size := leader(direction)
		h, shift := 1e-4/size, zeros(count, count)
		for _, side := range [...]float64{-h, h} {
			moved := slices.Clone(x)
			addScaled(moved, side, direction[count+1:])
			m.deviance(moved)
			direction[count] += m.logSD() / (2 * side)
			for _, r := range coefficientRoot() {
				for j, row := range shift {
					addScaled(row, r[j]/(2*side), r)
				}
			}
		}
		e.shifts = append(e.shifts, shift)
	}
	m.deviance(x)
	noise := make([]float64, length)
	noise[count] = 1 / math.Sqrt(2*e.df)
	e.root = slices.Concat(coefficientRoot(), [][]float64{noise}, searched)
	return e
}

// naturally returns the mapping from working parameters, which keeps no rows.
func (m *normalModel) naturally() func([]float64) []float64 {
	count, split, spread, serial, random := len(m.columns)-1, m.split, m.spread.l, m.serial, m.random
	logWeight := math.Log(m.typicalWeight())
	return func(w []float64) []float64 {
		values, x := slices.Clone(w[:count+1+split[0]]), w[count+1:]
		spread.backward(values[count:])
		values[count] = math.Exp(values[count] + logWeight/2)
		if serial != nil {
			values = serial.appendNatural(values, x[split[0]:])
		}
		if random != nil {
			values = random.appendNatural(values, x[split[1]:], math.Exp(w[count]))
		}
		return values
	}
}
