package main

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

// singleYears gives the growth rate if every year were of one kind.
func singleYears(r *study.Report, views []view) error {
	kinds := []struct {
		id string
		year
	}{{"normal", normal}, {"dry", dry}, {"c1", year{cut: "c1"}}, {"c2", year{cut: "c2"}}}
	for _, v := range views {
		for _, kind := range kinds {
			if m, ok := v.in[kind.year]; ok {
				lambda, err := m.Lambda()
				if err != nil {
					return err
				}
				record(r, v.id+"_"+kind.id+"_lambda", lambda)
			}
		}
	}
	return nil
}

// structures compares the stable structures with the mean under random dry years.
func structures(ctx context.Context, r *study.Report, views []view) error {
	table := r.Table("climate", "Growth and structure with 12% of dry years, never two in a row", "Model", "log λs",
		"Small-noise approximation", "Similarity of normal and mean structure", "Similarity of normal and dry structure")
	profiles := make([]profile, len(views))
	for i, v := range views {
		climate, err := observedClimate(v)
		if err != nil {
			return err
		}
		growth, err := stochastic.GrowthRate(ctx, climate, stochastic.GrowthSettings{Seed: r.Seed})
		if err != nil {
			return err
		}
		logGrowth, errLog := growth.Log()
		approximate, errApproximate := climate.Tuljapurkar()
		stable, errStable := v.in[normal].StableStage()
		parched, errParched := v.in[dry].StableStage()
		value, errValue := v.in[normal].ReproductiveValue()
		likeMean, errMean := matrix.Similarity(stable, growth.Structure)
		likeDry, errDry := matrix.Similarity(stable, parched)
		if err := errors.Join(errLog, errApproximate, errStable, errParched, errValue, errMean, errDry); err != nil {
			return err
		}
		record(r, v.id+"_log_lambda_s", logGrowth.Mean)
		table.Row(v.name, study.Fixed(logGrowth.Mean, 4), study.Fixed(approximate, 4), study.Fixed(likeMean, 1), study.Fixed(likeDry, 1))
		profiles[i] = profile{v, stable, parched, growth.Structure, value}
	}
	r.Figure("structure", structureFigure(profiles))
	return nil
}

// elasticities sums the elasticities of a normal year by kind of transition.
func elasticities(r *study.Report, views []view) error {
	table := r.Table("elasticities", "Elasticities by kind in a normal year", "Model", "Stasis", "Growth", "Shrinkage", "Seedlings", "Sprouts")
	kinds := make([]*sensitivity.KindElasticities, len(views))
	for i, v := range views {
		k, err := sensitivity.ByKind(v.in[normal])
		if err != nil {
			return err
		}
		row := []string{v.name}
		for _, x := range kindValues(k.Total) {
			row = append(row, study.Fixed(x, 3))
		}
		table.Row(row...)
		if kinds[i] = k; v.id == "genet" {
			r.Result("genet_stasis_elasticity", k.Total.Stasis)
		}
	}
	r.Figure("elasticities", elasticityFigure(views, kinds))
	return nil
}

func kindValues(k sensitivity.Kinds) []float64 {
	return []float64{k.Stasis, k.Growth, k.Shrinkage, k.Fecundity, k.Clonal}
}

// loops weighs the routes from a seedling or a sprout to the next generation.
func loops(r *study.Report, genet, ramet view) error {
	genetLoops, errGenet := sensitivity.Loops(genet.in[normal])
	rametLoops, errRamet := sensitivity.Loops(ramet.in[normal])
	if err := errors.Join(errGenet, errRamet); err != nil {
		return err
	}
	table := r.Table("loops", "Reproductive loops of the genet model", "Loop", "Elasticity")
	var top float64
	for _, loop := range genetLoops {
		if slices.Contains(loop.Parts, matrix.F) {
			table.Row(loop.String(), study.Fixed(loop.Elasticity, 3))
			top = max(top, loop.Elasticity)
		}
	}
	r.Result("genet_top_loop_elasticity", top)

	var sexual, clonal float64
	for _, loop := range rametLoops {
		if slices.Contains(loop.Parts, matrix.F) {
			sexual += loop.Elasticity
		} else if slices.Contains(loop.Parts, matrix.C) {
			clonal += loop.Elasticity
		}
	}
	r.Published("ramet_sexual_loops", sexual, 0.12, "summed elasticity of the loops through seedlings")
	r.Published("ramet_clonal_loops", clonal, 0.03, "summed elasticity of the loops through sprouts")
	return nil
}

// ages estimates the ages of clones from the seedling, and of stems from the sprout.
func ages(r *study.Report, genet, both view) error {
	seedlings, errSeedlings := genet.in[normal].Cohort("1")
	stable, errStable := both.in[normal].StableStage()
	_, _, sprouting, errParts := both.in[normal].Parts()
	if err := errors.Join(errSeedlings, errStable, errParts); err != nil {
		return err
	}
	var born mat.VecDense
	born.MulVec(sprouting, mat.NewVecDense(len(stable), stable))
	sprouts, err := both.in[normal].MixedCohort(born.RawVector().Data)
	if err != nil {
		return err
	}
	clones, errClones := agesByClass(seedlings, genet, genet.in[normal].Stages())
	stems, errStems := agesByClass(sprouts, both, []string{"a", "b", "c"})
	if err := errors.Join(errClones, errStems); err != nil {
		return err
	}
	r.Result("genet_age_reaching_9", clones.reaching[8].Mean)
	r.Result("genet_age_resident_9", clones.resident[8].Mean)
	r.Published("ramet_age_reaching_c", stems.reaching[2].Mean, 14, "of sprouts in the nested model")
	r.Published("ramet_age_resident_c", stems.resident[2].Mean, 37, "")
	r.Figure("ages", ageFigure(clones, stems))
	return nil
}

// classAges holds the age on first reaching each class, and that of its residents.
type classAges struct {
	classes            []string
	reaching, resident []matrix.Age
}

// agesByClass pools the stages whose names end in the name of each class.
func agesByClass(cohort *matrix.Cohort, v view, classes []string) (classAges, error) {
	a := classAges{classes: classes}
	for _, class := range classes {
		stages := slices.DeleteFunc(v.in[normal].Stages(), func(stage string) bool { return !strings.HasSuffix(stage, class) })
		reaching, errReaching := cohort.AgeOnReaching(stages...)
		resident, errResident := cohort.AgeOfResidents(stages...)
		if err := errors.Join(errReaching, errResident); err != nil {
			return a, err
		}
		a.reaching, a.resident = append(a.reaching, reaching), append(a.resident, resident)
	}
	return a, nil
}
