package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/matrix/compadre"
	"github.com/offtake-go/offtake/matrix/matio"
)

type options struct {
	flags *flag.FlagSet

	data, which, title, recruits string
	matrices                     matio.Settings
	records                      census.ReadSettings
	estimation                   census.Settings
	sizes                        census.SizeSettings
	database                     *compadre.Database // that of -data, if it is open already

	take, start, value, timing string
	tau, horizon               float64
	draws                      int

	rule struct {
		share, quota, escapement float64
		cycle                    int
	}
}

func (o *options) declare(f *flag.FlagSet) {
	o.flags = f
	f.StringVar(&o.data, "data", "", "`file` with a matrix, several years' matrices, vital rates, a life table, a census or COMPADRE (default: the palm)")
	f.StringVar(&o.which, "model", "", "`ID` or name of the model, in a file of several; several IDs stand for different years")
	f.StringVar(&o.title, "title", "", "`name` of the population, for the report")
	f.StringVar(&o.recruits, "born-into", "", "in a bare matrix, take what enters these `stages` from later ones as offspring")

	f.StringVar(&o.take, "take", "", "`stages` to harvest, by name or number, or all, or sizes such as '>20' (default: the last stage)")
	f.StringVar(&o.start, "start", "", "starting `census`, as 900,80,20, as seedling=900,adult=20, or as a total")
	f.StringVar(&o.value, "value", "", "`worth` of each individual taken, as adult=12,subadult=5 or as one number for all")
	f.StringVar(&o.timing, "timing", "before", "`when` the harvest falls: before or after reproduction, after-growth, or seeds to take only those")
	f.Float64Var(&o.tau, "tau", 1, "under -timing after, the `part` of a step that those who grow spend in their old stage")
	f.Float64Var(&o.horizon, "horizon", 20, "`years` to project")
	f.IntVar(&o.draws, "draws", 1000, "`number` of draws or runs behind an interval or a risk")

	f.Float64Var(&o.rule.share, "share", 0, "test the rule that takes this `share`, from 0 to 1")
	f.Float64Var(&o.rule.quota, "quota", 0, "test the rule that takes this `number`")
	f.Float64Var(&o.rule.escapement, "escapement", 0, "test the rule that takes all but this `number`")
	f.IntVar(&o.rule.cycle, "cycle", 1, "test a harvest once in this many `steps`")

	e := &o.estimation
	f.Func("stages", "`names` of a census's stages, in order", func(s string) error { e.Stages = split(s); return nil })
	f.Func("limits", "lower `sizes` of a census's classes, as 0,10,20 (default: fit regressions on size)", func(s string) (err error) {
		e.Limits, err = parseNumbers(split(s))
		return err
	})
	f.Func("offspring", "`recruits` in each stage for each offspring counted in a census, as seedling=0.01", func(s string) (err error) {
		e.Offspring, err = parsePairs(s)
		return err
	})
	f.Func("clones", "the same `recruits` for each clone counted", func(s string) (err error) {
		e.Clones, err = parsePairs(s)
		return err
	})
	f.BoolFunc("growth-rate", "estimate moves between size classes from mean growth, for slow growers", func(s string) error {
		on, err := strconv.ParseBool(s)
		if e.Method = census.ObservedTransitions; on {
			e.Method = census.GrowthRate
		}
		return err
	})
	f.BoolVar(&o.sizes.Attributed, "attributed", false, "for regressions on size, the counts of offspring are the recruits themselves")
	o.matrices.Flags(f)
	o.records.Flags(f)
}

// given returns those of the named flags that are on the command line.
func (o *options) given(names ...string) (found []string) {
	o.flags.Visit(func(f *flag.Flag) {
		for _, name := range names {
			if f.Name == name {
				found = append(found, "-"+name)
			}
		}
	})
	return found
}

// A timing is a time of harvest, by the word for it in -timing.
type timing struct {
	word, label, phrase string
	when                harvest.Timing
}

var timings = []timing{
	{"before", "Before reproduction", "before they reproduce", harvest.BeforeReproduction},
	{"after", "After reproduction", "just after they reproduce", harvest.AfterReproduction},
	{"after-growth", "After reproduction and growth", "after reproduction and growth", harvest.AfterGrowth},
	{"seeds", "Seeds or young only", "leaving the parents", harvest.BeforeReproduction},
}

