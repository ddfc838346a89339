package study

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Result is one rebuilt figure. Expected, Tolerance and Published are as
// they are written in the expected file, and empty where there is none.
type Result struct {
	ID                             string
	Value                          float64
	Expected, Tolerance, Published string
	Meaning                        string
	Why                            string // see Study.Differs

	reported bool
}

// Judged reports whether the result has an expected value.
func (r Result) Judged() bool { return r.Expected != "" }

// Holds reports whether the value is within the tolerance of an expected one.
func (r Result) Holds() bool {
	expected, err1 := strconv.ParseFloat(r.Expected, 64)
	tolerance, err2 := strconv.ParseFloat(r.Tolerance, 64)
	return err1 == nil && err2 == nil && math.Abs(r.Value-expected) <= tolerance
}

// Differs reports whether the result holds, but only against a recomputation:
// the paper prints another value.
func (r Result) Differs() bool {
	asPrinted := r
	asPrinted.Expected = r.Published
	return r.Holds() && r.Published != "" && !asPrinted.Holds()
}

// verdict says what the result agrees with.
func (r Result) verdict() string {
	first, _, _ := strings.Cut(r.Meaning, ":")
	switch {
	case !r.Judged():
		return ""
	case !r.Holds():
		return "NOTHING: it misses"
	case r.Published == "":
		return "a recomputation"
	case r.Differs():
		return "the paper's inputs, not its result"
	case first == "fit" || first == "calibrated":
		return "the paper, by calibration"
	}
	return "the paper"
}

// rounded shows a judged value to one more place than its expected value or
// tolerance, and any other to five significant digits.
func (r Result) rounded() string {
	if r.Value == math.Trunc(r.Value) && math.Abs(r.Value) < 1e15 {
		return Fixed(r.Value, 0)
	}
	if !r.Judged() || strings.ContainsAny(r.Expected+r.Tolerance, "eE") {
		return Digits(r.Value, 5)
	}
	places := 0
	for _, s := range []string{r.Expected, r.Tolerance} {
		_, fraction, _ := strings.Cut(s, ".")
		places = max(places, len(fraction))
	}
	return Fixed(r.Value, places+1)
}

func readExpected(text string) ([]Result, error) {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	if !slices.Equal(rows[0], []string{"id", "expected", "tolerance", "published", "meaning"}) {
		return nil, errors.New("the columns are not id, expected, tolerance, published and meaning")
	}
	var results []Result
	for _, row := range rows[1:] {
		r := Result{ID: row[0], Expected: row[1], Tolerance: row[2], Published: row[3], Meaning: row[4]}
		if r.Judged() {
			for _, cell := range row[1:3] {
				if _, err := strconv.ParseFloat(cell, 64); err != nil {
					return nil, fmt.Errorf("%s: %w", r.ID, err)
				}
			}
		}
		results = append(results, r)
	}
	return results, nil
}

// Fixed formats x with the given number of decimal places, and never as -0.
func Fixed(x float64, places int) string {
	s := strconv.FormatFloat(x, 'f', places, 64)
	if strings.Trim(s, "-0.") == "" {
		return strings.TrimPrefix(s, "-")
	}
	return s
}

// Digits formats x with at least the given number of significant digits.
func Digits(x float64, digits int) string {
	switch size := math.Abs(x); {
	case size == 0:
		return "0"
	case size >= 1e-4 && size < 1e9:
		return Fixed(x, max(0, digits-1-int(math.Floor(math.Log10(size)))))
	}
	return strconv.FormatFloat(x, 'e', digits-1, 64)
}

// Range returns n evenly spaced values from first to last.
func Range(first, last float64, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = first + (last-first)*float64(i)/float64(max(n-1, 1))
	}
	return x
}
