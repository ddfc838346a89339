package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/stochastic"
)

const (
	years = 100
	cycle = 30
)

var harvestYears = []int{0, 30, 60, 90}

// A rule is a diameter limit in cm and the share of commercial trees retained.
type rule struct{ limit, retention float64 }

var legal = rule{60, 0.2}

// policy is made of the same parts as the policies for the palm and the grouse.
func (r rule) policy() offtake.Policy {
	return harvest.Every(cycle, harvest.Retain(r.retention, harvest.Escapement(5)))
}

func (r rule) id() string { return fmt.Sprintf("d%.0f_r%.0f", r.limit, 100*r.retention) }

// newModel counts trees of 20 cm or more, above 60 cm and above 80 cm.
func newModel(c forest.Coefficients, stand forest.Stand) (*forest.Model, error) {
	return forest.New(c, stand, forest.Settings{
		DiameterLimit: legal.limit,
		Classes:       []float64{20, math.Nextafter(60, 61), math.Nextafter(80, 81)},
	})
}

// density measures the trees per 100 ha from a class of the census upwards.
func density(name string, class int) stochastic.Measure {
	return stochastic.Measure{Name: name, Of: func(o stochastic.Observation) float64 { return floats.Sum(o.Census[class:]) }}
}

var densities = []stochastic.Measure{density("20", 1), density("60", 2), density("80", 3)}

// A spread is the median and the 5th and 95th percentiles in each year.
type spread struct{ low, median, high []float64 }

// An experiment is a set of replicates, and the way to summarise them.
type experiment struct {
	stochastic.Settings

	// smooth replaces a median of counts, which moves in steps, by the mean of
	// the quantiles around it, which an optimiser can follow.
	smooth bool
}

func (e experiment) spread(s stochastic.Series) (spread, error) {
	levels := []float64{0.05, 0.95, 0.5}
	if e.smooth {
		levels = append(levels, 0.3, 0.35, 0.4, 0.45, 0.55, 0.6, 0.65, 0.7)
	}
	q := make([][]float64, len(levels))
	for i, level := range levels {
		var err error
		if q[i], err = s.Quantile(level); err != nil {
			return spread{}, err
		}
	}
	for _, near := range q[3:] {
		floats.Add(q[2], near)
	}
	floats.Scale(1/float64(len(q)-2), q[2])
	return spread{low: q[0], high: q[1], median: q[2]}, nil
}

// quantile interpolates between order statistics, as the runner's series do.
func quantile(x []float64, q float64) float64 {
	x = slices.Sorted(slices.Values(x))
	whole, part := math.Modf(q * float64(len(x)-1))
	return (1-part)*x[int(whole)] + part*x[min(int(whole)+1, len(x)-1)]
}

// unlogged holds the densities of an unlogged stand, by the names of densities.
type unlogged map[string]spread

func (e experiment) unlogged(ctx context.Context, m *forest.Model) (unlogged, error) {
	e.Measures = densities
	result, err := stochastic.Run(ctx, m, nil, e.Settings)
	if err != nil {
		return nil, err
	}
	u := unlogged{}
	for _, measure := range densities {
		series, err := result.Measure(measure.Name)
		if err != nil {
			return nil, err
		}
		if u[measure.Name], err = e.spread(series); err != nil {
			return nil, err
		}
	}
	return u, nil
}

// results are keyed by their ids in expected.csv.
func (u unlogged) results() map[string]float64 {
	values := map[string]float64{}
	for name, s := range u {
		values["initial_density_"+name] = s.median[0]
		values["unlogged_density_"+name+"_year100"] = s.median[years]
	}
	return values
}

// logged is the outcome of one rule, per 100 ha.
type logged struct {
	rule
	stock, volume spread  // commercial trees before any harvest, and m³ felled
	total         float64 // median of the volume summed over the harvests
}

func (e experiment) logged(ctx context.Context, m *forest.Model, r rule) (logged, error) {
	l := logged{rule: r}
	m, err := m.With(map[string]float64{"diameter_limit": r.limit})
	if err != nil {
		return l, err
	}
	result, err := stochastic.Run(ctx, m, r.policy(), e.Settings)
	if err != nil {
		return l, err
	}
	var totals []float64
	for _, volumes := range result.Value.Replicates() {
		totals = append(totals, floats.Sum(volumes))
	}
	l.total = quantile(totals, 0.5)
	if l.stock, err = e.spread(result.Stock); err != nil {
		return l, err
	}
	l.volume, err = e.spread(result.Value)
	return l, err
}

// results are keyed by their ids in expected.csv. A stand that gives no first
// harvest has no shares of it.
func (l logged) results() map[string]float64 {
	first := l.volume.median[0]
	values := map[string]float64{l.id() + "_volume_year0": first, l.id() + "_volume_total": l.total}
	for _, year := range harvestYears[1:] {
		values[fmt.Sprintf("%s_density_year%d", l.id(), year)] = l.stock.median[year]
		if first > 0 {
			values[fmt.Sprintf("%s_volume_share_year%d", l.id(), year)] = l.volume.median[year] / first
		}
	}
	return values
}

// harvests returns the median volume of each harvest.
func (l logged) harvests() (volumes []float64) {
	for year := 0; year < len(l.volume.median); year += cycle {
		volumes = append(volumes, l.volume.median[year])
	}
	return volumes
}

// outcomes runs the stand without logging and under each rule. The values are
// keyed by their ids in expected.csv.
func (e experiment) outcomes(ctx context.Context, m *forest.Model, rules []rule) (map[string]float64, unlogged, []logged, error) {
	wild, err := e.unlogged(ctx, m)
	if err != nil {
		return nil, nil, nil, err
	}
	values, all := wild.results(), make([]logged, len(rules))
	for i, rule := range rules {
		if all[i], err = e.logged(ctx, m, rule); err != nil {
			return nil, nil, nil, err
		}
		maps.Copy(values, all[i].results())
	}
	return values, wild, all, nil
}
