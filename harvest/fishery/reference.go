package fishery

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/mat"
)

// A Point is the equilibrium of a stock under a constant F, with no noise. Where
// fishing has crashed the stock, only F, Profit and the values per recruit are not 0.
type Point struct {
	// F is the fishing mortality, at a selectivity of 1.
	F float64

	// Yield is the biomass landed in a year, and Discards that thrown back.
	Yield, Discards float64

	// Profit is the worth of the yield, less the year's costs. It may be negative.
	Profit float64

	// SpawningBiomass and ExploitableBiomass are those at the year's start, and
	// Recruits is the number that enters in each year.
	SpawningBiomass, ExploitableBiomass, Recruits float64

	// YieldPerRecruit and SpawnersPerRecruit are the landed and the spawning biomass
	// that one recruit gives in its life. SpawnerShare is the second as a share of its
	// unfished value, which is also known as the spawning potential ratio.
	YieldPerRecruit, SpawnersPerRecruit, SpawnerShare float64

	// Numbers holds the fish at each age.
	Numbers []float64

	// Stable reports whether the stock comes back here under this F, after a nudge to
	// it or to F. It is false for a stock that cycles, has crashed, or is on the brink.
	Stable bool

	// Threshold is the spawning biomass of the unstable equilibrium below this one,
	// under which a depensatory stock dies out at this F. It is 0 if there is none.
	Threshold float64
}

// A life is what one recruit gives at a constant F.
type life struct {
	yield, discards, value, spawners, exploitable float64
	yieldSlope                                    float64 // by F
}

// perRecruit follows a cohort, and writes its size at each age to numbers unless that
// is nil.
func (m *Model) perRecruit(f float64, numbers []float64) (l life) {
	alive, logSlope := 1.0, 0.0
	for i, a := range m.ages {
		z := a.natural + f*a.fished
		survival, mean, meanSlope := decay(z)
		if m.plus && i == len(m.ages)-1 {
			dying := z * mean
			alive, logSlope = alive/dying, logSlope-a.fished*survival/dying
		}
		if numbers != nil {
			numbers[i] = alive
		}
		landed := alive * a.landed
		l.spawners += alive * a.spawning
		l.exploitable += landed
		l.yield += landed * f * mean
		l.value += landed * f * mean * a.price
		l.discards += alive * a.lost * f * mean
		l.yieldSlope += landed * (mean + f*(mean*logSlope+meanSlope*a.fished))
		alive, logSlope = alive*survival, logSlope-a.fished
	}
	return l
}

// steady returns a recruit's life at f, and the recruits of each year at equilibrium.
func (m *Model) steady(f float64, numbers []float64) (l life, recruits float64) {
	l = m.perRecruit(f, numbers)
	if s := m.recruits.equilibrium(l.spawners); s > 0 {
		recruits = s / l.spawners
	}
	return l, recruits
}

func (m *Model) cost(f float64) float64 { return m.fixedCost + m.costPerF*f }

// point is At without the stability.
func (m *Model) point(f float64) (*Point, error) {
	numbers := make([]float64, len(m.ages))
	l, r := m.steady(f, numbers)
	for i := range numbers {
		numbers[i] *= r
	}
	p := &Point{F: f, Yield: r * l.yield, Discards: r * l.discards, Profit: r*l.value - m.cost(f),
		SpawningBiomass: r * l.spawners, ExploitableBiomass: r * l.exploitable, Recruits: r, Numbers: numbers,
		YieldPerRecruit: l.yield, SpawnersPerRecruit: l.spawners, SpawnerShare: l.spawners / m.unfishedPerRecruit}
	if !check.IsFinite(p.Yield + p.Discards + p.Profit + p.SpawningBiomass + p.ExploitableBiomass + p.SpawnerShare + numbers[len(numbers)-1]) {
		return nil, check.Errorf(offtake.ErrDiverges, fmt.Sprintf("equilibrium at an F of %v", f), "is beyond the range of a float64")
	}
	if c := &m.recruits; c.half > 0 && r > 0 {
		p.Threshold = lastTrue(0, c.best, func(s float64) bool { return c.logYoung(s)+math.Log(l.spawners) <= 0 })
	}
	return p, nil
}

