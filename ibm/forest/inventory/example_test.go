package inventory_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm/forest/inventory"
)

func ExampleRead() {
	const file = `Compartment 4

Tag;Species;DBH (mm)
17;mogno;624,5
18;ipê;310
19;mogno;885
`
	diameters, err := inventory.Read(strings.NewReader(file), inventory.Settings{
		Where: map[string]string{"species": "mogno"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(diameters)
	// Output: [62.45 88.5]
}

func ExampleReadPlots() {
	const file = `plot,tag,species,year,girth (mm),status
N,1,oak,2010,942,A
N,2,ash,2010,1571,A
N,1,oak,2015,1005,A
N,2,ash,2015,NA,D
Total,,,,3518,
`
	var account offtake.Account
	plots, err := inventory.ReadPlots(strings.NewReader(file), inventory.Settings{Area: 0.1, Account: &account})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range plots[0].Stems {
		fmt.Printf("%s: %.1f cm, %v after %v years\n", s.Species, s.Diameter, s.Fate, plots[0].Years)
	}
	fmt.Println(account)
	// Output:
	// oak: 30.0 cm, alive after 5 years
	// ash: 50.0 cm, dead after 5 years
	// Read the file (text in UTF-8, separated by commas) as a tree inventory: 4 of 5 rows, with headings in row 1.
	// Used "plot" as plot; "tag" as tag; "species" as species; "year" as year; "girth (mm)" as girth, divided by pi; "status" as status.
	// Took sizes to be in mm, from the heading.
	// Took "A" for alive; "D" for dead.
	// Left out row 6: a total or a mean.
	// Each plot's successive censuses were paired. A tree that first appears at a later one is a recruit.
	// Each plot covers 0.1 hectares, as Area says. A plot with no tree has no row, and so is not among them.
}
