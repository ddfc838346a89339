package series_test

import (
	"context"
	"fmt"
	"log"

	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/stochastic/series"
)

// These counts are invented. 2006 was missed.
var (
	countYears = []float64{2001, 2002, 2003, 2004, 2005, 2007, 2008, 2009, 2010, 2011, 2012, 2013, 2014, 2015}
	duckCounts = []float64{120, 190, 310, 380, 520, 610, 480, 590, 540, 660, 510, 570, 620, 530}
)

func ExampleTrend_QuasiExtinction() {
	trend, err := series.FitTrend(countYears[5:], duckCounts[5:])
	if err != nil {
		log.Fatal(err)
	}
	e, err := trend.QuasiExtinction(530, 200, []float64{10}, 0.9)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("under 200 within 10 years: %.2f (%.2f to %.2f)\n", e.Chance[0].Value, e.Chance[0].Low, e.Chance[0].High)
	// Output: under 200 within 10 years: 0.17 (0.00 to 0.84)
}

func ExampleFitDensity() {
	ctx := context.Background()
	m, err := series.FitDensity(ctx, countYears, duckCounts, series.DensitySettings{})
	if err != nil {
		log.Fatal(err)
	}
	growth := fit.Measure("growth when rare", func(m *series.DensityModel) (float64, error) { return m.Lambda(nil) })
	all, err := fit.Propagate(ctx, m, fit.Settings{Method: fit.FromCovariance, Replicates: 500}, growth)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.1f (%.1f to %.1f)\n", all[0].Name, all[0].Value, all[0].Low, all[0].High)
	// Output: growth when rare: 2.0 (1.6 to 2.6)
}

func ExampleKendall() {
	v, err := series.Kendall([]int{20, 35, 12, 40, 25}, []int{18, 20, 11, 22, 21}, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("survival %.2f varies with an SD of %.2f, not the %.2f seen\n", v.Mean, v.SD, v.Observed)
	// Output: survival 0.74 varies with an SD of 0.15, not the 0.18 seen
}
