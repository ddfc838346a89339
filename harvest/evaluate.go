package harvest

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/atomicfile"
	saved "github.com/offtake-go/offtake/internal/files/replicates"
	"github.com/offtake-go/offtake/stochastic"
)

// An Evaluation holds how each candidate fared in each replicate, in 120 bytes
// apiece. So it gives paired differences, and a study can be split among processes.
type Evaluation struct {
	header evaluationHeader

	// For each candidate: the runs under the floor in each step, and then the outcome
	// of each replicate.
	rows [][]float64
	runs []*stochastic.Result // for each candidate; nil where they are not kept
}

type evaluationHeader struct {
	Label      string   `json:"label"`
	Seed       uint64   `json:"seed,string"`
	Steps      int      `json:"steps"`
	BurnIn     int      `json:"burn_in"`
	Names      []string `json:"names"`
	Scenarios  []string `json:"scenarios"`
	Criteria   string   `json:"criteria"`
	Judged     judged   `json:"judged"`
	First      int      `json:"first"`
	Replicates int      `json:"replicates"`
}

func (h evaluationHeader) width() int { return h.Steps + outcomeSize*h.Replicates }

func (h evaluationHeader) count() (int, error) {
	err := check.First(check.AtLeast("Settings.Replicates", h.Replicates, 1), check.AtLeast("Settings.Steps", h.Steps, 1),
		check.AtLeast("Settings.First", h.First, 0), check.AtLeast("number of candidates", len(h.Names), 1))
	switch size := float64(len(h.Names)) * (float64(h.Steps) + outcomeSize*float64(h.Replicates)); {
	case err != nil:
		return 0, err
	case len(h.Scenarios) != len(h.Names):
		return 0, check.Errorf(offtake.ErrShape, "scenarios", "there are %d for %d candidates", len(h.Scenarios), len(h.Names))
	case size > mostValues || h.First > math.MaxInt32-h.Replicates:
		return 0, check.Errorf(offtake.ErrLimit, "Settings.Replicates", "%d from index %d, of %d candidates, are more than an evaluation holds: use Compare",
			h.Replicates, h.First, len(h.Names))
	}
	return len(h.Names) * h.width(), nil
}

func (h evaluationHeader) describe() []string {
	return []string{
		fmt.Sprintf("the label %q", h.Label), fmt.Sprintf("the seed %d", h.Seed), fmt.Sprintf("%d steps", h.Steps),
		fmt.Sprintf("a burn-in of %d", h.BurnIn), fmt.Sprintf("the candidates %q", h.Names),
		fmt.Sprintf("the scenarios %q", h.Scenarios), "the criteria " + h.Criteria,
	}
}

// Evaluate is [Compare], but keeps the outcome of every replicate. To share it among
// the jobs of an array, give each its own Settings.First, and use [Evaluation.Save],
// [LoadEvaluation] and [MergeEvaluations].
func Evaluate(ctx context.Context, candidates []Candidate, c Criteria, s stochastic.Settings) (*Evaluation, error) {
	h := evaluationHeader{Label: s.Label, Seed: s.Seed, Steps: s.Steps, BurnIn: s.BurnIn, Judged: c.judged(), First: s.First, Replicates: s.Replicates,
		Criteria: fmt.Sprintf("Discount %v, Floor %v, EndShare %v, LowShare %v, Target %v, Weights %v, own Measure %v",
			c.Discount, c.Floor, c.EndShare, c.LowShare, c.Target, c.Weights, c.Measure != nil)}
	for _, candidate := range candidates {
		h.Names, h.Scenarios = append(h.Names, candidate.Name), append(h.Scenarios, candidate.Scenario)
	}
	_, err := h.count()
	if err = check.First(checkCandidates(candidates), c.check(s), err); err != nil {
		return nil, err
	}
	e := &Evaluation{header: h}
	for i, candidate := range candidates {
		row := make([]float64, s.Steps, h.width())
		t, runs, err := c.judge(ctx, candidate, part(s, i*s.Replicates, len(candidates)*s.Replicates), func(o *outcome) { row = append(row, o[:]...) })
		if err == nil && slices.ContainsFunc(row, func(x float64) bool { return !check.IsFinite(x) }) {
			err = errSpread()
		}
		if err != nil {
			return nil, candidate.failed(i, err)
		}
		for step, under := range t.under {
			row[step] = float64(under)
		}
		e.rows, e.runs = append(e.rows, row), append(e.runs, runs)
	}
	return e, nil
}

func (e *Evaluation) ready(place string, replicates int) error {
	if e == nil || e.rows == nil {
		return check.Errorf(offtake.ErrMissing, place, "is nil, or was not made by Evaluate")
	}
	return check.AtLeast(place+"'s number of replicates", e.header.Replicates, replicates)
}

func (e *Evaluation) outcome(candidate, replicate int) *outcome {
	return (*outcome)(e.rows[candidate][e.header.Steps+replicate*outcomeSize:])
}

// Comparison returns what [Compare] would have. It needs at least 2 replicates.
func (e *Evaluation) Comparison() (Comparison, error) {
	if err := e.ready("evaluation", 2); err != nil {
		return nil, err
	}
	h := e.header
	all := make(Comparison, len(e.rows))
	for i, row := range e.rows {
		var t tally
		for _, under := range row[:h.Steps] {
			t.under = append(t.under, int(under))
		}
		for r := range h.Replicates {
			t.add(e.outcome(i, r))
		}
		var err error
		if all[i], err = t.performance(h.Names[i], h.Scenarios[i], h.Judged); err != nil {
			return nil, Candidate{Name: h.Names[i], Scenario: h.Scenarios[i]}.failed(i, err)
		}
		if e.runs != nil {
			all[i].Runs = e.runs[i]
		}
	}
	return all, nil
}

