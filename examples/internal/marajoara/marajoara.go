// Package marajoara holds the mahogany stand and coefficients that the examples
// share. They are calibrated to the results of Grogan et al. (2014) for the
// Marajoara site, and are not that study's own. The command
//
//	go run ./examples/mahogany -calibrate -out DIR
//
// writes both files again, with the ensemble of which they are the first fit.
package marajoara

import (
	_ "embed"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/files/atomicfile"
)

var (
	//go:embed coefficients.json
	coefficients string

	//go:embed stand.csv
	diameters string
)

const (
	area   = 204 // ha
	header = "diameter_cm"
)

// Inputs returns the calibrated coefficients and stand, ready for forest.New.
func Inputs() (forest.Coefficients, forest.Stand, error) {
	stand := forest.Stand{Area: area}
	c, err := forest.ReadCoefficients(strings.NewReader(coefficients))
	if err != nil {
		return c, stand, err
	}
	for field := range strings.FieldsSeq(strings.TrimPrefix(diameters, header)) {
		d, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return c, stand, fmt.Errorf("stand.csv: %w", err)
		}
		stand.Diameters = append(stand.Diameters, d)
	}
	return c, stand, nil
}

// Save writes coefficients.json and stand.csv to dir, as this package keeps them.
func Save(dir string, c forest.Coefficients, stand forest.Stand) error {
	err := atomicfile.Write(filepath.Join(dir, "coefficients.json"), func(w io.Writer) error {
		return forest.WriteCoefficients(w, c)
	})
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, "stand.csv"), func(w io.Writer) error {
		text := []byte(header + "\n")
		for _, d := range stand.Diameters {
			text = fmt.Appendln(text, d)
		}
		_, err := w.Write(text)
		return err
	})
}
