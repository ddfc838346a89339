package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/floats"
)

func policyReady(p *mdp.Policy) error {
	if p == nil || len(p.Variables) == 0 {
		return check.Errorf(offtake.ErrMissing, "policy", "is nil, or was not made by mdp.Best or mdp.Adapt")
	}
	for _, v := range p.Variables {
		if len(v.Points) == 0 || len(v.Points) != len(v.Visits) {
			return check.Errorf(offtake.ErrShape, "policy", "has %d points and %d visits for %q", len(v.Points), len(v.Visits), v.Name)
		}
	}
	return nil
}

func policyObjective(p *mdp.Policy) string {
	switch {
	case p.Horizon > 0 && p.DiscountFactor > 0:
		return fmt.Sprintf("Reward of %d steps, discounted by a factor of %.4g", p.Horizon, p.DiscountFactor)
	case p.Horizon > 0:
		return fmt.Sprintf("Reward of %d steps", p.Horizon)
	case p.DiscountFactor > 0:
		return fmt.Sprintf("Total reward, discounted by a factor of %.4g", p.DiscountFactor)
	}
	return "Long-run mean reward of a step"
}

// PolicyTable has what the best policy earns and how sure that is. Its note has the
// policy's warnings.
func PolicyTable(p *mdp.Policy) Table {
	if err := policyReady(p); err != nil {
		return Table{err: err}
	}
	rows := []quantity{{policyObjective(p), p.Value}, {"Most that another policy gains on this grid", p.Bound}}
	if p.GridError > 0 {
		rows = append(rows, quantity{"Estimated error of the grid", p.GridError})
	}
	rows = append(rows, quantity{"Chance that a step leaves the grid", p.OffGrid})
	if p.Rivals != nil {
		rows = append(rows, quantity{"Value of perfect information", p.PerfectInformation})
	}
	t := quantities("The best of all policies", rows...)
	t.Note = strings.Join(p.Warnings, " ")
	return t
}

// RivalTable has a row for each rival model of a policy from mdp.Adapt.
func RivalTable(p *mdp.Policy) Table {
	if err := policyReady(p); err != nil {
		return Table{err: err}
	}
	if p.Rivals == nil {
		return Table{err: check.Errorf(offtake.ErrMismatch, "policy", "has no rivals: make it with mdp.Adapt")}
	}
	return Table{Title: "If each rival is true", Note: policyObjective(p) + ".", Columns: []Column{
		texts("Rival", p.Rivals, func(r mdp.RivalValue) string { return r.Name }),
		values("Prior belief", p.Rivals, func(r mdp.RivalValue) float64 { return r.Belief }),
		values("While learning", p.Rivals, func(r mdp.RivalValue) float64 { return r.Value }),
		values("If known", p.Rivals, func(r mdp.RivalValue) float64 { return r.Known }),
	}}
}

// ShareOfBestTable has a row for each rule that mdp.Policy.Evaluate has judged.
func ShareOfBestTable(names []string, rules []*mdp.Evaluation) Table {
	switch {
	case len(rules) == 0 || slices.Contains(rules, nil):
		return Table{err: check.Nil("evaluation")}
	case len(names) != len(rules):
		return Table{err: check.Errorf(offtake.ErrShape, "names", "there are %d, for %d rules", len(names), len(rules))}
	}
	note := "The risk is 0 if no floor was set."
	for i, e := range rules {
		if len(e.Warnings) > 0 {
			note += fmt.Sprintf(" %s: %s", names[i], strings.Join(e.Warnings, " "))
		}
	}
	return Table{Title: "How much of the best each rule gets", Note: note, Columns: []Column{
		{Name: "Rule", Text: slices.Clone(names)},
		values("Value", rules, func(e *mdp.Evaluation) float64 { return e.Value }),
		values("Estimated error of the grid", rules, func(e *mdp.Evaluation) float64 { return e.GridError }),
		values("Share of the best", rules, func(e *mdp.Evaluation) float64 { return e.OfBest }),
		values("Risk", rules, func(e *mdp.Evaluation) float64 { return e.Risk }),
		values("Chance that a step leaves the grid", rules, func(e *mdp.Evaluation) float64 { return e.OffGrid }),
	}}
}

