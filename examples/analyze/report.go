package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/offtake-go/offtake"
)

// printable keeps a name from a file from breaking a line or steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func show(x *float64) string {
	if x == nil {
		return "undefined"
	}
	return fmt.Sprintf("%.6g", *x)
}

func element(x []float64, i int) string {
	if x == nil {
		return show(nil)
	}
	return fmt.Sprintf("%.4g", x[i])
}

func (a *analysis) structure() string {
	switch {
	case *a.Primitive:
		return "primitive"
	case *a.Irreducible:
		return "periodic"
	}
	return "reducible"
}

// printLine gives one of many models a row of a table.
func printLine(w io.Writer, s subject, a *analysis, first bool) {
	const row = "%-8s  %-32.32s  %6v  %11s  %11s  %11s  %-9s  %v\n"
	if first {
		fmt.Fprintf(w, row, "Model", "Name", "Stages", "Lambda", "R0", "Life, steps", "Structure", "Warnings")
	}
	if a.Error != nil {
		fmt.Fprintf(w, "%-8s  %-32.32s  %s\n", printable(s.ID), printable(s.Name), printable(*a.Error))
		return
	}
	fmt.Fprintf(w, row, printable(s.ID), printable(s.Name), s.stages, show(a.Lambda), show(a.R0), show(a.LifeExpectancy), a.structure(), len(a.Warnings))
}

func printReport(out io.Writer, s subject, a *analysis) {
	w := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	defer w.Flush()
	fmt.Fprintln(w, printable(strings.TrimSuffix("Model "+s.ID+": "+s.Name, ": ")))
	if a.Error != nil {
		fmt.Fprintf(w, "  Cannot be read: %s\n\n", printable(*a.Error))
		return
	}
	stages := s.Model.Stages()
	for i, name := range stages {
		stages[i] = printable(name)
	}
	fmt.Fprintf(w, "\n  Stages\t%d\n  Years in a step\t%.4g\n", len(stages), s.Model.Interval())
	fmt.Fprintf(w, "  Growth rate, lambda\t%s", show(a.Lambda))
	if a.Lambda != nil {
		fmt.Fprintf(w, " (%+.2f%% a step)", 100*(*a.Lambda-1))
	}
	fmt.Fprintf(w, "\n  Damping ratio\t%s\n  Net reproductive rate, R0\t%s\n", show(a.DampingRatio), show(a.R0))
	fmt.Fprintf(w, "  Life expectancy from the first stage, in steps\t%s\n  Structure\t%s\n", show(a.LifeExpectancy), a.structure())

	fmt.Fprint(w, "\n  Stage\tStable share\tReproductive value\n")
	for i, name := range stages {
		fmt.Fprintf(w, "  %s\t%s\t%s\n", name, element(a.StableStage, i), element(a.ReproductiveValue, i))
	}
	if a.Elasticity != nil {
		fmt.Fprint(w, "\n  From\tTo\tElasticity, largest first\n")
		for _, c := range largest(a.Elasticity, 10) {
			fmt.Fprintf(w, "  %s\t%s\t%.4f\n", stages[c.from], stages[c.to], c.value)
		}
	}
	fmt.Fprint(w, "\n  Diagnostics\n")
	if len(a.Warnings) == 0 {
		fmt.Fprint(w, "  - none\n")
	}
	for _, warning := range a.Warnings {
		fmt.Fprintf(w, "  - %s\n", printable(warning))
	}
	fmt.Fprintln(w)
}

// printAccount says what the reader assumed and left out.
func printAccount(w io.Writer, account offtake.Account) {
	fmt.Fprintln(w, "How the file was read")
	for _, line := range account.Lines() {
		fmt.Fprintln(w, "  -", line)
	}
}

type cell struct {
	to, from int
	value    float64
}

func largest(rows [][]float64, most int) []cell {
	var cells []cell
	for i, row := range rows {
		for j, x := range row {
			if x > 0 {
				// Rounding keeps the equal elasticities of a loop in a fixed order.
				cells = append(cells, cell{i, j, float64(float32(x))})
			}
		}
	}
	slices.SortStableFunc(cells, func(a, b cell) int { return cmp.Compare(b.value, a.value) })
	return cells[:min(len(cells), most)]
}
