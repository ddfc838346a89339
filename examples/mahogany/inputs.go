package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/marajoara"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/ibm/forest/inventory"
)

const paperReplicates = 500

type options struct {
	flags                   *flag.FlagSet
	calibrate               bool
	params, stand, censuses string
	area                    float64
	inventory               inventory.Settings
	replicates              int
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
	f.StringVar(&o.censuses, "censuses", "", "fit growth, death and fruit to the yearly censuses of tagged trees in this `file`")
	o.inventory.Account = new(offtake.Account)
	o.inventory.Flags(f)
}

func (o options) given(name string) (found bool) {
	o.flags.Visit(func(f *flag.Flag) { found = found || f.Name == name })
	return found
}

// standard reports whether the run is the paper's, and can be set beside it.
func (o options) standard() bool {
	return o.calibrated() && !o.given("stand") && o.replicates == paperReplicates
}

func (o options) calibrated() bool { return !o.given("params") && !o.given("censuses") }

func (o options) check() error {
	switch {
	case o.calibrate && (!o.calibrated() || o.given("stand")):
		return errors.New("-calibrate fits the paper's stand and coefficients, so it takes neither -params, -censuses nor -stand")
	case o.given("stand") && !o.given("area"):
		return errors.New("-stand needs -area, the hectares that the inventory covers")
	case !o.given("stand") && !o.given("censuses") && (o.given("area") || o.given("column") || o.given("count") || o.given("where")):
		return errors.New("-area, -column, -count and -where describe the file given by -stand or -censuses")
	case o.replicates < 2:
		return fmt.Errorf("-replicates is %d, but must be 2 or more", o.replicates)
	}
	return nil
}

// inputs are what the study runs on.
type inputs struct {
	c     forest.Coefficients
	stand forest.Stand

	// ensemble holds other fits of the paper's results, if c is one.
	ensemble []candidate
}

// inputs returns what the flags ask for, and says in the report where it comes from.
func (o options) inputs(ctx context.Context, r *study.Report) (in inputs, err error) {
	in.c, in.stand, err = marajoara.Inputs()
	if err = errors.Join(err, o.check()); err != nil {
		return in, err
	}
	if !o.standard() {
		r.OtherInputs()
		r.Note("This is not the paper's experiment, so no result is judged. Its figures, and the marks fit and check, are for reference.")
	}
	switch {
	case o.calibrate:
		in, err = o.fit(ctx, r)
	case o.standard():
		in.ensemble, err = readEnsemble(storedEnsemble)
	}
	if err != nil {
		return in, err
	}
	if o.given("params") {
		if in.c, err = readCoefficients(o.params); err != nil {
			return in, fmt.Errorf("-params %s: %w", o.params, err)
		}
		r.Note("The coefficients are from %s, whose source reads %q", o.params, in.c.Source)
	} else if o.calibrated() {
		r.Note("The coefficients are calibrated to the paper's results for the Marajoara site. They are not the paper's own.")
	}
	if o.given("censuses") {
		if in.c, err = o.refit(ctx, r, in.c); err != nil {
			return in, fmt.Errorf("-censuses: %w", err)
		}
	}
	if o.given("stand") {
		in.stand.Area = o.area
		if in.stand.Diameters, err = inventory.ReadFile(o.stand, o.inventory); err != nil {
			return in, fmt.Errorf("-stand: %w", err)
		}
		r.Note("The stand is from %s: %d trees on %g ha.\n%v", o.stand, len(in.stand.Diameters), in.stand.Area, o.inventory.Account)
	}
	return in, nil
}

// refit replaces the coefficients that yearly censuses can estimate.
func (o options) refit(ctx context.Context, r *study.Report, c forest.Coefficients) (forest.Coefficients, error) {
	o.inventory.Area = 1 // the rates do not depend on it
	plots, err := inventory.ReadPlotsFile(o.censuses, o.inventory)
	if err != nil {
		return c, err
	}
	refitted, err := c.Refit(ctx, plots, forest.RefitSettings{Replicates: min(100, o.replicates), Seed: r.Seed, Progress: r.Progress("fitting")})
	if err != nil {
		return c, err
	}
	r.Note("%s\n%s", refitted.Coefficients.Source, strings.Join(slices.Concat(refitted.Notes, o.inventory.Account.Lines()), "\n"))
	return refitted.Coefficients, nil
}

func readCoefficients(path string) (forest.Coefficients, error) {
	f, err := os.Open(path)
	if err != nil {
		return forest.Coefficients{}, err
	}
	defer f.Close()
	return forest.ReadCoefficients(f)
}

// fit calibrates the ensemble, and returns the inputs of its first member.
func (o options) fit(ctx context.Context, r *study.Report) (in inputs, err error) {
	targets, err := fitTargets(expected)
	if err != nil {
		return in, err
	}
	effort := calibration{
		rounds: 4, replicates: (3*o.replicates + 9) / 10, seed: r.Seed, targets: targets, progress: r.Progress("calibrating"),
	}
	if in.ensemble, err = effort.ensemble(ctx, min(members, o.replicates)); err != nil {
		return in, err
	}
	if in.c, in.stand, err = in.ensemble[0].inputs(); err != nil {
		return in, err
	}
	if out := o.flags.Lookup("out").Value.String(); out != "" {
		err = errors.Join(marajoara.Save(out, in.c, in.stand), saveEnsemble(out, in.ensemble))
	}
	return in, err
}
