// Command analyze reports on the projection models in a file: growth, structure,
// elasticities, life history and diagnostics.
//
//	go run ./examples/analyze [flags] FILE
//
// FILE is anything that package matio or package compadre reads.
package main

//go:generate go run . -out figures palm.csv

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/compadre"
	"github.com/offtake-go/offtake/matrix/matio"
)

// mostInFull is the number of models above which the report has a line for each,
// and figures for only the first.
const mostInFull = 25

type options struct {
	file, out, id string
	json          bool
	read          matio.Settings
}

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

// run returns the exit status: 1 for an error, and 2 for a wrong command line.
func run(args []string, stdout, stderr io.Writer) int {
	o, err := parse(args, stderr)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	}
	if err != nil {
		return 2
	}
	out := bufio.NewWriter(stdout)
	if err := errors.Join(analyzeFile(o, out, stderr), out.Flush()); err != nil {
		fmt.Fprintln(stderr, "analyze:", printable(err.Error()))
		return 1
	}
	return 0
}

func parse(args []string, stderr io.Writer) (o options, err error) {
	flags := flag.NewFlagSet("analyze", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		fmt.Fprintln(stderr, "usage: analyze [flags] FILE\n\nFILE holds matrices, vital rates or a life table as CSV, text, xlsx, brackets, JSON or R data.")
		flags.PrintDefaults()
	}
	flags.BoolVar(&o.json, "json", false, "print one JSON object a line for each model")
	flags.StringVar(&o.out, "out", "", "write figures into this `folder`")
	flags.StringVar(&o.id, "id", "", "report only the model with this MatrixID or `position`")
	o.read.Flags(flags)
	var files []string
	for { // so that flags may also follow the file
		if err := flags.Parse(args); err != nil {
			return o, err
		}
		if flags.NArg() == 0 {
			break
		}
		files, args = append(files, flags.Arg(0)), flags.Args()[1:]
	}
	if len(files) != 1 {
		flags.Usage()
		return o, errors.New("give one file")
	}
	o.file = files[0]
	return o, nil
}

// A subject is a model to report on, or the reason why there is none.
type subject struct {
	matio.Item
	stages int
	notes  []string
	parts  *matrix.Model // the model for life history
}

// load reads a database or any other file of models, and says what it made of it.
func load(o options) (subjects []subject, account offtake.Account, err error) {
	f, err := os.Open(o.file)
	if err != nil {
		return nil, account, err
	}
	defer f.Close()
	var seen bytes.Buffer // so that a pipe can be read twice
	db, err := compadre.Read(io.TeeReader(f, &seen))
	if err == nil {
		return fromDatabase(db), db.Account(), nil
	}
	dbErr, whole := err, func() io.Reader { return io.MultiReader(bytes.NewReader(seen.Bytes()), io.TeeReader(f, &seen)) }
	switch content, _ := matio.Identify(whole(), o.read); content {
	case offtake.ContentDatabase:
		return nil, account, fmt.Errorf("%s: %w", o.file, dbErr)
	case offtake.ContentLifeTable:
		o.read.Census = cmp.Or(o.read.Census, matrix.PostBreeding)
	}
	o.read.Account = &account
	items, err := matio.ReadAll(whole(), o.read)
	if err != nil {
		return nil, account, fmt.Errorf("%s: %w", o.file, err)
	}
	subjects = make([]subject, len(items))
	for i, item := range items {
		if subjects[i] = (subject{Item: item, parts: item.Model}); item.Err == nil {
			subjects[i].stages = item.Model.Len()
		}
	}
	return subjects, account, nil
}

func fromDatabase(db *compadre.Database) []subject {
	var subjects []subject
	for r := range db.All() {
		s := subject{Item: matio.Item{ID: r.ID(), Name: r.Species()}, stages: len(r.Stages()), notes: r.Notes()}
		s.Model, s.Err = r.Model()
		// The parts as stored, with none of A's rounding.
		if s.parts, _ = r.Split(); s.parts == nil {
			s.parts = s.Model
		}
		subjects = append(subjects, s)
	}
	return subjects
}

func analyzeFile(o options, stdout, stderr io.Writer) error {
	subjects, account, err := load(o)
	if err != nil {
		return err
	}
	if o.id != "" {
		subjects = slices.DeleteFunc(subjects, func(s subject) bool { return s.ID != o.id })
	}
	switch {
	case len(subjects) == 0 && o.id != "":
		return fmt.Errorf("%s has no model %q", o.file, o.id)
	case len(subjects) == 0:
		return fmt.Errorf("%s has no models", o.file)
	case len(subjects) == 1 && subjects[0].Err != nil:
		return subjects[0].Err
	}
	lines := json.NewEncoder(stdout)
	for i, s := range subjects {
		a := analyze(s)
		switch {
		case o.json:
			err = lines.Encode(a)
		case len(subjects) > mostInFull:
			printLine(stdout, s, a, i == 0)
		default:
			printReport(stdout, s, a)
		}
		if err == nil && o.out != "" && s.Err == nil && i < mostInFull {
			prefix := ""
			if len(subjects) > 1 {
				prefix = fmt.Sprintf("%d-", i+1)
			}
			err = saveFigures(o.out, prefix, s.Model, a, stderr)
		}
		if err != nil {
			return err
		}
	}
	if !o.json && len(subjects) <= mostInFull {
		printAccount(stdout, account)
	}
	if len(subjects) > mostInFull && (!o.json || o.out != "") {
		fmt.Fprintf(stderr, "%d models. Choose one with -id for its full report; -out draws only the first %d.\n", len(subjects), mostInFull)
	}
	return nil
}
