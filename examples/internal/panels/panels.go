// Package panels holds the panels that several studies of a life cycle draw.
package panels

import (
	"errors"
	"slices"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
)

// Classes is the axis of a model's size classes.
func Classes(stages []string) report.Axis { return report.Axis{Label: "Size class", Names: stages} }

// Kinds stacks the elasticities of lambda to each kind of entry, by stage.
func Kinds(title string, k *sensitivity.KindElasticities) report.Panel {
	series := []report.Series{{Name: "Stasis"}, {Name: "Growth"}, {Name: "Fecundity"}, {Name: "Shrinkage"}, {Name: "Clonal"}}
	for _, e := range k.ByStage {
		for i, x := range []float64{e.Stasis, e.Growth, e.Fecundity, e.Shrinkage, e.Clonal} {
			series[i].Y = append(series[i].Y, x)
		}
	}
	series = slices.DeleteFunc(series, func(s report.Series) bool { return slices.Max(s.Y) == 0 })
	return report.Panel{
		Title: title, X: Classes(k.Stages), Y: report.Axis{Label: "Elasticity of λ"},
		Layers: []report.Layer{report.Bars{Series: series, Stacked: true}},
	}
}

// Ages shows, for those born into the first stage, the age on reaching each
// stage and the age of its residents, with their standard deviations.
func Ages(title string, m *matrix.Model) (report.Panel, error) {
	stages := m.Stages()
	c, err := m.Cohort(stages[0])
	if err != nil {
		return report.Panel{}, err
	}
	series := []report.Series{{Name: "On reaching the class"}, {Name: "Residents of the class"}}
	for _, stage := range stages {
		reaching, errReaching := c.AgeOnReaching(stage)
		residents, errResidents := c.AgeOfResidents(stage)
		if err := errors.Join(errReaching, errResidents); err != nil {
			return report.Panel{}, err
		}
		for i, age := range []matrix.Age{reaching, residents} {
			s := &series[i]
			s.Y, s.Low, s.High = append(s.Y, age.Mean), append(s.Low, max(age.Mean-age.SD, 0)), append(s.High, age.Mean+age.SD)
		}
	}
	return report.Panel{
		Title: title, X: Classes(stages), Y: report.Axis{Label: "Age (years), mean ± SD"},
		Layers: []report.Layer{report.Bars{Series: series}},
	}, nil
}
