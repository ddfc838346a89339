package harvest

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// inForce is the quota that was set last. The rules that work from it share one
// record, so that a trend builds on the quota that a limit let through.
type inForce struct {
	last, lastOpen float64 // the second is the last above 0
	set            bool
}

// quotaRecord is the owner of that record.
var quotaRecord = new(byte)

func (q *inForce) update(quota float64) {
	if q.last, q.set = quota, true; quota > 0 {
		q.lastOpen = quota
	}
}

// inherit passes the quota in force on to the rules behind a view, or back from them.
func inherit(heir, s offtake.Stock) error {
	from, err := offtake.Memory[inForce](s, quotaRecord)
	if err != nil || !from.set {
		return err
	}
	to, err := offtake.Memory[inForce](heir, quotaRecord)
	if err == nil {
		*to = *from
	}
	return err
}

// askQuota consults the policy of a rule that carries one amount from step to step.
func askQuota(rule string, p offtake.Policy, s offtake.Stock, rng *rand.Rand) (offtake.Order, error) {
	o, err := s.Ask(p, rng)
	if err == nil && (o.Parts != nil || o.Unit != 0) {
		err = errOutside(rule)
	}
	return o, err
}

func errOutside(rule string) error {
	return check.Errorf(offtake.ErrMismatch, rule, "remembers one quota in one unit, so it goes inside Weighed, InValue "+
		"and each group of ByGroup, and not around them")
}

// LimitChange holds the quota of p near the last one: it may fall by the share down
// and rise by the share up. Each is from 0 to 1, and up may be +Inf for no limit. The
// limit is on the quota, whatever was caught. First is the quota before the run. A
// stock has one last quota, which every LimitChange and [Trend] on it shares, so only
// the first of them to be consulted uses its first.
//
// After a quota of 0, such as a first of 0, the next is free, as no share of 0 could
// reopen a harvest. The limit overrides p, even a [Retain] or a closure in it. Put
// those around LimitChange to let them override it: a step that they close sets no
// quota, and the limit then works from the one before.
func LimitChange(down, up, first float64, p offtake.Policy) offtake.Policy {
	var errUp error
	if !math.IsInf(up, 1) {
		errUp = check.Share("LimitChange's up", up)
	}
	return checked(&changeLimit{1 - down, 1 + up, first, p}, check.Share("LimitChange's down", down), errUp,
		check.Amount("LimitChange's first quota", first), usable("LimitChange's policy", p))
}

type changeLimit struct {
	least, most, first float64
	inner              offtake.Policy
}

func (p *changeLimit) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	record, err := offtake.Memory[inForce](s, quotaRecord)
	if err != nil {
		return 0, err
	}
	if !record.set {
		record.update(p.first)
	}
	before := *record
	o, err := askQuota("LimitChange", p.inner, s, rng)
	if err != nil {
		return 0, err
	}
	quota := o.Amount
	if before.last > 0 {
		quota = min(max(quota, p.least*before.last), p.most*before.last)
	}
	*record = before
	if record.update(quota); quota == o.Amount {
		return s.Place(o), nil
	}
	return s.Take(quota), nil
}

func (p *changeLimit) wrapped() offtake.Policy { return p.inner }
func (p *changeLimit) cycle() int              { return cycleOf(p.inner) }

// FixedFor consults p in steps 0, k, 2k and so on, and takes the amount that it then
// set in every step until the next review. Unlike [Every], it harvests between.
func FixedFor(k int, p offtake.Policy) offtake.Policy {
	return checked(&fixedFor{k, p}, check.AtLeast("FixedFor's number of steps", k, 1), usable("FixedFor's policy", p))
}

type fixedFor struct {
	k     int
	inner offtake.Policy
}

type fixedQuota struct {
	amount  float64
	reviews int // the periods up to the last that had one
}

func (p *fixedFor) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	fixed, err := offtake.Memory[fixedQuota](s, p)
	if err != nil {
		return 0, err
	}
	if s.Step/p.k < fixed.reviews {
		err := idle(p.inner, s, rng)
		return s.Take(fixed.amount), err
	}
	o, err := askQuota("FixedFor", p.inner, s, rng)
	if err != nil {
		return 0, err
	}
	*fixed = fixedQuota{o.Amount, s.Step/p.k + 1}
	return s.Place(o), nil
}

func (p *fixedFor) wrapped() offtake.Policy { return p.inner }
func (p *fixedFor) cycle() int              { return commonCycle(p.k, cycleOf(p.inner)) }

// Trend moves the quota with the stock's trend, and needs no estimate of its size:
//
//	quota = last quota × max(0, 1 + gain × slope)
//
// The slope is that of the least-squares line through the logarithm of the stock over
// the last steps steps, or as many as there have been. First is the quota before the
// run. Inside [Survey] and [Watch], the trend is that of what they show. Inside
// [LimitChange], the last quota is the one that it let through. A stock seen as 0 is
// not harvested, and the rule starts again from the last quota above 0.
func Trend(steps int, gain, first float64) offtake.Policy {
	const longest = 1 << 16
	err := check.First(check.AtLeast("Trend's number of steps", steps, 2), check.Amount("Trend's gain", gain),
		check.Positive("Trend's first quota", first))
	if err == nil && steps > longest {
		err = check.Errorf(offtake.ErrLimit, "Trend", "looks back more than %d steps", longest)
	}
	return checked(&trend{steps, gain, first}, err)
}

type trend struct {
	steps       int
	gain, first float64
}

// A reading is the logarithm of a stock above 0, and the step after it was seen.
type reading struct {
	log  float64
	next int
}

func (p *trend) read(s offtake.Stock) ([]reading, error) {
	readings, err := offtake.Memory[[]reading](s, p)
	if err != nil {
		return nil, err
	}
	if *readings == nil {
		*readings = make([]reading, p.steps)
	}
	if now, _ := s.Watched(); now > 0 {
		(*readings)[s.Step%p.steps] = reading{math.Log(now), s.Step + 1}
	}
	return *readings, nil
}

func (p *trend) follow(s offtake.Stock, _ *rand.Rand) error {
	_, err := p.read(s)
	return err
}

func (p *trend) Fraction(s offtake.Stock, _ *rand.Rand) (float64, error) {
	readings, err := p.read(s)
	if err != nil {
		return 0, err
	}
	record, err := offtake.Memory[inForce](s, quotaRecord)
	if err != nil {
		return 0, err
	}
	var quota float64
	if latest := readings[s.Step%p.steps]; latest.next == s.Step+1 {
		var n, x, y, xx, xy float64
		for _, r := range readings {
			if age := latest.next - r.next; r.next > 0 && age < p.steps {
				t, log := -float64(age), r.log-latest.log
				n, x, y, xx, xy = n+1, x+t, y+log, xx+t*t, xy+t*log
			}
		}
		if quota = cmp.Or(record.lastOpen, p.first); n > 1 {
			quota *= max(0, 1+p.gain*(n*xy-x*y)/(n*xx-x*x))
		}
	}
	record.update(quota)
	return s.Take(quota), nil
}
