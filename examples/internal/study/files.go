package study

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/internal/files/atomicfile"
)

func writeCSV(path string, rows [][]string) error {
	return atomicfile.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
}

// save writes the results, the tables and the figures to dir.
func (r *Report) save(dir string) error {
	results := &Table{name: resultsName}
	results.Row("id", "value", "published")
	for _, x := range r.results {
		results.Row(x.ID, strconv.FormatFloat(x.Value, 'g', -1, 64), x.Published)
	}
	for _, t := range append([]*Table{results}, r.tables...) {
		if err := writeCSV(filepath.Join(dir, t.name+".csv"), t.rows); err != nil {
			return err
		}
	}
	if r.page != nil {
		if err := errors.Join(r.page.Save(filepath.Join(dir, "report.html")), r.workbook.Save(filepath.Join(dir, "report.xlsx"))); err != nil {
			return err
		}
	}
	return r.saveFigures(dir)
}

// whereabouts says what save has written.
func (r *Report) whereabouts(dir string) string {
	if r.page != nil {
		return "The full report is " + filepath.Join(dir, "report.html") + ". Its tables are in report.xlsx, and its main figures in results.csv."
	}
	return "Results and figures are in " + dir
}

func (r *Report) saveFigures(dir string) error {
	for _, f := range r.figures {
		if err := f.Save(filepath.Join(dir, f.name+".svg")); err != nil {
			return fmt.Errorf("figure %s: %w", f.name, err)
		}
	}
	return nil
}

// checkFolder keeps -refresh away from any folder but the example's own.
func (s Study) checkFolder() error {
	dir, err := os.Getwd()
	if err == nil && filepath.Base(dir) != s.Name {
		return fmt.Errorf("-refresh runs in the folder %s, as go generate does (%w)", s.Name, errUsage)
	}
	return err
}

// refresh rewrites README.md and the folder figures, from which it removes
// the SVG files that the study does not draw.
func (r *Report) refresh() error {
	old, err := os.ReadFile("README.md")
	if err != nil {
		return err
	}
	readme, err := r.README(string(old))
	if err != nil {
		return err
	}
	if err := os.MkdirAll("figures", 0o777); err != nil {
		return err
	}
	if err := r.saveFigures("figures"); err != nil {
		return err
	}
	files, err := os.ReadDir("figures")
	if err != nil {
		return err
	}
	for _, file := range files {
		if name, svg := strings.CutSuffix(file.Name(), ".svg"); svg && !slices.Contains(r.Figures(), name) {
			if err := os.Remove(filepath.Join("figures", file.Name())); err != nil {
				return err
			}
		}
	}
	return atomicfile.Write("README.md", func(w io.Writer) error {
		_, err := io.WriteString(w, readme)
		return err
	})
}

var beginMarker = regexp.MustCompile(`<!-- begin (\S+) -->`)

// README returns the text with this report's tables between their markers.
func (r *Report) README(text string) (string, error) {
	if !strings.Contains(text, "<!-- begin results -->") {
		return "", fmt.Errorf("README.md has no line <!-- begin %s -->", resultsName)
	}
	tables := append([]*Table{r.resultsTable()}, r.tables...)
	var b strings.Builder
	for {
		at := beginMarker.FindStringSubmatchIndex(text)
		if at == nil {
			return b.String() + text, nil
		}
		name := text[at[2]:at[3]]
		i := slices.IndexFunc(tables, func(t *Table) bool { return t.name == name })
		if i < 0 {
			return "", fmt.Errorf("README.md marks a table %q, which the study does not make", name)
		}
		end := "<!-- end " + name + " -->"
		inside, rest, found := strings.Cut(text[at[1]:], end)
		if !found || beginMarker.MatchString(inside) {
			return "", fmt.Errorf("README.md lacks the line %s", end)
		}
		table, err := tables[i].markdown()
		if err != nil {
			return "", err
		}
		b.WriteString(text[:at[1]] + "\n\n" + table + "\n" + end)
		text = rest
	}
}
