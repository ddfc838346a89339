package harvest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Scenario is one of several rival models of a population.
type Scenario struct {
	Name  string
	Model offtake.Model
}

// Across returns every rule on every scenario's model, scenario by scenario. The
// rules need only a Name and a Policy.
func Across(scenarios []Scenario, rules []Candidate) []Candidate {
	var all []Candidate
	for _, s := range scenarios {
		for _, rule := range rules {
			all = append(all, Candidate{Name: rule.Name, Model: s.Model, Policy: rule.Policy, Scenario: s.Name})
		}
	}
	return all
}

// A Robustness is how one rule fares if the least favourable scenario is the true one.
// Each measure has its own worst scenario.
type Robustness struct {
	Name string

	// Total is the rule's lowest, which it has in the scenario TotalIn.
	Total   Estimate
	TotalIn string

	// Risk is its highest.
	Risk   Risk
	RiskIn string

	// Regret is the most by which its mean Total falls short of the best rule's in the
	// same scenario (Savage 1951). That best rule may be a risky one.
	Regret   float64
	RegretIn string

	// Unbeaten says that no other rule matches it in Total and Risk in every scenario,
	// and beats it in one.
	Unbeaten bool
}

// WorstCases holds the robustness of several rules.
type WorstCases []Robustness

// WorstCases judges each rule across the scenarios, in the order in which the rules
// first appear. Every rule must be in every scenario once, as after [Across].
func (c Comparison) WorstCases() (WorstCases, error) {
	rules, scenarios, err := c.grid()
	if err != nil {
		return nil, err
	}
	best := make([]float64, len(scenarios))
	for k := range best {
		best[k] = slices.MaxFunc(rules, func(a, b Comparison) int { return cmp.Compare(a[k].Total.Mean, b[k].Total.Mean) })[k].Total.Mean
	}
	cases := make(WorstCases, len(rules))
	for i, rule := range rules {
		w := &cases[i]
		w.Name, w.Unbeaten = rule[0].Name, !slices.ContainsFunc(rules, func(other Comparison) bool { return beatsEverywhere(other, rule) })
		for k, p := range rule {
			if k == 0 || p.Total.Mean < w.Total.Mean {
				w.Total, w.TotalIn = p.Total, p.Scenario
			}
			if k == 0 || p.Risk.Chance > w.Risk.Chance {
				w.Risk, w.RiskIn = p.Risk, p.Scenario
			}
			if regret := best[k] - p.Total.Mean; k == 0 || regret > w.Regret {
				w.Regret, w.RegretIn = regret, p.Scenario
			}
		}
	}
	return cases, nil
}

func beatsEverywhere(a, b Comparison) (better bool) {
	for k, p := range a {
		if p.Total.Mean < b[k].Total.Mean || p.Risk.Chance > b[k].Risk.Chance {
			return false
		}
		better = better || p.Total.Mean > b[k].Total.Mean || p.Risk.Chance < b[k].Risk.Chance
	}
	return better
}

// grid returns each rule's performances, in the order of the scenarios.
func (c Comparison) grid() (rules []Comparison, scenarios []string, err error) {
	if len(c) == 0 {
		return nil, nil, check.Errorf(offtake.ErrEmpty, "comparison", "has no candidates")
	}
	var names []string
	found := map[[2]string]Performance{}
	for _, p := range c {
		if _, twice := found[[2]string{p.Name, p.Scenario}]; twice {
			return nil, nil, check.Errorf(offtake.ErrDuplicate, fmt.Sprintf("rule %q", p.Name), "is in the scenario %q twice", p.Scenario)
		}
		found[[2]string{p.Name, p.Scenario}] = p
		if !slices.Contains(names, p.Name) {
			names = append(names, p.Name)
		}
		if !slices.Contains(scenarios, p.Scenario) {
			scenarios = append(scenarios, p.Scenario)
		}
	}
	rules = make([]Comparison, len(names))
	for i, name := range names {
		for _, scenario := range scenarios {
			p, ok := found[[2]string{name, scenario}]
			if !ok {
				return nil, nil, check.Errorf(offtake.ErrMissing, fmt.Sprintf("rule %q", name), "was not tried in the scenario %q: use Across", scenario)
			}
			rules[i] = append(rules[i], p)
		}
	}
	return rules, scenarios, nil
}

// String returns the worst cases as a table.
func (cases WorstCases) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "policy\tlowest total\tin\thighest risk\tin\tgreatest regret\tunbeaten")
	for _, r := range cases {
		fmt.Fprintf(w, "%s\t%v\t%s\t%v\t%s\t%.4g\t%v\n", r.Name, r.Total, r.TotalIn, r.Risk, r.RiskIn, r.Regret, r.Unbeaten)
	}
	_ = w.Flush() // a Builder cannot fail
	return b.String()
}
