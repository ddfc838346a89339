package inventory_test

import (
	"fmt"
	"log"
	"strings"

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
