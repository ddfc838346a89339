// Package sixspecies holds the life cycles of the six plants in chapter 6 of
// Zuidema (2000), with the standard deviations of their vital rates.
//
// The rates are published. Offspring enter stage 1 and number survival × chance of
// reproducing × output × k, leaving out any factor that a species lacks. The
// constant k turns output into seedlings; see [Species].
package sixspecies

import (
	_ "embed"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
)

//go:embed rates.csv
var table string

// A Species is one plant's life cycle. Its stages are named "1", "2" and so on.
type Species struct {
	Name  string
	Woody bool

	// K is the number of seedlings per unit of reproductive output. KSource says
	// whether it is published, derived or calibrated.
	K       float64
	KSource string

	Model *matrix.Parametric

	// Uncertainties covers every rate. The factors of one stage's fecundity are
	// the group "fecundity" and the stage's name.
	Uncertainties []sensitivity.Uncertainty
}

// All returns the six species, from the shortest-lived to the longest.
func All() ([]Species, error) {
	all := []Species{
		{Name: "Primula vulgaris", K: 0.0186, KSource: "calibrated"},
		{Name: "Geonoma deversa", Woody: true, K: 3.5, KSource: "published"},
		{Name: "Euterpe precatoria", Woody: true, K: 5.9, KSource: "published"},
		{Name: "Duguetia neglecta", Woody: true, K: 1.5, KSource: "published"},
		{Name: "Bertholletia excelsa", Woody: true, K: 0.0635, KSource: "derived"},
		{Name: "Chlorocardium rodiei", Woody: true, K: 1, KSource: "published"},
	}
	rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	if err != nil {
		return nil, err
	}
	for i := range all {
		if err := all[i].read(rows[1:]); err != nil {
			return nil, fmt.Errorf("%s: %w", all[i].Name, err)
		}
	}
	return all, nil
}

// read takes the species' rows, whose columns are species, rate, stage, to, mean
// and sd.
func (s *Species) read(rows [][]string) (err error) {
	var rates []matrix.Rate
	reproduces := map[string]bool{}
	for _, row := range rows {
		if row[0] != s.Name {
			continue
		}
		what, r, u := row[1], matrix.Rate{From: row[2], To: row[3]}, sensitivity.Uncertainty{}
		if r.Value, err = strconv.ParseFloat(row[4], 64); err != nil {
			return err
		}
		if u.SD, err = strconv.ParseFloat(row[5], 64); err != nil {
			return err
		}
		switch what {
		case "survival":
			r.Kind, r.Name = matrix.Survival, "survival "+r.From
		case "transition":
			r.Kind, r.Name = matrix.Move, "move "+r.From+" to "+r.To
		case "clonal":
			r.Kind, r.Name = matrix.Clonal, "clonal "+r.From+" to "+r.To
		case "p_reproductive":
			r.Kind, r.Name, u.Probability = matrix.Fecundity, "reproducing "+r.From, true
		case "output":
			r.Kind, r.Name = matrix.Fecundity, "output "+r.From
		case "log_output":
			r.Kind, r.Name, r.Value, u.Log = matrix.Fecundity, "output "+r.From, math.Exp(r.Value), true
		default:
			return fmt.Errorf("unknown rate %q", what)
		}
		if u.Param = r.Name; r.Kind == matrix.Fecundity {
			u.Group = "fecundity " + r.From
		}
		rates, s.Uncertainties = append(rates, r), append(s.Uncertainties, u)
		if r.Kind == matrix.Fecundity && !reproduces[r.From] {
			reproduces[r.From] = true
			rates = append(rates, matrix.Rate{Name: "k", Kind: matrix.Fecundity, From: r.From, Value: s.K})
			s.Uncertainties = append(s.Uncertainties, sensitivity.Uncertainty{Param: "k", Group: u.Group})
		}
	}
	s.Model, err = matrix.NewLifeCycle(rates)
	return err
}
