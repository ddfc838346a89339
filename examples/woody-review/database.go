package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/matrix/compadre"
)

// fromDatabase returns the reviewed models, or all woody ones, of a release of COMPADRE.
func fromDatabase(r *study.Report, path string, all bool, published []reviewedModel) ([]model, error) {
	db, err := compadre.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var records []compadre.Record
	if all {
		woody, err := db.Where("OrganismType", tree, palm, shrub)
		if err != nil {
			return nil, err
		}
		records = slices.Collect(woody.All())
	} else {
		for _, p := range published {
			if p.id == "" {
				continue
			}
			if record, found := p.find(db); found {
				records = append(records, record)
			} else {
				r.Note("%s (%d stages) is not in this release.", p.species, p.stages)
			}
		}
	}

	var models []model
	var unusable []error
	for _, record := range records {
		m, err := record.Model()
		if err != nil {
			unusable = append(unusable, err)
			continue
		}
		form, _ := record.Text("OrganismType") // a model with none is still compared
		models = append(models, model{m, record.Species() + " " + record.ID(), form})
	}
	if len(unusable) > 0 {
		r.Note("%d matrices cannot be used. The first: %v", len(unusable), unusable[0])
	}
	if len(models) == 0 {
		return nil, fmt.Errorf("%s holds none of the models asked for", path)
	}
	return models, nil
}

// find looks a model up by its ID. In an early release, which has no IDs, it takes
// the matrix of that species and size whose lambda is nearest to the published one.
func (p reviewedModel) find(db *compadre.Database) (best compadre.Record, found bool) {
	if slices.Contains(db.Fields(), "MatrixID") {
		record, err := db.Record(p.id)
		return record, err == nil
	}
	nearest := 0.0035
	for record := range db.Filter(func(r compadre.Record) bool { return r.Species() == p.species }).All() {
		m, err := record.Model()
		if err != nil || m.Len() != p.stages {
			continue
		}
		if lambda, err := m.Lambda(); err == nil && math.Abs(lambda-p.lambda) < nearest {
			best, found, nearest = record, true, math.Abs(lambda-p.lambda)
		}
	}
	return best, found
}
