// Package bolivia holds the models of the Brazil nut tree and of the palm
// Euterpe precatoria in the Bolivian Amazon, from chapters 2 and 3 of Zuidema
// (2000). Their stages are named "1", "2" and so on.
package bolivia

import (
	_ "embed"
	"encoding/csv"
	"errors"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/matrix"
)

// The columns are site, year, stage, survival, growth and fecundity.
//
//go:embed bertholletia-rates.csv
var brazilNutRates string

// A Site is a population of the Brazil nut tree, Bertholletia excelsa. Its
// rates were measured while 93% of the seeds were being collected.
type Site struct {
	Name        string
	Normal, Dry *matrix.Model

	// Growth is the fitted diameter growth in cm a year, by diameter in cm.
	Growth func(diameter float64) float64
}

// SeedlingClasses is the number of Brazil nut classes that go by height.
const SeedlingClasses = 4

// DiameterLimits returns the limits in cm of the Brazil nut's other 13 classes.
// The last class is open, and is given the width of the one before it.
func DiameterLimits() []float64 {
	return []float64{1, 4, 10, 20, 30, 40, 50, 60, 80, 100, 120, 140, 160, 180}
}

// BrazilNut returns the two populations.
func BrazilNut() (tigre, sena Site, err error) {
	tigre, errTigre := site("El Tigre", matrix.Hossfeld(133.7, 20.8, 1.61))
	sena, errSena := site("El Sena", matrix.Hossfeld(119.1, 422.5, 2.67))
	return tigre, sena, errors.Join(errTigre, errSena)
}

func site(name string, growth func(float64) float64) (Site, error) {
	normal, errNormal := brazilNutYear(name, "normal")
	dry, errDry := brazilNutYear(name, "dry")
	return Site{name, normal, dry, growth}, errors.Join(errNormal, errDry)
}

func brazilNutYear(site, year string) (*matrix.Model, error) {
	rows, err := csv.NewReader(strings.NewReader(brazilNutRates)).ReadAll()
	if err != nil {
		return nil, err
	}
	var rates []matrix.Rate
	for _, row := range rows {
		if row[0] != site || row[1] != year {
			continue
		}
		var x [4]float64
		for i := range x {
			if x[i], err = strconv.ParseFloat(row[2+i], 64); err != nil {
				return nil, err
			}
		}
		stage, next, survival, growth, fecundity := row[2], strconv.Itoa(int(x[0])+1), x[1], x[2], x[3]
		rates = append(rates,
			matrix.Rate{Kind: matrix.Survival, From: stage, Value: survival},
			matrix.Rate{Kind: matrix.Fecundity, From: stage, Value: fecundity, Finished: true})
		if growth > 0 {
			rates = append(rates, matrix.Rate{Kind: matrix.Move, From: stage, To: next, Value: growth})
		}
	}
	cycle, err := matrix.NewLifeCycle(rates)
	if err != nil {
		return nil, err
	}
	return cycle.At(nil)
}
