package fishery

import (
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Recruitment gives the mean number of recruits R from a spawning biomass S. Make one
// with [BevertonHolt], [Ricker] or [HockeyStick].
type Recruitment struct {
	shape shape
	a, b  float64 // as the constructor took them
	half  float64 // of depensation, or 0
	err   error
}

type shape uint8

const (
	bevertonHolt shape = 1 + iota
	ricker
	hockeyStick
)

// BevertonHolt returns recruitment that levels off. Steepness h, above 0.2 and at most
// 1, is the share of the unfished recruits R0 that a fifth of the unfished spawning
// biomass S0 gives:
//
//	R = 4 h R0 S / ((1 - h) S0 + (5h - 1) S)
func BevertonHolt(steepness, unfishedRecruits float64) Recruitment {
	r := Recruitment{shape: bevertonHolt, a: steepness, b: unfishedRecruits, err: check.Positive("BevertonHolt's unfished recruits", unfishedRecruits)}
	if !(steepness > 0.2 && steepness <= 1) {
		r.err = check.Value("BevertonHolt's steepness", 0, 0, steepness, "above 0.2 and at most 1")
	}
	return r
}

// Ricker returns recruitment that peaks at a spawning biomass of 1/beta and then falls:
//
//	R = alpha S exp(-beta S)
func Ricker(alpha, beta float64) Recruitment {
	return Recruitment{shape: ricker, a: alpha, b: beta, err: check.First(check.Positive("Ricker's alpha", alpha), check.Positive("Ricker's beta", beta))}
}

// HockeyStick returns recruitment that is constant above a spawning biomass, the
// breakpoint, and in proportion to it below:
//
//	R = recruits min(S/breakpoint, 1)
func HockeyStick(breakpoint, recruits float64) Recruitment {
	return Recruitment{shape: hockeyStick, a: breakpoint, b: recruits,
		err: check.First(check.Positive("HockeyStick's breakpoint", breakpoint), check.Positive("HockeyStick's recruits", recruits))}
}

// Depensatory returns r with an Allee effect: recruits are multiplied by 1 - 2^(-S/half),
// so that half of them fail at a spawning biomass of half. A small enough stock then
// dies out even with no fishing. Steepness and unfished recruits are those before
// this factor.
func (r Recruitment) Depensatory(half float64) Recruitment {
	r.half, r.err = half, check.First(r.err, check.Amount("Depensatory's spawning biomass", half))
	return r
}

// A recruitCurve is a Recruitment that has been fitted to its stock.
type recruitCurve struct {
	Recruitment
	scale float64 // the spawning biomass at which a Beverton-Holt curve is half its height
	best  float64 // the spawning biomass with the most recruits for each unit of it
}

// on fits r to a stock with the given unfished spawning biomass per recruit.
func (r Recruitment) on(perRecruit float64) (recruitCurve, error) {
	c := recruitCurve{Recruitment: r}
	if r.shape == 0 {
		return c, check.Errorf(offtake.ErrMissing, "Recruitment", "must come from BevertonHolt, Ricker or HockeyStick")
	}
	if r.err != nil {
		return c, r.err
	}
	if h := r.a; r.shape == bevertonHolt {
		c.scale = (1 - h) * r.b * perRecruit / (5*h - 1)
	}
	if r.half > 0 { // recruits for each unit rise to one peak, and fall
		least := math.Log(r.half) - 30
		c.best = math.Exp(peak(least, least+36, func(x float64) float64 { return c.logYoung(math.Exp(x)) }))
	}
	return c, nil
}

// plain is the curve before depensation.
func (c *recruitCurve) plain(s float64) (recruits, slope float64) {
	switch c.shape {
	case bevertonHolt:
		top, sum := 4*c.a*c.b/(5*c.a-1), c.scale+s
		if sum == 0 {
			return 0, math.Inf(1)
		}
		return top * (s / sum), top * (c.scale / sum) / sum
	case ricker:
		each := c.a * math.Exp(-c.b*s)
		return each * s, each * (1 - c.b*s)
	}
	if s > c.a {
		return c.b, 0
	}
	return c.b * (s / c.a), c.b / c.a
}

// at returns the recruits from a spawning biomass, and their derivative by it.
func (c *recruitCurve) at(s float64) (recruits, slope float64) {
	recruits, slope = c.plain(s)
	if c.half == 0 {
		return recruits, slope
	}
	if s == 0 {
		return 0, 0
	}
	rate := math.Ln2 / c.half
	mated := -math.Expm1(-rate * s)
	return recruits * mated, slope*mated + recruits*rate*(1-mated)
}

// logYoung returns the logarithm of the recruits for each unit of spawning biomass.
func (c *recruitCurve) logYoung(s float64) float64 {
	recruits, slope := c.at(s)
	if s == 0 {
		return math.Log(slope)
	}
	return math.Log(recruits / s)
}

// persists reports whether there is a stock at which a recruit that leaves the given
// spawning biomass in its life is replaced.
func (c *recruitCurve) persists(perRecruit float64) bool {
	return c.logYoung(c.best)+math.Log(perRecruit) > 0
}

// equilibrium returns the largest spawning biomass at which a recruit is just
// replaced, or 0 if there is none.
func (c *recruitCurve) equilibrium(perRecruit float64) float64 {
	if !c.persists(perRecruit) {
		return 0
	}
	var s float64
	switch c.shape {
	case bevertonHolt:
		s = max(0, 4*c.a*c.b/(5*c.a-1)*perRecruit-c.scale)
	case ricker:
		s = max(0, math.Log(c.a*perRecruit)/c.b)
	default:
		s = c.b * perRecruit
	}
	if c.half == 0 {
		return s
	}
	return lastTrue(c.best, s, func(s float64) bool { return c.logYoung(s)+math.Log(perRecruit) > 0 })
}
