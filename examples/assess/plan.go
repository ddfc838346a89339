package main

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
)

// findStage returns the stage with a name, in any case, or at a position.
func findStage(stages []string, name string) (string, bool) {
	name = strings.TrimSpace(name)
	if slices.Contains(stages, name) {
		return name, true
	}
	alike := slices.DeleteFunc(slices.Clone(stages), func(s string) bool { return !strings.EqualFold(strings.TrimSpace(s), name) })
	if len(alike) == 1 {
		return alike[0], true
	}
	position, err := strconv.Atoi(name)
	if err != nil || position < 1 || position > len(stages) {
		return "", false
	}
	// Where stages are numbered otherwise, as ages are from 0, a position could be mistaken.
	for i, s := range stages {
		if match := numbered.FindStringSubmatch(s); match != nil && match[1] != strconv.Itoa(i+1) && (match[1] == name || i+1 == position) {
			return "", false
		}
	}
	return stages[position-1], true
}

var numbered = regexp.MustCompile(`(?i)^(?:age|class|stage)?\s*(\d+)\+?$`)

func unknownStage(flag, name string, stages []string) error {
	return fmt.Errorf("-%s: there is no stage %q. The stages are %s", flag, name, list(quote(stages)))
}

// findStages reads a list of stages, whose names may hold commas.
func findStages(flag, text string, stages []string) ([]string, error) {
	var found []string
	for pieces := strings.Split(text, ","); len(pieces) > 0; {
		n := len(pieces)
		stage, ok := findStage(stages, strings.Join(pieces, ","))
		for !ok && n > 1 {
			n--
			stage, ok = findStage(stages, strings.Join(pieces[:n], ","))
		}
		switch {
		case !ok && text == "all":
			return stages, nil
		case !ok:
			return nil, unknownStage(flag, strings.TrimSpace(pieces[0]), stages)
		case !slices.Contains(found, stage):
			found = append(found, stage)
		}
		pieces = pieces[n:]
	}
	return found, nil
}

// byStage reads an amount for each stage, in order, by name or as one for all.
func byStage(flag, text string, stages []string) (map[string]float64, error) {
	amounts := map[string]float64{}
	if !strings.Contains(text, "=") {
		x, err := parseNumbers(split(text))
		if err != nil {
			return nil, fmt.Errorf("-%s: %w", flag, err)
		}
		if len(x) == 1 {
			x = slices.Repeat(x, len(stages))
		}
		if len(x) != len(stages) {
			return nil, fmt.Errorf("-%s has %d numbers for the %d stages %s: give one for each, or write stage=number", flag, len(x), len(stages), list(quote(stages)))
		}
		for i, stage := range stages {
			amounts[stage] = x[i]
		}
	} else {
		pairs, err := parsePairs(text)
		if err != nil {
			return nil, fmt.Errorf("-%s: %w", flag, err)
		}
		for _, name := range slices.Sorted(maps.Keys(pairs)) {
			stage, ok := findStage(stages, name)
			if !ok {
				return nil, unknownStage(flag, name, stages)
			}
			amounts[stage] += pairs[name]
		}
	}
	if x := slices.Collect(maps.Values(amounts)); slices.Min(x) < 0 || slices.Max(x) == 0 {
		return nil, fmt.Errorf("-%s must have a number above 0, and none below", flag)
	}
	return amounts, nil
}

const everyone = "all individuals"

var sizeLimit = regexp.MustCompile(`^\s*(?:>=?|above)\s*(\S+)\s*$`)

// choose sets which individuals the plan takes.
func (a *assessment) choose() error {
	stages := a.model.Stages()
	taken, err := findStages("take", a.take, stages)
	switch above := sizeLimit.FindStringSubmatch(a.take); {
	case a.take == "" && a.sized != nil:
		return fmt.Errorf("say which sizes are harvested, as in -take '>%s', or -take all", figure(a.model.SizeClasses()[3*len(stages)/4].Lower))
	case a.take == "":
		if taken = stages[len(stages)-1:]; a.data != "" && len(stages) > 1 {
			a.warn("No -take was given, so the last stage, %s, is taken to be the one harvested.", named(taken[0]))
		}
	case err != nil && above != nil && a.model.SizeClasses() != nil:
		limit, err := parseNumbers(above[1:])
		if err != nil {
			return fmt.Errorf("-take: %w", err)
		}
		a.plan.Sizes, a.taken = harvest.Above(limit[0]), "individuals of size "+above[1]+" or more"
		return nil
	case err != nil && a.sized != nil:
		return fmt.Errorf("-take is %q, but these records have sizes and no stages: write -take '>SIZE', or -take all", a.take)
	case err != nil:
		return err
	}
	if len(taken) == len(stages) {
		a.taken = everyone
		return nil
	}
	a.plan.Select, a.taken = map[string]float64{}, "the individuals in "+stageWords(taken)
	for _, stage := range taken {
		a.plan.Select[stage] = 1
	}
	return nil
}