// At returns the equilibrium under a constant F, with the yield and the spawners per
// recruit. With depensation it is the upper one, which a stock that starts high
// reaches. At(0) is the unfished stock. Like the reference points, it ignores MaxF.
func (m *Model) At(f float64) (*Point, error) {
	if err := check.First(m.ready(), check.Amount("F", f)); err != nil {
		return nil, err
	}
	p, err := m.point(f)
	if err != nil {
		return nil, err
	}
	if p.Recruits > 0 && m.persists(f*(1+1e-6)) {
		if p.Stable, err = m.returns(p); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (m *Model) persists(f float64) bool { return m.recruits.persists(m.perRecruit(f, nil).spawners) }

// returns reports whether a small change to the numbers at p dies away.
func (m *Model) returns(p *Point) (bool, error) {
	_, slope := m.recruits.at(p.SpawningBiomass)
	// A change in recruits comes back, spread over later years, this many times over.
	if gain := slope * p.SpawnersPerRecruit; math.Abs(gain) < 1 || gain > 0 {
		return gain < 1, nil
	}
	// The first states are the year classes that are spawned but not yet recruited.
	first := max(m.lag-1, 0)
	n := first + len(m.ages)
	jacobian := mat.NewDense(n, n, nil)
	for i := range first {
		jacobian.Set(i+1, i, 1)
	}
	for i, a := range m.ages {
		from := first + i
		if m.lag > 0 {
			jacobian.Set(0, from, slope*a.spawning)
		}
		if to, survival := min(from+1, n-1), math.Exp(-a.natural-p.F*a.fished); to > from || m.plus {
			if jacobian.Set(to, from, jacobian.At(to, from)+survival); m.lag == 0 {
				jacobian.Set(0, from, slope*survival*m.ages[to].spawning)
			}
		}
	}
	var eigen mat.Eigen
	if !check.IsFinite(mat.Sum(jacobian)) || !eigen.Factorize(jacobian, mat.EigenNone) {
		return false, check.Errorf(offtake.ErrNoConvergence, fmt.Sprintf("equilibrium at an F of %v", p.F), "its stability could not be found")
	}
	for _, root := range eigen.Values(nil) {
		if cmplx.Abs(root) > 1-1e-9 {
			return false, nil
		}
	}
	return true, nil
}

// ceiling is the greatest F that is searched: that at which a year's fishing leaves
// exp(-100) of the most selected age.
func (m *Model) ceiling() float64 { return 100 / m.mostSelected }

// grid returns values of F from 0 to top, each some 3% above the last.
func grid(top float64) []float64 {
	const points = 500
	f := make([]float64, points+1)
	for k := 1; k <= points; k++ {
		f[k] = top * math.Exp(float64(k-points)/32)
	}
	return f
}

// greatest returns the point at which worth is greatest, for an F up to top. A curve may
// have several peaks, so it is scanned first.
func (m *Model) greatest(name string, top float64, worth func(f float64) float64) (*Point, error) {
	f, best, most := grid(top), 0, worth(0)
	for k := range f {
		if x := worth(f[k]); x > most {
			best, most = k, x
		}
	}
	if top == m.ceiling() && worth(top) >= most-1e-12*math.Abs(most) {
		return nil, check.Errorf(offtake.ErrUndefined, name, "does not exist, as the curve still rises at an F of %.3g: use F01 or AtSpawnerShare", top)
	}
	at := peak(f[max(best-1, 0)], f[min(best+1, len(f)-1)], worth)
	if best == 0 || worth(at) < most {
		at = f[best]
	}
	return m.At(at)
}

// lastLiving returns the greatest F that is searched and leaves a stock.
func (m *Model) lastLiving() float64 {
	if m.persists(m.ceiling()) {
		return m.ceiling()
	}
	return lastTrue(0, m.ceiling(), m.persists)
}

// MSY returns the point of maximum sustainable yield. Check that it is Stable: with a
// hockey stick it is often on the brink of a crash. The error is offtake.ErrUndefined
// if yield rises with F for ever.
func (m *Model) MSY() (*Point, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	return m.greatest("MSY", m.lastLiving(), func(f float64) float64 {
		l, recruits := m.steady(f, nil)
		return recruits * l.yield
	})
}

// BestProfit returns the point of maximum economic yield, with no discounting. Its F is
// 0 if no fishing pays. The error is offtake.ErrUndefined if profit rises with F for ever.
func (m *Model) BestProfit() (*Point, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	return m.greatest("best profit", m.lastLiving(), func(f float64) float64 {
		l, recruits := m.steady(f, nil)
		return recruits*l.value - m.cost(f)
	})
}

// FMax returns the point with the greatest yield per recruit. That takes no account of
// recruitment, and may lie beyond the crash. The error is offtake.ErrUndefined if yield
// per recruit rises with F for ever, as it does where fish are caught only when grown.
func (m *Model) FMax() (*Point, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	return m.greatest("Fmax", m.ceiling(), func(f float64) float64 { return m.perRecruit(f, nil).yield })
}

// F01 returns the point at F0.1: the least F at which the slope of yield per recruit
// has fallen to a tenth of that at 0 (Gulland and Boerema 1973).
func (m *Model) F01() (*Point, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	tenth := m.perRecruit(0, nil).yieldSlope / 10
	steep := func(f float64) bool { return m.perRecruit(f, nil).yieldSlope > tenth }
	f := grid(m.ceiling())
	for k := 1; k < len(f); k++ {
		if !steep(f[k]) {
			return m.At(lastTrue(f[k-1], f[k], steep))
		}
	}
	return nil, check.Errorf(offtake.ErrUndefined, "F0.1", "does not exist, as yield per recruit still rises steeply at an F of %.3g", m.ceiling())
}

// AtSpawnerShare returns the point at which spawners per recruit are the given share of
// their unfished value: 0.3 gives F30%. The error is offtake.ErrUndefined if fish spawn
// more than that before they can be caught.
func (m *Model) AtSpawnerShare(share float64) (*Point, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	if !(share > 0 && share <= 1) {
		return nil, check.Value("share of unfished spawners", 0, 0, share, "above 0 and at most 1, such as 0.3 for 30%")
	}
	left := func(f float64) float64 { return m.perRecruit(f, nil).spawners / m.unfishedPerRecruit }
	switch least := left(m.ceiling()); {
	case share == 1:
		return m.At(0)
	case least >= share:
		return nil, check.Errorf(offtake.ErrUndefined, fmt.Sprintf("F at %v of unfished spawners", share),
			"does not exist, as an F of %.3g still leaves %.3g of them", m.ceiling(), least)
	}
	return m.At(lastTrue(0, m.ceiling(), func(f float64) bool { return left(f) >= share }))
}

// Crash returns the point at Fcrash: the least F that leaves no stock. With depensation,
// a stock below the [Point.Threshold] is lost at a lower F. The error is
// offtake.ErrUndefined if enough fish spawn before they can be caught.
func (m *Model) Crash() (*Point, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	f := m.lastLiving()
	if f == m.ceiling() {
		return nil, check.Errorf(offtake.ErrUndefined, "Fcrash", "does not exist, as the stock outlasts an F of %.3g", f)
	}
	return m.At(math.Nextafter(f, math.Inf(1)))
}
