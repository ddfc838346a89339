package report_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
)

func ExampleStageTable() {
	m, err := matrix.New(mat.NewDense(2, 2, []float64{0, 3, 0.5, 0.5}), matrix.WithStages("seedling", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(report.StageTable(m))
	// Output:
	// Stages
	// Stage     Stable share  Reproductive value  Elasticity
	// seedling        0.6667              1.0000      0.4000
	// adult           0.3333              3.0000      0.6000
}

func ExampleTable_Write() {
	t := report.Table{Columns: []report.Column{
		{Name: "Site", Text: []string{"ridge", "valley"}},
		{Name: "λ", Values: []float64{1.0213, 0.9871}, Format: "%.2f"},
	}}
	if err := t.Write(os.Stdout, report.Markdown); err != nil {
		log.Fatal(err)
	}
	// Output:
	// | Site | λ |
	// |---|---:|
	// | ridge | 1.02 |
	// | valley | 0.99 |
}

func ExamplePage() {
	m, err := matrix.New(mat.NewDense(2, 2, []float64{0, 3, 0.5, 0.5}), matrix.WithStages("seedling", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "report")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	page := report.Page{Title: "A palm"}
	page.Add(report.Note("Adults matter most."), report.LifeCycleChart(m), report.StageTable(m), report.ElasticityChart(m))
	fmt.Println(page.Save(filepath.Join(dir, "palm.html")), page.Save(filepath.Join(dir, "palm.xlsx")))
	// Output: <nil> <nil>
}

func ExampleChart_Err() {
	chart := report.Chart{Panels: []report.Panel{{
		X: report.Axis{Label: "Year"}, Y: report.Axis{Label: "Nests", Zero: true},
		Layers: []report.Layer{
			report.Line{Name: "Counted", X: []float64{2020, 2021, 2022}, Y: []float64{41, 35}},
		},
	}}}
	fmt.Println(chart.Err())
	// Output: chart "", panel 1: layer 1: wrong shape: series "Counted": has lists of 2 and 3 values
}
