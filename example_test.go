package offtake_test

import (
	"errors"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func deer() offtake.Model {
	herd, err := matrix.New(mat.NewDense(2, 2, []float64{
		0, 0.6,
		0.7, 0.9,
	}), matrix.WithStages("calf", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	hunted, err := harvest.New(herd, harvest.Plan{Initial: []float64{50, 100}, Select: map[string]float64{"adult": 1}})
	if err != nil {
		log.Fatal(err)
	}
	return hunted
}

// Any model is stepped in the same way, under any policy.
func Example() {
	population, err := deer().Start(nil) // nothing here is random
	if err != nil {
		log.Fatal(err)
	}
	for range 3 {
		yield, err := population.Step(harvest.Escapement(90))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("took %.1f of %.1f adults; next census %.1f\n", yield.Count, yield.Stock, population.Census(nil))
	}
	// Output:
	// took 10.0 of 100.0 adults; next census [54.0 116.0]
	// took 26.0 of 116.0 adults; next census [54.0 118.8]
	// took 28.8 of 118.8 adults; next census [54.0 118.8]
}

// A policy of your own is one function. This one takes half of the stock's rise.
func ExamplePolicyFunc() {
	halfTheRise := offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) {
		if s.Size <= s.Previous {
			return 0, nil
		}
		return (s.Size - s.Previous) / 2 / s.Size, nil
	})
	run, err := harvest.Project(deer(), halfTheRise, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", run.Share)
	// Output:
	// [0.000 0.100 0.064]
}

func ExampleError() {
	_, err := matrix.New(mat.NewDense(2, 2, []float64{0.8, 1, -0.01, 0.5}))
	fmt.Println(err)

	var fault *offtake.Error
	if errors.As(err, &fault) {
		fmt.Println(errors.Is(err, offtake.ErrRange), fault.Row, fault.Column)
	}
	// Output:
	// out of range: A[2,1]: is -0.01, but must be 0 or more
	// true 2 1
}
