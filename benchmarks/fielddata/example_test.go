package fielddata_test

import (
	"fmt"
	"strings"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/census"
)

// The reading benchmark times this on a large survey: rows of one plant in
// successive years become one record. These rows are invented.
func Example() {
	const survey = "id,year,size\na,2020,10\na,2021,14\nb,2020,30\nb,2021,33\n"
	for _, r := range expect.Must(census.Read(strings.NewReader(survey), census.ReadSettings{})) {
		fmt.Println(r.ID, r.Size, r.NextSize)
	}
	// Output:
	// a 10 14
	// b 30 33
}
