package matrix

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"

	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// A sizeLaw is a NextSize by its distribution's own parameters.
type sizeLaw struct {
	shape      SizeShape
	base, a, b float64
}

// A landing holds the chance that a sizeLaw gives to each class from low up to
// high, and if it is sloped the derivatives of those by a and b. The chances of
// the other classes are under 1e-20, and count as 0.
type landing struct {
	*grid
	law       sizeLaw
	low, high int
	chances   [][]float64 // 1 or 3, each by class
	lost      float64     // before the correction
}

func (g *grid) newLanding(sloped bool) *landing {
	l := &landing{grid: g, chances: [][]float64{make([]float64, g.count())}}
	if sloped {
		l.chances = append(l.chances, make([]float64, g.count()), make([]float64, g.count()))
	}
	return l
}

const reachInSDs = 9.6

// set finds the chances of a law. One that lies wholly off the range goes to the
// nearest class under either correction.
func (l *landing) set(law sizeLaw) {
	if law == l.law {
		return
	}
	l.law = law
	if l.even && (law.shape == NormalShape && !l.log || law.shape == LogNormalShape && l.log && law.base == 0) {
		l.byMidpoints()
	} else {
		l.byLimits()
	}
	sum := kernel.Sum(l.chances[0][l.low:l.high])
	if l.lost = 1 - sum; l.correction == NoCorrection {
		return
	}
	if l.correction == KeepAtEnds {
		below, above := law.below(l.limits[l.low]), law.below(l.limits[l.high])
		for k, chances := range l.chances {
			chances[l.low] += below[k]
			chances[l.high-1] += [...]float64{1, 0, 0}[k] - above[k]
		}
		sum = kernel.Sum(l.chances[0][l.low:l.high])
	}
	if sum < 1e-12 {
		if centre, _ := law.reach(0); centre > l.limits[l.low+1] {
			l.low = sort.SearchFloat64s(l.limits[1:l.count()], centre)
		}
		l.high = l.low + 1
		for k, chances := range l.chances {
			chances[l.low] = [...]float64{1, 0, 0}[k]
		}
		return
	}
	chances, inverse := l.chances[0][l.low:l.high], 1/sum
	for i := range chances {
		chances[i] *= inverse
	}
	for _, slopes := range l.chances[1:] {
		slopes = slopes[l.low:l.high]
		total := kernel.Sum(slopes)
		for i := range slopes {
			slopes[i] = (slopes[i] - chances[i]*total) * inverse
		}
	}
}

// byMidpoints uses the density at each midpoint. Neighbouring values of a normal
// density differ by a ratio that itself changes by a constant ratio, so each
// costs two products in place of an exponential.
func (l *landing) byMidpoints() {
	mean, sd, last := l.law.a+l.law.base, l.law.b, float64(l.count()-1)
	position, step := (mean-l.start)/l.width-0.5, l.width/sd
	class := func(x float64) int { return int(min(max(math.Round(x), 0), last)) }
	l.low, l.high = class(position-reachInSDs/step), class(position+reachInSDs/step)+1
	peak, chances := class(position), l.chances[0]
	z, fade := (float64(peak)-position)*step, math.Exp(-step*step)
	top := math.Exp(-z*z/2) * step / (math.Sqrt2 * math.SqrtPi)
	if !(top > 1e-200) {
		l.low, l.high = peak, peak+1
		for _, chances := range l.chances {
			chances[peak] = 0
		}
		return
	}
	for i, p, ratio := peak, top, math.Exp(-step*(z+step/2)); i < l.high; i++ {
		chances[i], p, ratio = p, p*ratio, ratio*fade
	}
	for i, p, ratio := peak, top, math.Exp(step*(z-step/2)); i >= l.low; i-- {
		chances[i], p, ratio = p, p*ratio, ratio*fade
	}
	for i := l.low; i < l.high && len(l.chances) > 1; i++ {
		z := (float64(i) - position) * step
		l.chances[1][i], l.chances[2][i] = chances[i]*z/sd, chances[i]*(z*z-1)/sd
	}
}

// byLimits uses the distribution function at each limit.
func (l *landing) byLimits() {
	least, most := l.law.reach(reachInSDs)
	inner := l.limits[1:l.count()]
	l.low, l.high = sort.SearchFloat64s(inner, least), sort.SearchFloat64s(inner, most)+1
	lower := l.law.below(l.limits[l.low])
	for i := l.low; i < l.high; i++ {
		upper := l.law.below(l.limits[i+1])
		for k, chances := range l.chances {
			chances[i] = upper[k] - lower[k]
		}
		l.chances[0][i], lower = max(0, l.chances[0][i]), upper
	}
}

// reach returns sizes beyond which the law has no more than a normal
// distribution has beyond z standard deviations.
func (law sizeLaw) reach(z float64) (least, most float64) {
	switch law.shape {
	case LogNormalShape:
		return law.base + math.Exp(law.a-z*law.b), law.base + math.Exp(law.a+z*law.b)
	case GammaShape:
		return law.base + law.b*(law.a-z*math.Sqrt(law.a)), law.base + law.b*(law.a+z*math.Sqrt(law.a)+z*z/2)
	}
	return law.base + law.a - z*law.b, law.base + law.a + z*law.b
}

// below returns the chance of a size under x, and its derivatives by a and b.
func (law sizeLaw) below(x float64) [3]float64 {
	switch x -= law.base; {
	case law.shape != NormalShape && x <= 0:
		return [3]float64{}
	case law.shape == LogNormalShape:
		x = math.Log(x)
	case law.shape == GammaShape:
		// No formula gives the slope by the shape; this difference has about ten digits.
		x, h := min(x/law.b, 1e300), 1e-5*min(law.a, math.Sqrt(law.a))
		logGamma, _ := math.Lgamma(law.a)
		return [3]float64{mathext.GammaIncReg(law.a, x), (mathext.GammaIncReg(law.a+h, x) - mathext.GammaIncReg(law.a-h, x)) / (2 * h),
			-math.Exp(law.a*math.Log(x)-x-logGamma) / law.b}
	}
	z := min(max((x-law.a)/law.b, -40), 40)
	slope := -math.Exp(-z*z/2) / (law.b * math.Sqrt2 * math.SqrtPi)
	return [3]float64{math.Erfc(-z/math.Sqrt2) / 2, slope, slope * z}
}

// coarseness returns the width of a class in standard deviations of the law, where
// most of the law lies. It is 0 if the law lies off the range.
func (l *landing) coarseness() float64 {
	centre, _ := l.law.reach(0)
	if centre < l.limits[0] || centre > l.limits[l.count()] {
		return 0
	}
	i, sd := sort.SearchFloat64s(l.limits[1:l.count()], centre), l.law.b
	switch l.law.shape {
	case LogNormalShape:
		sd *= math.Exp(l.law.a)
	case GammaShape:
		sd *= math.Sqrt(l.law.a)
	}
	return (l.limits[i+1] - l.limits[i]) / sd
}
