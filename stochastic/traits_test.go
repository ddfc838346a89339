package stochastic_test

import (
	"slices"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

func TestRandomDynamicsKeepSizesAndCensus(t *testing.T) {
	want := []matrix.SizeClass{{Lower: 10, Upper: 20}}
	p := expect.Must(matrix.NewLifeCycle([]matrix.Rate{
		{Kind: matrix.Survival, From: "a", Value: 0.5, Size: want[0]}, {Kind: matrix.Fecundity, From: "a", Value: 1.5},
		{Kind: matrix.Clonal, From: "a", To: "a", Value: 0.1, Finished: true},
	}))
	m := expect.Must(p.At(nil))
	years := expect.Must(stochastic.NewIndependent([]*matrix.Model{m, m}, nil))
	rates := expect.Must(stochastic.NewRandomRates(p, []stochastic.RandomRate{stochastic.Beta("survival a", 0.1)}, nil))
	for _, d := range []matrix.Dynamics{years, expect.Must(years.Mean()), rates, stochastic.Demographic(rates), stochastic.Demographic(years)} {
		known := d.(interface {
			SizeClasses() []matrix.SizeClass
			PerSurvivor(matrix.Entry) bool
		})
		if !slices.Equal(known.SizeClasses(), want) || !known.PerSurvivor(matrix.Entry{Part: matrix.F}) || known.PerSurvivor(matrix.Entry{Part: matrix.C}) {
			t.Errorf("%T has lost its size classes or its census", d)
		}
	}
	if none := new(stochastic.Environment); none.SizeClasses() != nil || none.PerSurvivor(matrix.Entry{Part: matrix.F}) {
		t.Error("an empty environment knows nothing")
	}
}
