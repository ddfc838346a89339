// Command assess reports how much can be taken from a population. It reads a
// matrix, a table of rates, a life table, a census or a model of COMPADRE, answers
// in plain sentences, and says how sure the answer is. With no file it assesses
// the palm Euterpe edulis.
//
//	assess -data plots.csv -take adult -out out
package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/report"
)

//go:generate go run . -refresh

func main() { study.Main(command(new(options))) }

func command(o *options) study.Study {
	return study.Study{
		Name:   "assess",
		Title:  "Assess the harvest of a population, from your own file",
		Random: true,
		Flags:  o.declare,
		Run:    func(ctx context.Context, r *study.Report) error { return run(ctx, r, o) },
	}
}

// An assessment is a population, the harvest that is asked about, and what has
// been found so far.
type assessment struct {
	*options
	*population
	out *study.Report

	plan  harvest.Plan
	cut   *harvest.Model // the population under the plan
	taken string         // what the plan takes, in words
	steps int            // the length of a projection

	lambda float64 // the long-run growth rate with no harvest
	limit  float64 // the greatest sustainable share, or 0

	// advised is the share that numbers and projections are given for: the limit,
	// or less where the data show that less is wiser.
	advised float64

	// ruleChance is the share of draws in which the rule under test is
	// sustainable, or -1 if nothing was drawn.
	ruleChance float64

	headlines report.Headlines
	long      []report.Block // tables that only the workbook has room for
}

// A finding is the answer to one question, and the evidence for it.
type finding struct {
	topic, question string
	answer          string
	also            report.Findings // on topics that follow from it
	evidence        []report.Block
}

func (f *finding) show(blocks ...report.Block) { f.evidence = append(f.evidence, blocks...) }

func run(ctx context.Context, r *study.Report, o *options) error {
	if err := o.check(); err != nil {
		return err
	}
	p, err := o.read(ctx)
	if err != nil {
		return fmt.Errorf("%w%s", err, o.advice(err.Error()))
	}
	a := &assessment{options: o, population: p, out: r, ruleChance: -1}
	if err := a.makePlan(); err != nil {
		return err
	}

	// Each answer may rest on those before it. The first two must be found.
	var findings []finding
	for i, q := range []struct {
		topic, question string
		ask             func(context.Context, *finding) error
	}{
		{"Growth", "Does the population grow?", a.growth},
		{"Harvest", "What share can be taken?", a.share},
		{"Remedy", "What would stop the decline?", a.remedies},
		{"Certainty", "How sure is the answer?", a.certainty},
		{"Numbers", "How many is that?", a.numbers},
		{"Your rule", "Is the rule sustainable?", a.testRule},
		{"Stages", "Which stages matter most?", a.importance},
		{"First years", "What happens in the first years?", a.firstYears},
	} {
		f := finding{topic: q.topic, question: q.question}
		err := q.ask(ctx, &f)
		if err != nil && (i < 2 || !hasNoValue(err)) {
			return err
		}
		if err != nil {
			f.answer = sentences(f.answer, "This cannot be worked out in full for this model ("+err.Error()+").")
		}
		if f.answer != "" {
			findings = append(findings, f)
		}
	}
	return a.compose(findings)
}

// hasNoValue reports whether err says that the model lacks the quantity asked for.
func hasNoValue(err error) bool {
	return slices.ContainsFunc([]error{
		offtake.ErrUndefined, offtake.ErrNotUnique, offtake.ErrDiverges, offtake.ErrNoConvergence, offtake.ErrNoSplit, offtake.ErrLimit,
	}, func(kind error) bool { return errors.Is(err, kind) })
}

// compose puts the answers first, then their evidence, and last what they rest on.
func (a *assessment) compose(findings []finding) error {
	var answers report.Findings
	var evidence []report.Block
	for _, f := range findings {
		answers = append(append(answers, report.Finding{Topic: f.topic, Text: f.answer}), f.also...)
		if len(f.evidence) > 0 {
			evidence = append(append(evidence, report.Heading(f.question)), f.evidence...)
		}
	}
	page := report.Page{Title: "Harvest assessment: " + a.name, Subtitle: a.source}
	page.Add(a.headlines)
	for _, doubt := range a.doubts { // which may void all the rest
		page.Add(report.Warning(doubt))
	}
	page.Add(report.Heading("Findings"), answers)
	for _, w := range a.warnings {
		page.Add(report.Warning(w))
	}
	assumed := []report.Block{report.Heading("Assumptions"), report.List(a.assumptions)}
	summary := page
	summary.Blocks = slices.Concat(page.Blocks[1:], assumed)

	program, err := a.program()
	if err != nil {
		return err
	}
	page.Add(evidence...)
	page.Add(report.Heading("Inputs"))
	page.Add(a.inputTables()...)
	page.Add(assumed...)
	page.Add(report.Heading("The same numbers in Go"), report.Note("This program repeats the main calculation with the library Offtake."), report.Code(program))
	a.out.Page(page, summary, a.long...)
	return nil
}

// mostRows is the length of a table that still reads well on a page.
const mostRows = 45

// fitted returns the table if it fits on the page. Otherwise it goes to the workbook.
func (a *assessment) fitted(t report.Table) report.Block {
	if t.Err() == nil && len(t.Columns[0].Text)+len(t.Columns[0].Values) > mostRows {
		a.long = append(a.long, t)
		return report.Note("The table “" + t.Title + "” is in the workbook.")
	}
	return t
}

// figure shows a chart that the model allows, and also saves it by itself.
func (a *assessment) figure(f *finding, name string, ch report.Chart) {
	if ch.Err() == nil {
		a.out.Figure(name, ch)
		f.show(ch)
	}
}

func (a *assessment) inputTables() []report.Block {
	blocks := []report.Block{report.Note(sentences(a.source+".", a.fingerprint(), "The command was:")), report.Code(commandLine(a.out.Args))}
	if a.sized == nil {
		a.tables = append(a.tables, report.EntryTable(a.model))
	}
	for _, t := range a.tables {
		blocks = append(blocks, a.fitted(t))
	}
	return blocks
}
