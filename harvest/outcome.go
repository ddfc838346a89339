package harvest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/stochastic"
)

// An outcome sums up one replicate. Saved evaluations hold its numbers in this order.
type outcome [outcomeSize]float64

const (
	meanYield    = iota
	yieldSquares // about the run's own mean
	netTotal
	finalStock
	failed        // 1 or 0
	failedInCycle // would have, had the run ended elsewhere in its last cycle
	lowYield
	yieldChange
	stepsClosed
	shareUnder
	stepsToRecover
	recovered
	meanShortfall
	meanLost
	meanCost
	outcomeSize
)

// A judgement turns the replicates of one candidate into outcomes.
type judgement struct {
	Criteria
	cycle   int
	under   []int // by step: the runs that were under the floor
	scratch []float64
	latest  outcome
}

// outcome judges a replicate, whose abundance to conserve is stock at each census and
// left after the harvest of the step before.
func (j *judgement) outcome(r *stochastic.Replicate, stock, left []float64, start float64) *outcome {
	o := &j.latest
	clear(o[:])
	j.yields(o, r)
	steps := len(r.Value)
	final := stock[steps]
	o[finalStock] = final
	fails := j.Floor > 0 && stock[0] < j.Floor
	for t := 0; j.Floor > 0 && t < steps; t++ {
		if min(stock[t+1], left[t+1]) < j.Floor {
			fails = true
			j.under[t]++
			o[shareUnder]++
		}
	}
	o[shareUnder] /= float64(steps)
	mightFail := fails
	if j.relative() {
		from := steps + 1 - min(steps, max(j.cycle, lastInterval(r.Count)))
		lowest := slices.Min(stock[from:])
		fails = fails || final == 0 || j.EndShare > 0 && final < j.EndShare*start ||
			j.LowShare > 0 && min(lowest, slices.Min(left[from:])) < j.LowShare*start
		mightFail = fails || j.EndShare > 0 && lowest < j.EndShare*start
	}
	o[failed], o[failedInCycle] = indicator(fails), indicator(mightFail)
	o[recovered] = 1
	if fall := slices.IndexFunc(stock, func(x float64) bool { return x < j.Target }); j.Target > 0 && fall >= 0 {
		wait := slices.IndexFunc(stock[fall:], func(x float64) bool { return x >= j.Target })
		if wait < 0 {
			wait, o[recovered] = steps-fall, 0
		}
		o[stepsToRecover] = float64(wait)
	}
	return o
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// lastInterval returns the steps between a run's last two harvests, or 0.
func lastInterval(count []float64) int {
	last := -1
	for t, taken := range slices.Backward(count) {
		if taken > 0 && last >= 0 {
			return last - t
		} else if taken > 0 {
			last = t
		}
	}
	return 0
}

func (j *judgement) yields(o *outcome, r *stochastic.Replicate) {
	var size, sizeBefore float64
	for t, value := range slices.Backward(r.Value) {
		o[meanYield] += value
		o[netTotal] = value - r.Cost[t] + o[netTotal]/(1+j.Discount)
		o[stepsClosed] += indicator(r.Count[t] == 0)
		o[meanShortfall] += r.Shortfall[t]
		o[meanLost] += r.Lost[t]
		o[meanCost] += r.Cost[t]
		if t > 0 {
			o[yieldChange] += math.Abs(value - r.Value[t-1])
			size, sizeBefore = size+math.Abs(value), sizeBefore+math.Abs(r.Value[t-1])
		}
	}
	if o[yieldChange] > 0 {
		o[yieldChange] /= (size + sizeBefore) / 2
	}
	for _, k := range [...]int{meanYield, meanShortfall, meanLost, meanCost} {
		o[k] /= float64(len(r.Value))
	}
	for _, value := range r.Value {
		o[yieldSquares] += (value - o[meanYield]) * (value - o[meanYield])
	}
	j.scratch = append(j.scratch[:0], r.Value...)
	o[lowYield] = ranked(j.scratch, len(j.scratch)/10)
}

// ranked returns the value that would be x[k] if x were sorted, by Hoare's selection,
// and leaves x in another order.
func ranked(x []float64, k int) float64 {
	for low, high := 0, len(x)-1; low < high; {
		pivot, i, j := x[(low+high)/2], low, high
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if k > j && k < i {
			break
		} else if k <= j {
			high = j
		} else {
			low = i
		}
	}
	return x[k]
}

// A tally gathers the outcomes of one candidate, in order.
type tally struct {
	of    [outcomeSize]moments
	under []int
}

func (t *tally) add(o *outcome) {
	for k, x := range o {
		t.of[k].add(x)
	}
}

// judged says which measures the criteria define.
type judged struct {
	Risk   bool `json:"risk"`
	Floor  bool `json:"floor"`
	Target bool `json:"target"`

	// These are set only where they look like a percentage, and a discount factor.
	EndShare float64 `json:"end_share,omitempty"`
	Discount float64 `json:"discount,omitempty"`
}

func (c Criteria) judged() judged {
	j := judged{Risk: c.judgesRisk(), Floor: c.Floor > 0, Target: c.Target > 0}
	if c.EndShare >= percentage {
		j.EndShare = c.EndShare
	}
	if c.Discount >= 0.8 {
		j.Discount = c.Discount
	}
	return j
}

// doubts names the criteria that are valid, but probably not what was meant.
func (j judged) doubts(risk Risk, underAtOnce bool) (all []string) {
	if j.EndShare > 0 && risk.Chance == 1 {
		all = append(all, fmt.Sprintf("no run ends at %v times its start, as Criteria.EndShare asks. Write 50%% as 0.5.", j.EndShare))
	}
	if underAtOnce {
		all = append(all, "every run is under Criteria.Floor in its first step. Check the floor's unit; "+
			"for a stock that starts so low, judge by Under and Recovery.")
	}
	if j.Discount > 0 {
		all = append(all, fmt.Sprintf("Criteria.Discount is a rate, so each step counts %.0f%% of the one before. For a factor of %v, give %.3g.",
			100/(1+j.Discount), j.Discount, 1/j.Discount-1))
	}
	return all
}

// measures fills in the measures that are means over replicates.
func (t *tally) measures(p *Performance) error {
	for k, e := range map[int]*Estimate{
		meanYield: &p.Yield, netTotal: &p.Total, finalStock: &p.Final, lowYield: &p.LowYield, yieldChange: &p.Change, stepsClosed: &p.Closed,
		shareUnder: &p.Under, stepsToRecover: &p.Recovery, meanShortfall: &p.Shortfall, meanLost: &p.Lost, meanCost: &p.Cost,
	} {
		if *e = t.of[k].estimate(); !check.IsFinite(e.StdErr + p.YieldCV) {
			return errSpread()
		}
	}
	return nil
}

func errSpread() error {
	return check.Errorf(offtake.ErrDiverges, "yield or stock", "its variance is beyond the range of a float64")
}

func (t *tally) performance(name, scenario string, j judged) (Performance, error) {
	p := Performance{Name: name, Scenario: scenario}
	runs := t.of[meanYield].count
	chance := func(k int) Risk { return wilson(int(math.Round(t.of[k].mean*runs)), int(runs)) }
	if mean := t.of[meanYield].mean; mean != 0 {
		within := t.of[yieldSquares].mean / float64(len(t.under))
		p.YieldCV = math.Sqrt(within+t.of[meanYield].squares/runs) / math.Abs(mean)
	}
	var warnings []string
	if j.Risk {
		p.Risk = chance(failed)
		if worst := chance(failedInCycle); worst.Low > p.Risk.High {
			warnings = append(warnings, fmt.Sprintf("its risk of %.3f depends on where the last step falls in the cycle of harvests: "+
				"over the whole last cycle it is %.3f. Judge by Criteria.LowShare.", p.Risk.Chance, worst.Chance))
		}
	}
	p.Warning = strings.Join(append(warnings, j.doubts(p.Risk, t.under[0] == int(runs))...), " Also, ")
	if j.Floor {
		p.WorstStep = wilson(slices.Max(t.under), int(runs))
	}
	if j.Target {
		p.Recovered = chance(recovered)
	}
	return p, t.measures(&p)
}

// moments accumulates by Welford's method. gonum's sums would not do: their
// rounding depends on where a slice lies in memory, and so on the workers.
type moments struct{ count, mean, squares float64 }

func (m *moments) add(x float64) {
	m.count++
	before := x - m.mean
	m.mean += before / m.count
	m.squares += before * (x - m.mean)
}

func (m *moments) estimate() Estimate {
	return Estimate{m.mean, math.Sqrt(m.squares / (m.count - 1) / m.count)}
}

func wilson(failed, runs int) Risk {
	const z = 1.959963984540054
	k, n := float64(failed), float64(runs)
	centre, half := (k+z*z/2)/(n+z*z), z/(n+z*z)*math.Sqrt(k*(n-k)/n+z*z/4)
	return Risk{k / n, min(k/n, max(0, centre-half)), max(k/n, min(1, centre+half))}
}
