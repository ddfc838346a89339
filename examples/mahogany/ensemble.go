package main

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/files/atomicfile"
	"github.com/offtake-go/offtake/report"
)

const members = 10

// storedEnsemble has a line for each fit, with its free coefficients in order.
// The first gives the stored coefficients and stand.
//
//go:embed ensemble.txt
var storedEnsemble string

func readEnsemble(text string) (all []candidate, err error) {
	for line := range strings.Lines(text) {
		var x candidate
		fields := strings.Fields(line)
		if len(fields) != len(x) {
			return nil, fmt.Errorf("ensemble.txt, line %d: has %d values, not %d", len(all)+1, len(fields), len(x))
		}
		for i, field := range fields {
			if x[i], err = strconv.ParseFloat(field, 64); err != nil {
				return nil, fmt.Errorf("ensemble.txt, line %d: %w", len(all)+1, err)
			}
		}
		all = append(all, x)
	}
	return all, nil
}

func saveEnsemble(dir string, all []candidate) error {
	return atomicfile.Write(filepath.Join(dir, "ensemble.txt"), func(w io.Writer) error {
		var text []byte
		for _, x := range all {
			text = fmt.Appendln(text, strings.Trim(fmt.Sprintf("%.3f", x), "[]"))
		}
		_, err := w.Write(text)
		return err
	})
}

// conclusions are what the study says, in the order in which conclude returns them.
var conclusions = []string{
	"unlogged trees of 20 cm or more in year 100, over year 0",
	"legal rule: harvest in year 90, as a share of the first",
	"80 cm, retain 60%: harvest in year 90, as a share of the first",
	"80 cm, retain 60%: total harvest, as a share of the legal rule's",
	"legal rule: harvest in year 90 without autocorrelation, as a share of that with it",
	"unlogged density in year 100 if young trees' mortality is a half higher, as a share",
	"seedlings for each felled tree that restore the first harvest by year 90",
}

// conclude repeats the study in brief on one fit.
func (e experiment) conclude(ctx context.Context, x candidate) (found []float64, law logged, err error) {
	c, stand, err := x.inputs()
	if err != nil {
		return nil, law, err
	}
	// Each variant is run only if all before it were.
	variant := func(changes map[string]float64) (m *forest.Model) {
		if err == nil {
			m, err = newModel(c, stand)
		}
		if err == nil {
			m, err = m.With(changes)
		}
		return m
	}
	logging := func(r rule, changes map[string]float64) (l logged) {
		if m := variant(changes); err == nil {
			l, err = e.logged(ctx, m, r)
		}
		return l
	}
	density := func(changes map[string]float64) []float64 {
		var u unlogged
		if m := variant(changes); err == nil {
			u, err = e.unlogged(ctx, m)
		}
		return u["20"].median
	}
	const seedlings = 30
	wild, frail := density(nil), density(map[string]float64{"death.young_factor": 1.5})
	law, strict := logging(legal, nil), logging(rule{80, 0.6}, nil)
	fresh, planted := logging(legal, map[string]float64{"growth.autoregression.1": 0}), logging(legal, map[string]float64{"planting": seedlings})
	if err != nil {
		return nil, law, err
	}
	first, last := law.volume.median[0], law.volume.median[90]
	return []float64{
		wild[years] / wild[0], last / first, strict.volume.median[90] / strict.volume.median[0], strict.total / law.total,
		fresh.volume.median[90] / math.Max(last, 1), frail[years] / wild[years],
		seedlings * (first - last) / math.Max(planted.volume.median[90]-last, 1),
	}, law, nil
}

// varyFits asks how far the conclusions rest on which fit was taken.
func varyFits(ctx context.Context, r findings, e experiment, fits []candidate) error {
	if fits == nil {
		return nil
	}
	// The fits meet the same random numbers, so a few runs show how they differ.
	e.Replicates, e.smooth, e.Progress = max(2, e.Replicates/20), true, r.Progress("ensemble")
	found := make([][]float64, len(conclusions))
	var laws []logged
	for _, x := range fits {
		values, law, err := e.conclude(ctx, x)
		if err != nil {
			return err
		}
		for k, v := range values {
			found[k] = append(found[k], v)
		}
		laws = append(laws, law)
	}
	row := func(t *study.Table, name string, x []float64, digits int, more ...string) {
		t.Row(append([]string{name, study.Digits(x[0], digits), study.Digits(slices.Min(x), digits), study.Digits(slices.Max(x), digits)}, more...)...)
	}
	t := r.Table("conclusions", fmt.Sprintf("The conclusions across %d fits", len(fits)), "Conclusion", "First fit", "Least", "Greatest")
	for k, name := range conclusions {
		row(t, name, found[k], 2)
	}
	t = r.Table("calibration", "The free coefficients", "Coefficient", "First fit", "Least", "Greatest", "Range searched")
	for i, f := range free {
		var values []float64
		for _, x := range fits {
			values = append(values, x[i])
		}
		row(t, f.meaning, values, 3, fmt.Sprint(f.low, " to ", f.high))
	}
	return drawFits(r, fits, laws)
}

// drawFits sets the fits' growth and death, which differ, beside their outcomes.
func drawFits(r findings, fits []candidate, laws []logged) error {
	diameter := report.Axis{Label: "Diameter (cm)"}
	panels := []report.Panel{
		{Title: "Growth", X: diameter, Y: report.Axis{Label: "Mean growth (cm a year)", Zero: true}},
		{Title: "Death, growing 0.6 cm a year", X: diameter, Y: report.Axis{Label: "Yearly chance of death", Log: true}},
		{Title: "The legal rule", X: yearAxis, Y: commercialAxis},
	}
	diameters := study.Range(0, 140, 29)
	for k, x := range slices.Backward(fits) {
		c, stand, err := x.inputs()
		if err != nil {
			return err
		}
		m, err := newModel(c, stand)
		if err != nil {
			return err
		}
		var growth, death []float64
		for _, d := range diameters {
			rates, err := m.Rates(d, 0.6)
			if err != nil {
				return err
			}
			growth, death = append(growth, rates.Growth), append(death, rates.Death)
		}
		for i, line := range []report.Line{{X: diameters, Y: growth}, {X: diameters, Y: death}, {Y: laws[k].stock.median}} {
			if line.Name = "first fit"; k > 0 {
				line.Name, line.Style = "other fits", report.Grey
			}
			panels[i].Layers = append(panels[i].Layers, line)
		}
	}
	r.Figure("ensemble", report.Chart{Title: "Fits that meet the same results", Panels: panels})
	return nil
}
