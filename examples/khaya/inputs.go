package main

import (
	_ "embed"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/matio"
)

// groupMeans has a row for each group: region, harvest, the 15 rates in the order
// of lifeCycle, and the initial structure.
//
//go:embed group-means.csv
var groupMeans string

// readGroups returns the four groups, each with its mean rates as its one population.
func readGroups() ([]*group, error) {
	rows, err := csv.NewReader(strings.NewReader(groupMeans)).ReadAll()
	if err != nil {
		return nil, err
	}
	var groups []*group
	for _, row := range rows[1:] {
		values := make([]float64, len(row)-2)
		for k := range values {
			if values[k], err = strconv.ParseFloat(row[k+2], 64); err != nil {
				return nil, err
			}
		}
		rates := lifeCycle()
		for k := range rates {
			rates[k].Value = values[k]
		}
		model, err := matrix.NewLifeCycle(rates)
		if err != nil {
			return nil, err
		}
		g := &group{region: row[0], harvest: row[1], initial: values[len(rates):]}
		g.populations = []population{{g.String(), model}}
		groups = append(groups, g)
	}
	return groups, nil
}

// archive lists the populations in the order of the author's file, each with the
// position of its group: moist low, moist high, dry low and dry high.
var archive = []struct {
	name  string
	group int
}{
	{"dog", 1}, {"bouk", 0}, {"sin", 0}, {"okp", 1}, {"pen", 0}, {"nip", 2},
	{"bar", 2}, {"gbe", 3}, {"fet", 2}, {"nig", 3}, {"soa", 3}, {"sak", 1},
}

// readPopulations gives each group its three populations from a file of matrices.
func readPopulations(path string, groups []*group) error {
	items, err := matio.ReadAllFile(path, matio.Settings{})
	if err != nil {
		return err
	}
	if len(items) != len(archive) {
		return fmt.Errorf("%s: found %d matrices, but need %d, stacked as 60 rows of 5 numbers", path, len(items), len(archive))
	}
	for _, g := range groups {
		g.populations = nil
	}
	for k, item := range items {
		p, err := population{name: archive[k].name}, item.Err
		if err == nil {
			p.model, err = fromMatrix(item.Model)
		}
		if err != nil {
			return fmt.Errorf("%s: matrix %d (%s): %w", path, k+1, p.name, err)
		}
		g := groups[archive[k].group]
		g.populations = append(g.populations, p)
	}
	return nil
}

// fromMatrix takes the 15 rates from a matrix. As in the paper, any entry that
// they do not cover is dropped.
func fromMatrix(m *matrix.Model) (*matrix.Parametric, error) {
	if m.Len() != len(stages) {
		return nil, fmt.Errorf("has %d stages, but needs %d", m.Len(), len(stages))
	}
	var entries []matrix.Entry
	for _, e := range m.Entries() {
		switch {
		case e.To == 0 && e.From >= 3:
			e.Part = matrix.F
		case e.To >= e.From-1 && e.To <= e.From+1:
			e.Part = matrix.U
		default:
			continue
		}
		entries = append(entries, e)
	}
	split, err := matrix.FromEntries(len(stages), entries, matrix.WithStages(stages...))
	if err != nil {
		return nil, err
	}
	found, err := split.VitalRates()
	if err != nil {
		return nil, err
	}
	rates := lifeCycle()
	for _, f := range found {
		k := slices.IndexFunc(rates, func(r matrix.Rate) bool { return r.Kind == f.Kind && r.From == f.From && r.To == f.To })
		rates[k].Value, rates[k].Finished = f.Value, f.Finished
	}
	return matrix.NewLifeCycle(rates)
}