func (o *options) chosenTiming() (timing, bool) {
	word := strings.TrimSuffix(strings.ToLower(o.timing), "-reproduction")
	for _, t := range timings {
		if t.word == word {
			return t, true
		}
	}
	return timing{}, false
}

func amount(x float64) bool { return x >= 0 && !math.IsInf(x, 1) }

func (o *options) check() error {
	_, known := o.chosenTiming()
	switch rules := o.given("share", "quota", "escapement"); {
	case !known:
		return fmt.Errorf("-timing is %q, but must be before, after, after-growth or seeds", o.timing)
	case len(rules) > 1:
		return fmt.Errorf("%s are different rules: test one at a time", list(rules))
	case !(o.rule.share >= 0 && o.rule.share <= 1):
		return fmt.Errorf("-share is %v, but must be from 0 to 1: write 20%% as 0.2", o.rule.share)
	case !amount(o.rule.quota) || !amount(o.rule.escapement):
		return fmt.Errorf("%s must be a number of 0 or more", rules[0])
	case !(o.tau >= 0 && o.tau <= 1):
		return fmt.Errorf("-tau is %v, but must be from 0 to 1", o.tau)
	case o.rule.cycle < 1 || o.rule.cycle > 200:
		return fmt.Errorf("-cycle is %d, but must be from 1 to 200", o.rule.cycle)
	case !(o.horizon > 0 && o.horizon <= 1000):
		return fmt.Errorf("-horizon is %v, but must be above 0 and at most 1,000 years", o.horizon)
	case o.draws < 100 || o.draws > 100_000:
		return fmt.Errorf("-draws is %d, but must be from 100 to 100,000", o.draws)
	}
	return nil
}

// flagFor returns the flag that sets a field of a reader's settings, or "".
func (o *options) flagFor(field string) (name string) {
	field = cmp.Or(map[string]string{"Columns": "column", "Method": "growthrate", "Model": "none"}[field], field)
	o.flags.VisitAll(func(f *flag.Flag) {
		if strings.EqualFold(strings.ReplaceAll(f.Name, "-", ""), field) {
			name = "-" + f.Name
		}
	})
	return name
}

var (
	quotation   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	settingName = regexp.MustCompile(`(?:Settings\.|\b(?:[Ss]et|in|or|and|with) |[,:] )([A-Z][A-Za-z]+)\b`)
)

// advice names the flags for the settings that a message of the library mentions.
func (o *options) advice(message string) string {
	var flags []string
	for _, match := range settingName.FindAllStringSubmatch(quotation.ReplaceAllString(message, ""), -1) {
		if name := o.flagFor(match[1]); name != "" && !slices.Contains(flags, name) {
			flags = append(flags, name)
		}
	}
	if flags == nil {
		return ""
	}
	return " (on the command line: " + strings.Join(flags, ", ") + ")"
}

func split(s string) []string {
	items := strings.Split(s, ",")
	for i, item := range items {
		items[i] = strings.TrimSpace(item)
	}
	return items
}

func parseNumbers(items []string) ([]float64, error) {
	numbers := make([]float64, len(items))
	for i, item := range items {
		x, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
		if numbers[i] = x; err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("%q is not a number", item)
		}
	}
	return numbers, nil
}

// pair is a name, which may hold commas and equals signs, with its number.
var pair = regexp.MustCompile(`^(.+?)=\s*([^,=]*)(?:,|$)`)

func parsePairs(s string) (map[string]float64, error) {
	pairs := map[string]float64{}
	for s != "" {
		match := pair.FindStringSubmatch(s)
		if match == nil {
			return nil, fmt.Errorf("%q is not of the form stage=number", s)
		}
		x, err := parseNumbers(match[2:])
		if err != nil {
			return nil, err
		}
		name := strings.TrimSpace(match[1])
		if _, twice := pairs[name]; twice {
			return nil, errors.New(strconv.Quote(name) + " is given twice")
		}
		pairs[name], s = x[0], s[len(match[0]):]
	}
	return pairs, nil
}
