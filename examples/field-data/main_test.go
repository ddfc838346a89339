package main

import (
	"encoding/csv"
	"os"
	"strconv"
	"testing"

	"github.com/offtake-go/offtake/examples/internal/studytest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestStudy(t *testing.T) {
	if testing.Short() {
		t.Skip("finds the sustainable share of 1,000 resamples")
	}
	r := studytest.Check(t, example)
	for id, value := range map[string]float64{"lambda": 1.067177, "share": 0.091465} {
		if r.Value(id+"_low") > value || r.Value(id+"_high") < value {
			t.Errorf("the interval of %s misses the true %v", id, value)
		}
	}
}

func TestIcePlant(t *testing.T) {
	r := studytest.Run(t, example, "-data", expect.Reference(t, "iceplant.csv"), "-replicates", "400")
	file := expect.Must(os.Open(expect.Reference(t, "iceplant-expected.csv")))
	defer file.Close()
	for _, row := range expect.Must(csv.NewReader(file).ReadAll())[1:] {
		expect.Near(t, row[0], r.Value(row[0])-expect.Must(strconv.ParseFloat(row[1], 64)), 0, expect.Must(strconv.ParseFloat(row[2], 64)))
	}
	// R's bootstrap of rows gives these, to within the noise of so few resamples.
	expect.Near(t, "lambda_low", r.Value("lambda_low"), 0.933, 0.012)
	expect.Near(t, "lambda_high", r.Value("lambda_high"), 1.023, 0.012)
	expect.Near(t, "share_assured", r.Value("share_assured"), 0, 0)
}
