package harvest

import (
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// number lets one step serve both to project, on float64, and to
// differentiate, on matrix.Number.
type number interface{ float64 | matrix.Number }

// A cut is one harvested step of a stage-structured population, with its
// scratch space. The caller fills rates, one for each entry, before each step.
type cut[T number] struct {
	*Model
	lift func(float64) T
	pow  func(x, y T) T

	// thin returns the number lost from x individuals of a stage who each run the
	// given risk, and flow the number that moves along each entry. They give the
	// expectation, or a draw of whole individuals.
	thin func(x, risk T, stage int) T
	flow func(entries []matrix.Entry, n []T) error

	rates, flows        []T
	left, early, late   []T
	stock, count, worth T

	// At the harvest point: the abundance, and the entries if they are known by then.
	standing []T
	known    []matrix.Entry

	// A policy that has seen the stages (divisible) may give each its own share.
	divisible, divided bool
	shares             []float64
}

func newCut[T number](m *Model, lift func(float64) T, pow func(x, y T) T) *cut[T] {
	size := len(m.stages)
	c := &cut[T]{Model: m, lift: lift, pow: pow, left: make([]T, size), early: make([]T, size), late: make([]T, size)}
	c.thin = func(x, risk T, _ int) T { return x * risk }
	c.flow = func(entries []matrix.Entry, n []T) error {
		c.flows = c.flows[:0]
		for k, e := range entries {
			c.flows = append(c.flows, c.rates[k]*n[e.From])
		}
		return nil
	}
	return c
}

func newFloatCut(m *Model) *cut[float64] {
	return newCut(m, func(x float64) float64 { return x }, math.Pow)
}

func (c *cut[T]) load(entries []matrix.Entry) {
	c.rates = c.rates[:0]
	for _, e := range entries {
		c.rates = append(c.rates, c.lift(e.Value))
	}
}

// begin is the part of a step that needs no matrix. It returns those who go on
// to breed and grow.
func (c *cut[T]) begin(n []T, decide func(stock T) (T, error)) ([]T, error) {
	c.count, c.worth = 0, 0
	if c.method != beforeReproduction {
		return n, nil
	}
	copy(c.left, n)
	return c.left, c.takeStanding(c.left, decide)
}

// crowd returns the abundance that sets the matrix of a step begun from the census n.
func (c *cut[T]) crowd(n []T) []T {
	if c.ofSurvivors {
		return c.left
	}
	return n
}

// finish is the rest of the step, for the n that begin returned. Between them they
// set next, stock, count and worth, and call decide once, for the share.
func (c *cut[T]) finish(next, n []T, entries []matrix.Entry, decide func(stock T) (T, error)) error {
	if err := c.needSplit(entries); err != nil {
		return err
	}
	if err := c.flow(entries, n); err != nil {
		return err
	}
	var err error
	switch c.method {
	case afterReproduction:
		c.standing, c.known = n, entries
		err = c.takeSurvivors(n, entries, decide)
	case ofSeeds:
		c.standing, c.known = n, entries
		err = c.takeSeeds(entries, decide)
	}
	if err != nil {
		return err
	}
	clear(next)
	for k, e := range entries {
		next[e.To] += c.flows[k]
	}
	if c.method == afterGrowth {
		return c.takeStanding(next, decide)
	}
	return nil
}

// take removes from *x those lost at the given risk, valued as stage i.
func (c *cut[T]) take(x *T, risk T, i int) {
	lost := c.thin(*x, risk, i)
	*x -= lost
	c.count += lost
	c.worth += lost * c.lift(c.value[i])
}

// risk returns the chance that an individual of stage i is taken.
func (c *cut[T]) risk(share T, i int) T {
	if c.divided {
		share = c.lift(c.shares[i])
	}
	return share * c.lift(c.selectivity[i])
}

func (c *cut[T]) selected(n []T) (sum T) {
	for _, i := range c.open {
		sum += c.lift(c.selectivity[i]) * n[i]
	}
	return sum
}

func (c *cut[T]) takeStanding(n []T, decide func(T) (T, error)) error {
	c.standing, c.stock = n, c.selected(n)
	share, err := decide(c.stock)
	if err != nil {
		return err
	}
	for _, i := range c.open {
		c.take(&n[i], c.risk(share, i), i)
	}
	return nil
}

func (c *cut[T]) takeSeeds(entries []matrix.Entry, decide func(T) (T, error)) error {
	c.stock = 0
	for k, e := range entries {
		if e.Part == matrix.F {
			c.stock += c.lift(c.selectivity[e.From]) * c.flows[k]
		}
	}
	share, err := decide(c.stock)
	if err != nil {
		return err
	}
	for k, e := range entries {
		if e.Part == matrix.F && c.selectivity[e.From] > 0 {
			c.take(&c.flows[k], c.risk(share, e.From), e.From)
		}
	}
	return nil
}

func (c *cut[T]) takeSurvivors(n []T, entries []matrix.Entry, decide func(T) (T, error)) error {
	survival := c.left
	clear(survival)
	for k, e := range entries {
		if e.Part == matrix.U {
			survival[e.From] += c.rates[k]
		}
	}
	c.stock = c.selected(n)
	for k := range entries {
		c.stock += c.entering(k)
	}
	share, err := decide(c.stock)
	if err != nil {
		return err
	}
	for _, i := range c.open {
		escape := 1 - c.risk(share, i)
		c.early[i], c.late[i] = 1-c.pow(escape, c.lift(c.tau)), 1-c.pow(escape, c.lift(1-c.tau))
	}
	for k, e := range entries {
		if e.Part != matrix.U {
			continue
		}
		if s := c.selectivity[e.From]; s > 0 && e.To == e.From {
			c.take(&c.flows[k], c.risk(share, e.From), e.From)
			continue
		} else if s > 0 {
			c.take(&c.flows[k], c.early[e.From], e.From)
		}
		if c.selectivity[e.To] > 0 {
			c.take(&c.flows[k], c.late[e.To], e.To)
		}
	}
	return nil
}

// entering returns what entry k adds to the stock after reproduction: those about to
// enter a more selected stage. It needs each stage's survival in c.left.
func (c *cut[T]) entering(k int) T {
	e := c.known[k]
	gain, survival := c.selectivity[e.To]-c.selectivity[e.From], c.left[e.From]
	if e.Part != matrix.U || gain <= 0 || survival == 0 {
		return 0
	}
	// The entry is survival × moving, and only Tau of the deaths have come.
	return c.lift(gain) * c.rates[k] * c.pow(survival, c.lift(c.tau-1)) * c.standing[e.From]
}

// harvestable overwrites dst with each stage's part of the stock, while the policy
// decides.
func (c *cut[T]) harvestable(dst []T) []T {
	dst = append(dst[:0], c.standing...)
	if c.method == ofSeeds {
		clear(dst)
		for k, e := range c.known {
			if e.Part == matrix.F {
				dst[e.From] += c.flows[k]
			}
		}
	}
	for i, s := range c.selectivity {
		dst[i] *= c.lift(s)
	}
	for k := 0; c.method == afterReproduction && k < len(c.known); k++ {
		dst[c.known[k].To] += c.entering(k)
	}
	return dst
}

func (m *Model) needSplit(entries []matrix.Entry) error {
	if (m.method == afterReproduction || m.method == ofSeeds) && len(entries) > 0 && entries[0].Part == matrix.Unsplit {
		return check.Errorf(offtake.ErrNoSplit, "Plan",
			"a harvest of seeds, or after reproduction, needs a model made from U and F")
	}
	return nil
}

// escape returns the share of an entry that a harvest of the given share leaves.
func (m *Model) escape(e matrix.Entry, share float64) float64 {
	from, to := 1-share*m.selectivity[e.From], 1-share*m.selectivity[e.To]
	switch {
	case m.method == afterGrowth:
		return to
	case m.method == beforeReproduction, m.method == ofSeeds && e.Part == matrix.F:
		return from
	case m.method == afterReproduction && e.Part == matrix.U:
		if e.To == e.From {
			return from
		}
		return math.Pow(from, m.tau) * math.Pow(to, 1-m.tau)
	}
	return 1
}