// ActionTable has a row for each state of a finite problem. States and actions are
// indices, from 0.
func ActionTable(s *mdp.Solution) Table {
	if s == nil || len(s.Actions) == 0 {
		return Table{err: check.Nil("solution")}
	}
	return Table{Title: "The best action in each state", Note: fmt.Sprintf("No policy earns over %.2g more.", s.Bound), Columns: []Column{
		{Name: "State", Values: counting(0, len(s.Actions)), Format: "%.0f"},
		{Name: "Action", Values: each(s.Actions, func(a int) float64 { return float64(a) }), Format: "%.0f"},
		{Name: "Value", Values: slices.Clone(s.Values)},
	}}
}

// policyRange returns the part of an axis where the policy keeps the state, with room around it.
func policyRange(v mdp.Variable) (low, high float64) {
	below := floats.CumSum(make([]float64, len(v.Visits)), v.Visits)
	top := slices.IndexFunc(below, func(p float64) bool { return p >= 0.995 })
	low, high = v.Points[0], v.Points[len(v.Points)-1]
	if top < 0 {
		return low, high
	}
	return low, min(high, max(low+1.25*(v.Points[top]-low), low+2*(floats.Dot(v.Points, v.Visits)-low), v.Points[min(3, len(v.Points)-1)]))
}

// policyTypical returns each variable's mean, and the commonest environment.
func policyTypical(p *mdp.Policy) []float64 {
	return each(p.Variables, func(v mdp.Variable) float64 {
		if v.Discrete {
			return v.Points[floats.MaxIdx(v.Visits)]
		}
		return floats.Dot(v.Points, v.Visits)
	})
}

func policyLabel(name string) string {
	letters := []rune(name)
	if len(letters) > 0 {
		letters[0] = unicode.ToUpper(letters[0])
	}
	return string(letters)
}

// AdviceTable is the policy as a table to look up: the share to take in the first
// step, at round values over the range that the state keeps to.
func AdviceTable(p *mdp.Policy) Table {
	if err := policyReady(p); err != nil {
		return Table{err: err}
	}
	states := [][]float64{nil}
	for _, v := range p.Variables {
		var longer [][]float64
		points := policyRoundValues(v, max(4, 24/(len(p.Variables)+1)))
		for _, state := range states {
			for _, x := range points {
				longer = append(longer, append(slices.Clone(state), x))
			}
		}
		states = longer
	}
	t := Table{Title: "The best harvest in each state"}
	for d, v := range p.Variables {
		t.Columns = append(t.Columns, values(policyLabel(v.Name), states, func(x []float64) float64 { return x[d] }))
	}
	shares := make([]float64, len(states))
	for i, x := range states {
		if shares[i], t.err = p.Share(mdp.State{Values: x}); t.err != nil {
			return t
		}
	}
	t.Columns = append(t.Columns, Column{Name: "Share to take", Values: shares, Format: "%.3f"})
	if p.Variables[0].Stock {
		t.Columns = append(t.Columns, Column{Name: "Amount to take", Values: floats.MulTo(make([]float64, len(shares)), shares, t.Columns[0].Values)})
	}
	return t
}

// policyRoundValues returns at most n round values in a variable's range.
func policyRoundValues(v mdp.Variable, n int) (x []float64) {
	if v.Discrete {
		return v.Points
	}
	low, high := policyRange(v)
	step := math.Pow(10, math.Floor(math.Log10((high-low)/float64(n))))
	for _, times := range []float64{2, 2.5, 2} {
		if (high-low)/step > float64(n) {
			step *= times
		}
	}
	for k := range n + 1 {
		if value := (math.Floor(low/step) + float64(k+1)) * step; value <= high {
			x = append(x, value)
		}
	}
	return x
}

// A policyCase is one environment or belief in which the rule is drawn.
type policyCase struct {
	name  string
	state mdp.State
}

func policyCases(p *mdp.Policy) []policyCase {
	const most = 6
	typical, last := policyTypical(p), len(p.Variables)-1
	var cases []policyCase
	if v := p.Variables[last]; v.Discrete {
		for i, x := range v.Points {
			if v.Visits[i] > 1e-9 && len(cases) < most {
				cases = append(cases, policyCase{fmt.Sprintf("%s %v", policyLabel(v.Name), x), mdp.State{Values: append(slices.Clone(typical[:last]), x)}})
			}
		}
		return cases
	}
	if cases = append(cases, policyCase{state: mdp.State{Values: typical}}); p.Rivals != nil {
		cases[0].name = "Prior belief"
	}
	for k, r := range p.Rivals[:min(len(p.Rivals), most-1)] {
		sure := make([]float64, len(p.Rivals))
		sure[k] = 1
		cases = append(cases, policyCase{"Sure of " + cmp.Or(r.Name, fmt.Sprint("rival ", k+1)), mdp.State{Values: typical, Belief: sure}})
	}
	return cases
}

