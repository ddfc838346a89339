package compadre_test

import (
	"fmt"
	"log"

	"github.com/offtake-go/offtake/matrix/compadre"
)

// The sample file holds invented species. One bad model does not block the others.
func Example() {
	db, err := compadre.ReadFile("testdata/list.RData")
	if err != nil {
		log.Fatal(err)
	}
	woody, err := db.Where("OrganismType", "Tree", "Shrub")
	if err != nil {
		log.Fatal(err)
	}
	for r := range woody.All() {
		m, err := r.Model()
		if err != nil {
			fmt.Println(err)
			continue
		}
		lambda, err := m.Lambda()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: lambda %.3f\n", r.Species(), lambda)
	}
	// Output:
	// Exemplum primum: lambda 1.000
	// missing: model 102, matA, row 1, column 2: is NA
	// Exemplum discors: lambda 1.500
}

func ExampleDatabase_Filter() {
	db, err := compadre.ReadFile("testdata/list.RData")
	if err != nil {
		log.Fatal(err)
	}
	recent := db.Filter(func(r compadre.Record) bool {
		year, err := r.Number("YearPublication")
		return err == nil && year >= 2005
	})
	for r := range recent.All() {
		fmt.Println(r.ID(), r.Stages())
	}
	// Output:
	// 105 [seed ramet]
	// 106 [a b]
}