// begin sets the census that the plan starts from.
func (a *assessment) begin() error {
	stages := a.model.Stages()
	switch stable, err := a.model.StableStage(); {
	case a.start != "" && !strings.ContainsAny(a.start, ",=") && len(stages) > 1:
		total, errTotal := parseNumbers([]string{a.start})
		if errTotal != nil || total[0] <= 0 {
			return fmt.Errorf("-start is %q, but must be a total above 0, a number for each stage, or stage=number", a.start)
		}
		mix, from := a.census, "mixed as are "+a.censusIs
		if mix == nil {
			if mix, from = stable, "at the stable structure"; err != nil {
				return fmt.Errorf("-start must give a number for each stage, as there is no stable structure to share a total by: %w", err)
			}
		}
		a.census, a.censusIs = floats.ScaleTo(make([]float64, len(mix)), total[0]/floats.Sum(mix), mix), figure(total[0])+" individuals "+from
	case a.start != "":
		counts, err := byStage("start", a.start, stages)
		if err != nil {
			return err
		}
		a.census, a.censusIs = nil, "the census given"
		for _, stage := range stages {
			a.census = append(a.census, counts[stage])
		}
		if len(counts) < len(stages) {
			a.assume("The stages that -start leaves out start empty.")
		}
	case a.census != nil:
	case len(a.given("quota", "escapement")) > 0:
		return fmt.Errorf("%s is a number of individuals, so it needs a starting census: give -start", a.given("quota", "escapement")[0])
	case err == nil:
		a.census, a.censusIs, a.notional = floats.ScaleTo(stable, 1000, stable), "1,000 individuals at the stable structure", true
	default:
		a.census, a.censusIs, a.notional = slices.Repeat([]float64{1000 / float64(len(stages))}, len(stages)), "1,000 individuals spread evenly over the stages", true
	}
	a.plan.Initial = a.census
	a.assume("Numbers and projections start from %s.", a.censusIs)
	return nil
}

// timed returns the plan with another timing.
func (a *assessment) timed(t timing) harvest.Plan {
	plan := a.plan
	if plan.Timing, plan.Seeds, plan.Tau = t.when, t.word == "seeds", 0; t.when == harvest.AfterReproduction {
		plan.Tau = a.tau
	}
	return plan
}

func isSplit(m *matrix.Model) bool {
	_, _, _, err := m.Parts()
	return err == nil
}

func (t timing) needsSplit() bool { return t.word == "after" || t.word == "seeds" }

func (a *assessment) makePlan() (err error) {
	if err := a.choose(); err != nil {
		return err
	}
	if err := a.begin(); err != nil {
		return err
	}
	if a.value != "" {
		if a.plan.Value, err = byStage("value", a.value, a.model.Stages()); err != nil {
			return err
		}
		a.assume("An individual is worth what -value gives for its stage, and nothing in a stage that it leaves out.")
	}
	when, _ := a.chosenTiming()
	if when.needsSplit() && !isSplit(a.model) {
		return fmt.Errorf("-timing %s needs survival and offspring apart: give the matrices U and F, or name the stage that offspring enter with -born-into", a.timing)
	}
	if a.plan = a.timed(when); a.plan.Seeds {
		a.taken = "the seeds or young of " + a.taken
		a.assume("Recruits fall in proportion to the seeds or young taken, and numbers taken are counted as recruits forgone.")
	}
	a.assume("The harvest takes a share of %s, %s, and harms no others.", a.taken, when.phrase)
	if a.plan.Timing == harvest.AfterReproduction {
		// The stock then includes those who grow into it too late to be taken, so a
		// number would become too small a share.
		if rule := a.given("quota", "escapement"); rule != nil && a.tau > 0 && a.taken != everyone {
			return fmt.Errorf("%s cannot be tested under -timing after, where fewer would be taken than it says: test a -share, "+
				"or use -timing before, which is the more cautious", rule[0])
		}
		a.assume("After reproduction, %s (-tau).", a.sparing())
	}
	if step := a.model.Interval(); step != 1 {
		a.assume("One step of the model is %s years, and rates and shares are for a step.", figure(step))
	}

	// A projection covers the horizon in two or more whole cycles, so that it ends
	// as it starts, just before a harvest.
	lambda, err := a.model.Lambda()
	if err != nil {
		return err
	}
	cycle := float64(a.rule.cycle)
	a.steps = within(lambda, cycle*max(math.Ceil(a.horizon/a.model.Interval()/cycle), 2))
	a.cut, err = harvest.New(a.dynamics, a.plan)
	return err
}

// within shortens a projection to 1,000 steps, and to what a float64 can hold.
func within(lambda, steps float64) int {
	return int(max(1, min(steps, 1000, 100/math.Log10(max(lambda, 1.01)))))
}
