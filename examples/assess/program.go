package main

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
	"go/format"
	"os"
	"reflect"
	"regexp"
	"strings"
	"text/template"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
)

// loading is what the printed program needs to know of how a file was read.
type loading struct {
	Kind         string   // palm, matrices, life table, database, census or sizes
	Items        []int    // the places of the models in a file of matrices
	IDs          []string // those of the models in a database
	Recruits     []int    // the stages that -born-into names
	RecruitNames []string
	Unit         string // the column by which records with sizes are resampled
}

//go:embed program.tmpl
var programSource string

// program returns a Go program that prints the main figures of the assessment.
func (a *assessment) program() (string, error) {
	t, err := template.New("program").Funcs(template.FuncMap{"go": literal}).Parse(programSource)
	if err != nil {
		return "", err
	}
	plan := a.plan
	plan.Initial, plan.Value = nil, nil
	if a.crowded != nil {
		plan.Value = a.plan.Value
	}
	var b strings.Builder
	if err := t.Execute(&b, map[string]any{
		"Load": a.code, "File": a.data, "Matrices": a.matrices, "Records": a.records, "Estimation": a.estimation, "Sizes": a.sizes,
		"Plan": plan, "Years": a.years != nil, "Simulation": a.simulation(), "Draws": a.draws, "Seed": a.out.Seed,
	}); err != nil {
		return "", err
	}
	source, err := format.Source([]byte(b.String()))
	return string(source), err
}

// literal writes a value as Go, without the fields that are zero.
func literal(x any) string {
	switch x := x.(type) {
	case harvest.Timing:
		return "harvest." + [...]string{"BeforeReproduction", "AfterReproduction", "AfterGrowth"}[x]
	case matrix.SizeClass:
		return fmt.Sprintf("harvest.Above(%v)", x.Lower)
	case rune:
		return fmt.Sprintf("%q", x)
	}
	switch v := reflect.ValueOf(x); {
	case v.CanUint():
		return fmt.Sprint(v.Uint())
	case v.Kind() == reflect.Struct:
		var fields []string
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() && !v.Field(i).IsZero() {
				fields = append(fields, field.Name+": "+literal(v.Field(i).Interface()))
			}
		}
		return v.Type().String() + "{" + strings.Join(fields, ", ") + "}"
	}
	return fmt.Sprintf("%#v", x)
}

// fingerprint identifies the file, so that the report can be checked against it.
func (o *options) fingerprint() string {
	data, err := os.ReadFile(o.data)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("The file's SHA-256 starts %.8x.", sha256.Sum256(data))
}

var (
	plainWord = regexp.MustCompile(`^[\pL\pN_./,=:+-]+$`)
	outFlag   = regexp.MustCompile(`^--?out(=|$)`)
)

// commandLine gives the arguments as they would be typed, but for the place of the output.
func commandLine(args []string) string {
	line := "assess"
	for i, arg := range args {
		if outFlag.MatchString(arg) || i > 0 && strings.TrimLeft(args[i-1], "-") == "out" && outFlag.MatchString(args[i-1]) {
			continue
		}
		if !plainWord.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		line += " " + arg
	}
	return line
}
