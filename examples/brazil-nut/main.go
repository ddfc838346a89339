// Brazil-nut rebuilds chapter 2 of Zuidema (2000): can the Brazil nut tree keep
// up its numbers when nearly all its seeds are collected and some years are dry?
package main

import (
	"context"
	_ "embed"
	"errors"

	"github.com/offtake-go/offtake/examples/internal/bolivia"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

var example = study.Study{
	Name:     "brazil-nut",
	Title:    "Brazil nut: seed harvest under dry years",
	Expected: expected,
	Differs: map[string]string{
		"sena_dry_lambda": "The thesis's matrix for that year gives 1.0004, so its 1.0041 looks like a misprint.",
	},
	Random: true,
	Run:    run,
}

func main() { study.Main(example) }

// collected is the share of the seeds that was taken while the rates were measured.
const collected = 0.93

// climate lets a dry year follow a normal one with chance 0.136, and never
// another dry one, so that 12% of years are dry.
func climate(normal, dry *matrix.Model) (*stochastic.Environment, error) {
	return stochastic.NewMarkov([]*matrix.Model{normal, dry}, mat.NewDense(2, 2, []float64{
		0.864, 0.136,
		1, 0,
	}))
}

// A population is one site and what is found out about it.
type population struct {
	bolivia.Site
	id string

	stable       []float64
	growth       *stochastic.Growth
	elasticities *sensitivity.KindElasticities

	// Growth rates under each share of the remaining seeds taken.
	shares, normal, dry, mixed []float64
}

func run(ctx context.Context, r *study.Report) error {
	tigre, sena, err := bolivia.BrazilNut()
	if err != nil {
		return err
	}
	sites := []*population{{Site: tigre, id: "tigre"}, {Site: sena, id: "sena"}}
	for _, p := range sites {
		if err := p.grow(ctx, r); err != nil {
			return err
		}
		if err := p.collect(ctx, r); err != nil {
			return err
		}
		if p.elasticities, err = sensitivity.ByKind(p.Normal); err != nil {
			return err
		}
	}
	r.Result("sena_stasis_elasticity", sites[1].elasticities.Total.Stasis)
	if err := ages(r, tigre.Normal, sena.Normal); err != nil {
		return err
	}
	return draw(r, sites)
}

// grow finds the growth and the structure in each kind of year, and in their mix.
func (p *population) grow(ctx context.Context, r *study.Report) error {
	normal, errNormal := p.Normal.Lambda()
	dry, errDry := p.Dry.Lambda()
	years, errYears := climate(p.Normal, p.Dry)
	err := errors.Join(errNormal, errDry, errYears)
	if err != nil {
		return err
	}
	r.Result(p.id+"_normal_lambda", normal)
	r.Result(p.id+"_dry_lambda", dry)

	if p.stable, err = p.Normal.StableStage(); err != nil {
		return err
	}
	// Trees live for centuries, so the structure is slow to forget its start.
	p.growth, err = stochastic.GrowthRate(ctx, years, stochastic.GrowthSettings{
		Initial: p.stable, Seed: r.Seed, Progress: r.Progress(p.Name),
	})
	if err != nil {
		return err
	}
	log, err := p.growth.Log()
	r.Result(p.id+"_log_lambda_s", log.Mean)
	r.Result(p.id+"_log_growth_sd", log.SD)
	return err
}

// collect asks what follows if some of the seeds that are left now are taken too.
func (p *population) collect(ctx context.Context, r *study.Report) error {
	plan := harvest.Plan{Seeds: true}
	normal, errNormal := harvest.New(p.Normal, plan)
	dry, errDry := harvest.New(p.Dry, plan)
	if err := errors.Join(errNormal, errDry); err != nil {
		return err
	}
	most, err := normal.SustainableShare()
	if err != nil {
		return err
	}
	r.Extra(p.id+"_sustainable_share", most, "of the remaining seeds, for λ = 1 in normal years")
	r.Extra(p.id+"_sustainable_total", collected+most*(1-collected), "the same, as a share of all seeds")

	p.shares = study.Range(0, 0.98, 50)
	progress := r.Progress(p.Name + ", seed harvest")
	for i, share := range p.shares {
		inNormal, errNormal := normal.Matrix(share)
		inDry, errDry := dry.Matrix(share)
		if err := errors.Join(errNormal, errDry); err != nil {
			return err
		}
		lambdaNormal, errNormal := inNormal.Lambda()
		lambdaDry, errDry := inDry.Lambda()
		years, err := climate(inNormal, inDry)
		if err := errors.Join(errNormal, errDry, err); err != nil {
			return err
		}
		// One seed gives every share the same years, and so a smooth curve.
		mixed, err := stochastic.GrowthRate(ctx, years, stochastic.GrowthSettings{Replicates: 16, Steps: 4000, Seed: r.Seed})
		if err != nil {
			return err
		}
		p.normal, p.dry, p.mixed = append(p.normal, lambdaNormal), append(p.dry, lambdaDry), append(p.mixed, mixed.Lambda)
		progress(i+1, len(p.shares))
	}
	return nil
}

// ages follows a seedling to class 12, where trees start to bear, and to the last.
func ages(r *study.Report, tigreNormal, senaNormal *matrix.Model) error {
	tigre, errTigre := tigreNormal.Cohort("1")
	sena, errSena := senaNormal.Cohort("1")
	if err := errors.Join(errTigre, errSena); err != nil {
		return err
	}
	tigreAdult, err1 := tigre.AgeOnReaching("12")
	senaAdult, err2 := sena.AgeOnReaching("12")
	senaLast, err3 := sena.AgeOnReaching("17")
	senaOld, err4 := sena.AgeOfResidents("17")
	r.Result("tigre_age_reaching_12", tigreAdult.Mean)
	r.Result("sena_age_reaching_12", senaAdult.Mean)
	r.Result("sena_age_reaching_12_sd", senaAdult.SD)
	r.Result("sena_age_reaching_17", senaLast.Mean)
	r.Result("sena_age_resident_17", senaOld.Mean)
	return errors.Join(err1, err2, err3, err4)
}