// A Difference is how much one candidate exceeds another in each measure of a
// [Performance]. Its standard errors are paired: they come from the differences within
// replicates, in which both met the same good and bad years.
type Difference struct {
	// Name is the candidate's, and From that of the one that it is measured from.
	Name, From, Scenario string

	Yield, Total, Risk, Final, LowYield, Change, Closed, Under, Recovery, Shortfall, Lost, Cost Estimate
}

// Differences measures every other candidate from the named one of the same scenario.
func (e *Evaluation) Differences(from string) ([]Difference, error) {
	if err := e.ready("evaluation", 2); err != nil {
		return nil, err
	}
	h := e.header
	if _, err := check.Index("candidate", from, h.Names); err != nil {
		return nil, err
	}
	bases := map[string]int{}
	for i, name := range h.Names {
		if _, twice := bases[h.Scenarios[i]]; name == from && twice {
			return nil, check.Errorf(offtake.ErrDuplicate, fmt.Sprintf("candidate %q", from), "is in the scenario %q twice", h.Scenarios[i])
		} else if name == from {
			bases[h.Scenarios[i]] = i
		}
	}
	var all []Difference
	for i, name := range h.Names {
		base, ok := bases[h.Scenarios[i]]
		switch {
		case !ok:
			return nil, check.Errorf(offtake.ErrMissing, fmt.Sprintf("candidate %q", from), "was not tried in the scenario %q", h.Scenarios[i])
		case i == base:
			continue
		}
		var t tally
		for r := range h.Replicates {
			gain := *e.outcome(i, r)
			for k, x := range e.outcome(base, r) {
				gain[k] -= x
			}
			t.add(&gain)
		}
		var p Performance
		if err := t.measures(&p); err != nil {
			return nil, err
		}
		all = append(all, Difference{name, from, h.Scenarios[i], p.Yield, p.Total, t.of[failed].estimate(), p.Final, p.LowYield,
			p.Change, p.Closed, p.Under, p.Recovery, p.Shortfall, p.Lost, p.Cost})
	}
	return all, nil
}

// RiskByStep returns, for each candidate and then for each step, the chance that the
// abundance is under the criteria's Floor in that step.
func (e *Evaluation) RiskByStep() ([][]Risk, error) {
	if err := e.ready("evaluation", 1); err != nil {
		return nil, err
	}
	if !e.header.Judged.Floor {
		return nil, check.Errorf(offtake.ErrMissing, "Criteria.Floor", "was not set, so no step can be under it")
	}
	risks := make([][]Risk, len(e.rows))
	for i, row := range e.rows {
		for _, under := range row[:e.header.Steps] {
			risks[i] = append(risks[i], wilson(int(under), e.header.Replicates))
		}
	}
	return risks, nil
}

var evaluationFormat = saved.Format[evaluationHeader]{Holds: "evaluation", Name: "a saved evaluation", Count: evaluationHeader.count}

// Save writes e to a file without loss, but for any runs that it keeps: save those by
// themselves. The file appears whole or not at all. Its format is versioned, and later
// releases will read it; docs/cluster.md describes it.
func (e *Evaluation) Save(path string) error {
	if err := e.ready("evaluation", 1); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return evaluationFormat.Write(w, e.header, e.rows) })
}

// LoadEvaluation reads a file written by [Evaluation.Save]. One that is cut short,
// damaged or of a later version is refused with ErrFormat.
func LoadEvaluation(path string) (*Evaluation, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	h, values, err := evaluationFormat.Read(path, f)
	if err != nil {
		return nil, err
	}
	return &Evaluation{header: h, rows: slices.Collect(slices.Chunk(values, h.width()))}, nil
}

// MergeEvaluations joins the parts of a study of the given number of replicates, in any
// order, into exactly what one call of [Evaluate] would have given, less any kept runs.
// It refuses what [stochastic.Merge] does, and parts whose candidates or criteria
// differ. It cannot see models, policies or a Measure: describe them in Settings.Label.
func MergeEvaluations(replicates int, parts ...*Evaluation) (*Evaluation, error) {
	ranges := make([]saved.Part, len(parts))
	for k, e := range parts {
		if err := e.ready(fmt.Sprintf("part %d", k+1), 1); err != nil {
			return nil, err
		}
		ranges[k] = saved.Part{First: e.header.First, Count: e.header.Replicates, Study: e.header.describe()}
	}
	order, err := saved.Join(replicates, ranges)
	if err = check.First(check.AtLeast("replicates", replicates, 1), err); err != nil {
		return nil, err
	}
	h := parts[0].header
	h.First, h.Replicates = 0, replicates
	if _, err := h.count(); err != nil {
		return nil, err
	}
	merged := &Evaluation{header: h}
	for i := range h.Names {
		row := make([]float64, h.Steps, h.width())
		for _, k := range order {
			for step, under := range parts[k].rows[i][:h.Steps] {
				row[step] += under
			}
			row = append(row, parts[k].rows[i][h.Steps:]...)
		}
		merged.rows = append(merged.rows, row)
	}
	return merged, nil
}
