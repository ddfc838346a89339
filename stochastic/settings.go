package stochastic

import (
	"fmt"
	"math"
	"runtime"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// maxValues is the most numbers that one call holds in memory: 2 GiB of them.
const maxValues = 1 << 28

// maxWorkers bounds the goroutines, and with them the buffers, of one call.
const maxWorkers = 4096

// Settings says which replicates to run and what to record. Replicates and
// Steps must be set; the other fields work at zero.
type Settings struct {
	// Replicates is the number of runs.
	Replicates int

	// Steps is the number of steps recorded in each run, after the burn-in.
	Steps int

	// BurnIn is the number of steps taken, under the policy, before recording
	// starts.
	BurnIn int

	// First is the index of the first replicate, so that the call runs First
	// to First+Replicates-1. Set it to share a study among processes.
	First int

	// Workers is the number of replicates run at once, and 0 uses every core.
	// It has no effect on the result.
	Workers int

	// Seed and a replicate's index decide all of that replicate's randomness.
	Seed uint64

	// Label describes the model and the policy. It is saved with a [Result],
	// and [Merge] refuses parts whose labels differ.
	Label string

	// Measures are recorded besides abundance and yield.
	Measures []Measure

	// ByStage records the abundance in each stage too, for [Result.Stage].
	ByStage bool

	// Accounts records the yield's Shortfall, Lost and Cost too. A model of your own
	// that sets no Shortfall reports it inside harvest.WithCosts, or in harvest.Compare.
	Accounts bool

	// Progress, if set, is told how many replicates are done. It is called on
	// the caller's goroutine.
	Progress func(done, total int)
}

// A Measure is a quantity to record when recording starts and after each step.
type Measure struct {
	// Name identifies the measure in a [Result].
	Name string

	// Of returns its value, which must be finite. Several replicates call it at
	// once. It must not step the population, or keep or change the census.
	Of func(Observation) float64
}

// An Observation is what a [Measure] sees.
type Observation struct {
	// Step counts the steps taken so far, with the burn-in.
	Step int

	// Population is the run itself. Assert its type to reach more than a census. Where
	// one run wraps another and has the method Unwrap() offtake.Population, it is the
	// inner one.
	Population offtake.Population

	// Census is the abundance in each stage.
	Census []float64

	// Yield is that of the step just taken, and zero before the first.
	Yield offtake.Yield

	counter *counter
}

// validate checks all but the size of a whole Result.
func (s Settings) validate() error {
	err := check.First(
		check.AtLeast("Replicates", s.Replicates, 1),
		check.AtLeast("Steps", s.Steps, 1),
		check.AtLeast("BurnIn", s.BurnIn, 0),
		check.AtLeast("First", s.First, 0),
		check.AtLeast("Workers", s.Workers, 0),
	)
	if err != nil {
		return err
	}
	if s.Replicates > math.MaxInt32-s.First {
		return check.Errorf(offtake.ErrLimit, "Replicates", "%d from index %d go beyond the last index, %d",
			s.Replicates, s.First, math.MaxInt32-1)
	}
	if s.BurnIn > math.MaxInt32-s.Steps {
		return check.Errorf(offtake.ErrLimit, "Steps", "%d after a burn-in of %d are more than %d",
			s.Steps, s.BurnIn, math.MaxInt32)
	}
	for i, m := range s.Measures {
		if m.Of == nil {
			return check.Nil(fmt.Sprintf("function of measure %d (%q)", i+1, m.Name))
		}
	}
	_, err = check.Names("measure", s.measureNames())
	return err
}

func (s Settings) measureNames() []string {
	names := make([]string, len(s.Measures))
	for i, m := range s.Measures {
		names[i] = m.Name
	}
	return names
}

func (s Settings) workers() int {
	if s.Workers == 0 {
		return min(runtime.GOMAXPROCS(0), s.Replicates)
	}
	return min(s.Workers, s.Replicates, maxWorkers)
}

// A layout places a replicate's series in one row of numbers: abundance, then
// stock, count and value, then each measure.
type layout struct{ steps, measures int }

func (l layout) width() int { return l.measure(l.measures) }

// yield is the offset of stock (0), count (1) or value (2).
func (l layout) yield(k int) int { return l.steps + 1 + k*l.steps }

func (l layout) measure(k int) int { return l.yield(3) + k*(l.steps+1) }

// fits refuses a number of rows that is more than one call may hold.
func (l layout) fits(rows int, advice string) error {
	values := float64(rows) * (float64(l.steps) + 1) * (float64(l.measures) + 4)
	if values > maxValues {
		return check.Errorf(offtake.ErrLimit, "Steps", "%d in %d replicates need %.3g numbers in memory, but the limit is %d: %s",
			l.steps, rows, values, maxValues, advice)
	}
	return nil
}
