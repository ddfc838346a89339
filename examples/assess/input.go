package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/edulis"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/matrix/compadre"
	"github.com/offtake-go/offtake/matrix/matio"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/stochastic"
)

// A population is what a file holds, and what was assumed in reading it.
type population struct {
	name, source string

	// model is the one matrix, the mean of several, or that of a sparse population.
	model *matrix.Model
	// dynamics is what projections with no chance in them follow.
	dynamics matrix.Dynamics

	// At most one of these is set, by the kind of data.
	crowded  *matrix.Parametric
	years    *stochastic.Environment
	estimate *census.Estimate
	sized    *census.SizeModel

	census   []float64 // the starting numbers
	censusIs string    // where they come from
	notional bool      // they are not a real count

	assumptions, warnings []string
	doubts                []string // whether the file was understood
	tables                []report.Table
	code                  loading
}

func (p *population) assume(format string, args ...any) {
	p.assumptions = append(p.assumptions, fmt.Sprintf(format, args...))
}

func (p *population) warn(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

// explain takes over a reader's account.
func (p *population) explain(account offtake.Account) {
	lines := account.Lines()
	sure := len(lines) - len(account.Warnings)
	p.assumptions, p.doubts = lines[:sure:sure], lines[sure:]
}

// read works out which kind of data the file has, and makes a model of it.
func (o *options) read(ctx context.Context) (*population, error) {
	p := new(population)
	var content offtake.Content
	var err error
	if o.data != "" {
		file := filepath.Base(o.data)
		if content = offtake.ContentDatabase; o.database == nil {
			content, err = matio.IdentifyFile(o.data, o.matrices)
		}
		if err != nil {
			return nil, err
		}
		p.name, p.source = strings.TrimSuffix(file, filepath.Ext(file)), fmt.Sprintf("From %s, read as %s", file, content)
	}
	idle := []string{"stages", "limits", "offspring", "clones", "growth-rate", "attributed"}
	switch content {
	case "":
		idle, err = append(idle, "model", "born-into", "interval", "census"), p.readPalm()
	case offtake.ContentDatabase:
		idle, err = append(idle, "interval", "census"), p.readDatabase(o)
	case offtake.ContentStages, offtake.ContentSizes, offtake.ContentTable:
		idle, err = []string{"model", "born-into", "census"}, p.readCensus(ctx, o)
	case offtake.ContentCounts, offtake.ContentInventory:
		err = fmt.Errorf("%s holds %s, but assess needs survival, growth and reproduction by stage or size: "+
			"a matrix, vital rates, a life table, or individuals followed from one census to the next", o.data, content)
	case offtake.ContentLifeTable:
		idle, err = append(idle, "model", "born-into"), p.readLifeTable(o)
	default:
		err = p.readMatrices(o)
	}
	if unused := o.given(idle...); err == nil && unused != nil {
		err = fmt.Errorf("%s would do nothing for %s", list(unused), cmp.Or(string(content), "the palm: give your own file with -data"))
	}
	if err != nil {
		return nil, err
	}
	for _, lines := range [][]string{p.assumptions, p.doubts} {
		for i, line := range lines {
			if advice := o.advice(line); advice != "" && !strings.HasPrefix(line, "Stages, in order") {
				lines[i] = strings.TrimSuffix(line, ".") + advice + "."
			}
		}
	}
	if p.name = cmp.Or(o.title, p.name); p.crowded == nil {
		p.dynamics = p.model
	}
	if p.crowded == nil && p.sized == nil { // which say so themselves
		p.assume("Rates do not depend on density. Crowding would slow a growing population, and could let a thinned one spare more.")
	}
	return p, nil
}

func (p *population) readPalm() (err error) {
	if p.crowded, err = edulis.Named([7]string{"seedling", "size 2", "size 3", "size 4", "size 5", "size 6", "adult"}); err != nil {
		return err
	}
	full, err := p.crowded.Equilibrium([]float64{3000, 1, 1, 1, 1, 1, 15})
	if err != nil {
		return err
	}
	p.name, p.source = "the palm Euterpe edulis", "From the published rates of Freckleton, Silva Matos, Bovi and Watkinson (2003), for a plot of 25 m²"
	p.dynamics, p.census, p.censusIs, p.code.Kind = p.crowded, full.Abundance, "an unharvested plot at equilibrium", "palm"
	p.assume("No -data was given, so this is the built-in example.")
	p.assume("Seedlings grow up less often in a crowded plot. The growth rate, the limit and the tables of stages and entries are those of a sparse one.")
	p.model, err = p.crowded.At(nil)
	return err
}

// noYear matches the title of a matrix that is a part of a year's, or was worked out from others.
var noYear = regexp.MustCompile(`(?i)^(?:[PGF]|survival|growth|fecundity|fertility|reproduction|spring|summer|autumn|fall|winter)(?: matrix)?$|` +
	`elasticit|sensitivit|standard (?:err|dev)|variance|\b(?:s\.?[ed]\.?|c[iv]|[lu]cl|mean|average|pooled|overall|(?:lower|upper) (?:bound|limit|9\d))\b`)

func (p *population) readMatrices(o *options) error {
	var account offtake.Account
	settings := o.matrices
	settings.Account = &account
	items, err := matio.ReadAllFile(o.data, settings)
	if err != nil {
		return err
	}
	p.explain(account)
	p.code.Kind = "matrices"
	var known []string
	for i, item := range items {
		known = append(known, cmp.Or(item.Name, item.ID))
		if o.which == "" || slices.ContainsFunc(append(split(o.which), o.which), func(s string) bool { return s == item.ID || s != "" && s == item.Name }) {
			p.code.Items = append(p.code.Items, i)
		}
	}
	if len(p.code.Items) == 0 || len(p.code.Items) < len(split(o.which)) && known[p.code.Items[0]] != o.which {
		return fmt.Errorf("-model is %q, but the file's models are %s", o.which, list(quote(known)))
	}
	var chosen []matio.Item
	for _, i := range p.code.Items {
		if items[i].Err != nil {
			return fmt.Errorf("model %s: %w (to leave it out, name the others with -model)", known[i], items[i].Err)
		}
		if o.which == "" && len(items) > 1 && noYear.MatchString(items[i].Name) {
			return fmt.Errorf("the matrix %q does not seem to be one of several years: choose among %s with -model; "+
				"or title the parts of one matrix U and F, or multiply the seasons of one year", known[i], list(quote(known)))
		}
		chosen = append(chosen, items[i])
	}
	if first := chosen[0]; len(chosen) == 1 && first.Name != "" {
		p.name += ", " + first.Name
	}
	if start := chosen[0].Start(); start != nil {
		p.census, p.censusIs = start, "the census in the file"
	}
	return p.combine(o, chosen)
}

func (p *population) readLifeTable(o *options) (err error) {
	var account offtake.Account
	settings := o.matrices
	settings.Account = &account
	p.model, err = matio.ReadLifeTableFile(o.data, settings)
	p.explain(account)
	p.code.Kind = "life table"
	return err
}

func (p *population) readDatabase(o *options) (err error) {
	db := o.database
	if db == nil {
		if db, err = compadre.ReadFile(o.data); err != nil {
			return err
		}
	}
	if o.which == "" {
		return fmt.Errorf("%s has %d models: choose one with -model ID, or list those of a species with -model NAME", o.data, db.Len())
	}
	var items []matio.Item
	for _, id := range split(o.which) {
		record, err := db.Record(id)
		if err != nil {
			return suggest(db, id)
		}
		m, err := record.Model()
		if err != nil {
			return fmt.Errorf("model %s: %w", id, err)
		}
		items, p.code.IDs = append(items, matio.Item{ID: id, Name: record.Species(), Model: m}), append(p.code.IDs, id)
		for _, note := range record.Notes() {
			p.assume("Model %s: %s.", id, strings.TrimSuffix(note, "."))
		}
		if record.Species() != items[0].Name {
			return fmt.Errorf("-model has both %s and %s, which cannot be years of one population", items[0].Name, record.Species())
		}
	}
	p.name, p.code.Kind = cmp.Or(items[0].Name, "model "+items[0].ID), "database"
	p.source = fmt.Sprintf("From %s, model %s", cmp.Or(strings.TrimSpace(db.Name()+" "+db.Version()), filepath.Base(o.data)), list(p.code.IDs))
	return p.combine(o, items)
}

// suggest lists the models of the species that a name is part of.
func suggest(db *compadre.Database, name string) error {
	var found []string
	for r := range db.All() {
		if strings.Contains(strings.ToLower(r.Species()), strings.ToLower(name)) {
			line := "\n  " + r.ID() + "  " + r.Species()
			for _, field := range []string{"MatrixPopulation", "MatrixComposite", "MatrixTreatment", "MatrixStartYear"} {
				if text, err := r.Text(field); err == nil {
					line += ", " + text
				}
			}
			found = append(found, line)
		}
	}
	if found == nil {
		return fmt.Errorf("-model: no model has the ID or the species %q", name)
	}
	return fmt.Errorf("-model needs an ID, and %d models match %q:%s", len(found), name, strings.Join(found[:min(len(found), 100)], ""))
}

// combine takes one model as it is, and several as different years.
func (p *population) combine(o *options, items []matio.Item) (err error) {
	var models []*matrix.Model
	for _, item := range items {
		m, err := p.splitOffspring(o, item.Model)
		if err != nil {
			return err
		}
		models = append(models, m)
	}
	if p.code.Recruits != nil {
		p.assume("Entries that lead into %s from a later stage are offspring, and the rest are survival.", stageWords(p.code.RecruitNames))
	}
	if len(models) == 1 {
		p.model = models[0]
		return nil
	}
	if p.years, err = stochastic.NewIndependent(models, nil); err != nil {
		return fmt.Errorf("the models cannot be years of one population: %w (choose among them with -model)", err)
	}
	p.tables = append(p.tables, report.ItemTable(items))
	p.doubts = append(p.doubts, fmt.Sprintf("The %d matrices are taken as different years of one population, each as likely as any other whatever came before. "+
		"If they are sites, treatments or seasons, choose one with -model.", len(models)))
	p.assume("Tables of stages and entries are for the mean of the matrices.")
	p.model, err = p.years.Mean()
	return err
}

// splitOffspring parts a bare matrix into survival and offspring, as -born-into says.
func (p *population) splitOffspring(o *options, m *matrix.Model) (_ *matrix.Model, err error) {
	switch {
	case o.recruits == "":
		return m, nil
	case isSplit(m):
		return nil, errors.New("-born-into is for a bare matrix, but this model has survival and offspring apart already")
	}
	if p.code.RecruitNames, err = findStages("born-into", o.recruits, m.Stages()); err != nil {
		return nil, err
	}
	p.code.Recruits = nil
	for _, stage := range p.code.RecruitNames {
		p.code.Recruits = append(p.code.Recruits, slices.Index(m.Stages(), stage))
	}
	entries := m.Entries()
	for k, e := range entries {
		if entries[k].Part = matrix.U; e.From > e.To && slices.Contains(p.code.Recruits, e.To) {
			entries[k].Part = matrix.F
		}
	}
	return matrix.FromEntries(m.Len(), entries, matrix.Like(m))
}
