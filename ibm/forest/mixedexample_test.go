package forest_test

import (
	"context"
	"fmt"
	"log"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
)

// From remeasured plots to the value of a cutting rule. Package inventory reads
// such plots from a file; these are simulated.
func ExampleFit() {
	ctx, plots := context.Background(), remeasure(20, 1, 0, 1)
	fitted, err := forest.Fit(ctx, plots, forest.FitSettings{
		Volume: map[string]forest.Allometry{forest.Others: {Factor: 0.0002, Power: 2.4}},
	})
	if err != nil {
		log.Fatal(err)
	}
	m, err := forest.NewMixed(fitted.Community, plots, forest.MixedSettings{
		Cut:   map[string]forest.Timber{"oak": {From: 45, Retain: 0.2, Price: 120}, "pine": {From: 35, Price: 60}},
		Costs: forest.Costs{PerVolume: 25, Entry: 500},
	})
	if err != nil {
		log.Fatal(err)
	}
	o, err := m.Outlook(ctx, harvest.Every(25, harvest.Share(1)), forest.OutlookSettings{Steps: 60, Discount: 0.05, Replicates: 20})
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range o.Entries[1:] {
		fmt.Printf("year %d: %.0f m³ a hectare, from %.0f%% of the volume of year %d\n", e.Year, e.Felled.Value, 100*e.Recovery.Value, e.Previous)
	}
	fmt.Printf("net present value: %.0f thousand a hectare\n", o.PresentValue.Value/1000)
	// Output:
	// year 25: 150 m³ a hectare, from 122% of the volume of year 0
	// year 50: 162 m³ a hectare, from 110% of the volume of year 25
	// net present value: 10 thousand a hectare
}
