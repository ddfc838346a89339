package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/offtake-go/offtake/examples/internal/marajoara"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/ibm/forest/inventory"
)

const paperReplicates = 500

type options struct {
	flags         *flag.FlagSet
	calibrate     bool
	params, stand string
	area          float64
	inventory     inventory.Settings
	replicates    int
}

func (o *options) declare(f *flag.FlagSet) {
	*o = options{flags: f}
	f.BoolVar(&o.calibrate, "calibrate", false, "fit the coefficients and the stand afresh; -out also saves them")
	f.StringVar(&o.params, "params", "", "read the coefficients from this JSON `file`")
	f.StringVar(&o.stand, "stand", "", "read the trees' diameters from this CSV, text or xlsx `file`")
	f.Float64Var(&o.area, "area", 0, "the area of that stand in `hectares`")
	f.StringVar(&o.inventory.Column, "column", "", "the `heading` of the stand's diameters, if it is not a usual one")
	f.StringVar(&o.inventory.Count, "count", "", "the `heading` of the trees in each row of a stand table, or - for one a row")
	f.Func("where", "keep only the stand's rows with this `heading=value`, such as species=mogno", func(s string) error {
		heading, value, ok := strings.Cut(s, "=")
		if !ok {
			return errors.New("want heading=value")
		}
		if o.inventory.Where == nil {
			o.inventory.Where = map[string]string{}
		}
		o.inventory.Where[heading] = value
		return nil
	})
	f.IntVar(&o.replicates, "replicates", paperReplicates, "the `number` of runs of each scenario")
}

func (o options) given(name string) (found bool) {
	o.flags.Visit(func(f *flag.Flag) { found = found || f.Name == name })
	return found
}

// standard reports whether the run is the paper's, and can be set beside it.
func (o options) standard() bool {
	return !o.given("params") && !o.given("stand") && o.replicates == paperReplicates
}

func (o options) check() error {
	switch {
	case o.calibrate && (o.given("params") || o.given("stand")):
		return errors.New("-calibrate fits the paper's stand and coefficients, so it takes neither -params nor -stand")
	case o.given("stand") && !o.given("area"):
		return errors.New("-stand needs -area, the hectares that the inventory covers")
	case !o.given("stand") && (o.given("area") || o.given("column") || o.given("count") || o.given("where")):
		return errors.New("-area, -column, -count and -where describe the file given by -stand")
	case o.replicates < 2:
		return fmt.Errorf("-replicates is %d, but must be 2 or more", o.replicates)
	}
	return nil
}

// inputs returns the coefficients and the stand that the flags ask for, and
// says in the report where they come from.
func (o options) inputs(ctx context.Context, r *study.Report) (forest.Coefficients, forest.Stand, error) {
	c, stand, err := marajoara.Inputs()
	if err = errors.Join(err, o.check()); err != nil {
		return c, stand, err
	}
	if !o.standard() {
		r.OtherInputs()
		r.Note("This is not the paper's experiment, so no result is judged. Its figures, and the marks fit and check, are for reference.")
	}
	if o.calibrate {
		if c, stand, err = o.fit(ctx, r); err != nil {
			return c, stand, err
		}
	}
	if o.given("params") {
		if c, err = readCoefficients(o.params); err != nil {
			return c, stand, fmt.Errorf("-params %s: %w", o.params, err)
		}
		r.Note("The coefficients are from %s, whose source reads %q", o.params, c.Source)
	} else {
		r.Note("The coefficients are calibrated to the paper's results for the Marajoara site. They are not the paper's own.")
	}
	if o.given("stand") {
		stand.Area = o.area
		if stand.Diameters, err = inventory.ReadFile(o.stand, o.inventory); err != nil {
			return c, stand, fmt.Errorf("-stand: %w", err)
		}
		r.Note("The stand is from %s: %d trees on %g ha.", o.stand, len(stand.Diameters), stand.Area)
	}
	return c, stand, nil
}

func readCoefficients(path string) (forest.Coefficients, error) {
	f, err := os.Open(path)
	if err != nil {
		return forest.Coefficients{}, err
	}
	defer f.Close()
	return forest.ReadCoefficients(f)
}

func (o options) fit(ctx context.Context, r *study.Report) (c forest.Coefficients, stand forest.Stand, err error) {
	targets, err := fitTargets(expected)
	if err != nil {
		return c, stand, err
	}
	effort := calibration{candidates: 400, replicates: (o.replicates + 4) / 5, seed: r.Seed, progress: r.Progress("calibrating")}
	best, misfit, err := effort.fit(ctx, targets)
	if err != nil {
		return c, stand, err
	}
	title := fmt.Sprintf("Calibration to %d results (sum of squared misses, in tolerances: %.2f)", len(targets), misfit)
	t := r.Table("calibration", title, "Free coefficient", "Fitted", "From", "To")
	for i, f := range free {
		t.Row(f.meaning, study.Fixed(best[i], 3), fmt.Sprint(f.low), fmt.Sprint(f.high))
	}
	if c, stand, err = best.inputs(); err != nil {
		return c, stand, err
	}
	if out := o.flags.Lookup("out").Value.String(); out != "" {
		err = marajoara.Save(out, c, stand)
	}
	return c, stand, err
}