// PolicyChart draws the rule of the first step, over the range that the state keeps
// to: as a curve for one variable, and as a map of the first two for more, with any
// others at their means. Up to six environments or beliefs are drawn apart.
func PolicyChart(p *mdp.Policy) Chart {
	if err := policyReady(p); err != nil {
		return Chart{err: err}
	}
	d := policyDrawing{Policy: p, cases: policyCases(p)}
	ch := Chart{Title: "The best harvest"}
	draw := d.curves
	if len(p.Variables) > 1 && !p.Variables[1].Discrete {
		draw, ch.Columns, ch.Width = d.maps, 2, 340
		for i, v := range p.Variables[2:] {
			if !v.Discrete {
				ch.Title += fmt.Sprintf(", with %s at %.3g", v.Name, policyTypical(p)[i+2])
			}
		}
	}
	if ch.Panels = draw(false); p.Variables[0].Stock {
		ch.Panels = append(ch.Panels, draw(true)...)
	}
	if ch.Columns > 0 && (len(d.cases) == 3 || len(ch.Panels) == 1) {
		ch.Columns = len(d.cases)
	}
	ch.err = d.err
	return ch
}

type policyDrawing struct {
	*mdp.Policy
	cases []policyCase
	err   error
}

// at returns the share taken, or the stock left, with the first variables replaced.
func (d *policyDrawing) at(c policyCase, left bool, first ...float64) float64 {
	c.state.Values = append(first, c.state.Values[len(first):]...)
	share, err := d.Share(c.state)
	if d.err = check.First(d.err, err); left {
		return first[0] * (1 - share/(1-d.Loss))
	}
	return share
}

func policyScale(left bool) Axis {
	if left {
		return Axis{Label: "Stock left", Zero: true}
	}
	return Axis{Label: "Share taken", Max: 1}
}

func (d *policyDrawing) curves(left bool) []Panel {
	low, high := policyRange(d.Variables[0])
	x := spaced(low, high, 200)
	panel := Panel{X: Axis{Label: policyLabel(d.Variables[0].Name)}, Y: policyScale(left)}
	for _, c := range d.cases {
		panel.Layers = append(panel.Layers, Line{Name: c.name, X: x, Y: each(x, func(x float64) float64 { return d.at(c, left, x) })})
	}
	return []Panel{panel}
}

func (d *policyDrawing) maps(left bool) (panels []Panel) {
	centres := func(v mdp.Variable, n int) []float64 {
		low, high := policyRange(v)
		half := (high - low) / float64(2*n)
		return spaced(low+half, high-half, n)
	}
	x, y := centres(d.Variables[0], 50), centres(d.Variables[1], 40)
	maps, scale := make([][][]float64, len(d.cases)), policyScale(left)
	for k, c := range d.cases {
		for _, y := range y {
			row := each(x, func(x float64) float64 { return d.at(c, left, x, y) })
			maps[k], scale.Max = append(maps[k], row), max(scale.Max, slices.Max(row))
		}
	}
	for k, c := range d.cases {
		panels = append(panels, Panel{Title: c.name, X: Axis{Label: policyLabel(d.Variables[0].Name)}, Y: Axis{Label: policyLabel(d.Variables[1].Name)},
			Layers: []Layer{Heat{X: x, Y: y, Z: maps[k], Scale: scale}}})
	}
	return panels
}

// LearningTable has a row for each state of a problem with rival models, counted
// from 0: its value while learning, under each rival if known, and that of knowing.
func LearningTable(a *mdp.AdaptiveSolution) Table {
	if a == nil {
		return Table{err: check.Nil("solution")}
	}
	t := Table{Title: "The value of learning", Columns: []Column{
		{Name: "State", Values: counting(0, len(a.Values))}, {Name: "While learning", Values: slices.Clone(a.Values)},
		{Name: "Value of perfect information", Values: slices.Clone(a.PerfectInformation)},
	}}
	for k, known := range a.Known {
		t.Columns = append(t.Columns, Column{Name: fmt.Sprintf("If rival %d is known", k+1), Values: slices.Clone(known)})
	}
	return t
}
