// Khaya compares the short-term and the long-term effects of bark and foliage
// harvest on African mahogany in Benin, after Gaoue (2016).
package main

//go:generate go run . -refresh

import (
	"context"
	_ "embed"
	"flag"
	"fmt"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
)

//go:embed expected.csv
var expected string

var matrices string

var example = study.Study{
	Name:     "khaya",
	Title:    "African mahogany: short-term against long-term effects of harvest (Gaoue 2016)",
	Expected: expected,
	Flags: func(f *flag.FlagSet) {
		f.StringVar(&matrices, "matrices", "", "run the 12 populations in `FILE`, stacked as 60 rows of 5 numbers, in place of the group means")
	},
	Run: run,
}

func main() { study.Main(example) }

// years is the span of the transient growth rate.
const years = 10

var stages = []string{"seedling", "sapling", "juvenile", "small adult", "large adult"}

// lifeCycle declares the 15 vital rates, without their values.
func lifeCycle() (rates []matrix.Rate) {
	add := func(name string, kind matrix.RateKind, from, to string) {
		rates = append(rates, matrix.Rate{Name: name, Kind: kind, From: from, To: to})
	}
	for i, stage := range stages {
		add(fmt.Sprint("s", i+1), matrix.Survival, stage, "")
	}
	for i := 1; i < len(stages); i++ {
		add(fmt.Sprintf("g%d%d", i, i+1), matrix.Move, stages[i-1], stages[i])
	}
	for i := 1; i < len(stages); i++ {
		add(fmt.Sprintf("r%d%d", i+1, i), matrix.Move, stages[i], stages[i-1])
	}
	add("f4", matrix.Fecundity, "small adult", "seedling")
	add("f5", matrix.Fecundity, "large adult", "seedling")
	return rates
}

// A group is the populations of one region under one intensity of harvest.
type group struct {
	region, harvest string
	initial         []float64
	populations     []population

	// Means over the populations, of lambda, exp(r) and r.
	lambda, transient, rate outcome
}

func (g *group) String() string { return g.region + ", " + g.harvest + " harvest" }

type population struct {
	name  string
	model *matrix.Parametric
}

// An outcome is a growth rate and its elasticity to each vital rate.
type outcome struct {
	value        float64
	elasticities []float64
}

// add includes a response in a mean over n populations.
func (o *outcome) add(r *sensitivity.Response, n int) error {
	elasticities, err := r.Elasticities()
	if err != nil {
		return err
	}
	if o.elasticities == nil {
		o.elasticities = make([]float64, len(elasticities))
	}
	o.value += r.Value / float64(n)
	floats.AddScaled(o.elasticities, 1/float64(n), elasticities)
	return nil
}

func (g *group) analyse(p population) error {
	lambda, err := sensitivity.OfLambda(p.model)
	if err != nil {
		return err
	}
	transient, err := sensitivity.OfTransientGrowth(p.model, g.initial, years)
	if err != nil {
		return err
	}
	rate, err := sensitivity.OfTransientRate(p.model, g.initial, years)
	if err != nil {
		return err
	}
	for o, r := range map[*outcome]*sensitivity.Response{&g.lambda: lambda, &g.transient: transient, &g.rate: rate} {
		if err := o.add(r, len(g.populations)); err != nil {
			return err
		}
	}
	return nil
}

func run(_ context.Context, r *study.Report) error {
	groups, err := readGroups()
	if err != nil {
		return err
	}
	if matrices != "" {
		r.OtherInputs()
		if err := readPopulations(matrices, groups); err != nil {
			return err
		}
	} else {
		r.Note("Each group is one model of mean rates. That shows the paper's result for the moist region, but not that for the dry " +
			"one: the mean of three models' results is not the result of their mean. Use -matrices for the paper's own procedure.")
	}
	for _, g := range groups {
		for _, p := range g.populations {
			if err := g.analyse(p); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
		}
		id := g.region + "_" + g.harvest
		r.Result(id+"_lambda", g.lambda.value)
		r.Result(id+"_transient", g.transient.value)
		if id == "moist_high" { // s1 to s3
			r.Result(id+"_early_elasticity_lambda", floats.Sum(g.lambda.elasticities[:3]))
			r.Result(id+"_early_elasticity_transient", floats.Sum(g.transient.elasticities[:3]))
		}
	}
	regions := []region{{groups[0], groups[1]}, {groups[2], groups[3]}}
	for _, x := range regions {
		long, short := x.effects()
		r.Extra(x.low.region+"_effect_lambda", long, "low minus high harvest")
		r.Extra(x.low.region+"_effect_transient", short, "the same for exp(r)")
	}
	tabulate(r, groups)
	r.Figure("growth", growthFigure(regions))
	r.Figure("elasticities", elasticityFigure(groups))
	return nil
}

// A region pairs the groups under low and high harvest.
type region struct{ low, high *group }

// effects returns what the higher harvest takes from lambda and from exp(r).
func (x region) effects() (long, short float64) {
	return x.low.lambda.value - x.high.lambda.value, x.low.transient.value - x.high.transient.value
}

func tabulate(r *study.Report, groups []*group) {
	t := r.Table("elasticities", "Elasticities to vital rates", "Region", "Harvest", "Rate", "Of lambda", "Of exp(r)", "Of r")
	t.FileOnly = true
	for _, g := range groups {
		for k, rate := range lifeCycle() {
			t.Row(g.region, g.harvest, rate.Name,
				study.Fixed(g.lambda.elasticities[k], 5), study.Fixed(g.transient.elasticities[k], 5), study.Fixed(g.rate.elasticities[k], 5))
		}
	}
	t = r.Table("survival", "Elasticities to survival, summed over young (s1 to s3) and adult stages (s4, s5)",
		"Group", "Stages", "Of lambda", "Of exp(r)", "Of r")
	for _, g := range groups {
		for k, span := range [][2]int{{0, 3}, {3, 5}} {
			row := []string{g.String(), []string{"young", "adult"}[k]}
			for _, o := range []outcome{g.lambda, g.transient, g.rate} {
				row = append(row, study.Fixed(floats.Sum(o.elasticities[span[0]:span[1]]), 3))
			}
			t.Row(row...)
		}
	}
}
