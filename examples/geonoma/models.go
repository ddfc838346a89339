package main

import (
	_ "embed"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/matrix"
)

var (
	//go:embed genet-rates.csv
	genetRates string

	//go:embed ramet-rates.csv
	rametRates string
)

// A class is one row of a table of rates, by column.
type class struct {
	name string
	rate map[string]float64
}

func readClasses(text string) ([]class, error) {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		return nil, err
	}
	var classes []class
	for _, row := range rows[1:] {
		c := class{row[0], map[string]float64{}}
		for j := 1; j < len(row); j++ {
			if c.rate[rows[0][j]], err = strconv.ParseFloat(row[j], 64); err != nil {
				return nil, fmt.Errorf("class %s: %w", c.name, err)
			}
		}
		classes = append(classes, c)
	}
	return classes, nil
}

// A year is the weather, and the phase of recovery from a cut: "c1" in the first
// year, "c2" in the next two, and "" for an uncut stand.
type year struct {
	dry bool
	cut string
}

// What a dry year leaves of each rate, and what a cut leaves of sprouting.
const (
	dryGenetGrowth = 20.9 / 24.4
	dryRametGrowth = 3.9 / 5.6 // of all but the smallest ramets
	drySprouting   = 0.2
	dryFecundity   = 0.43 / 1.21
	cutSprouting   = 0.3
)

func (y year) ifDry(factor float64) float64 {
	if y.dry {
		return factor
	}
	return 1
}

// value returns a class's rate in this year, given what a drought leaves of it.
func (y year) value(c class, rate string, dry float64) float64 {
	x := c.rate[rate] * y.ifDry(dry)
	switch {
	case y.cut == "":
		return x
	case rate == "veg" || rate == "sprouting":
		return x * cutSprouting
	}
	return x * (1 + c.rate[y.cut+"_"+rate+"_pct"]/100)
}

func survival(stage string, x float64) matrix.Rate {
	return matrix.Rate{Kind: matrix.Survival, From: stage, Value: x}
}

func move(from, to string, x float64) matrix.Rate {
	return matrix.Rate{Kind: matrix.Move, From: from, To: to, Value: x}
}

// seedlings are the three stages that all the models share. The thesis prints
// their matrix entries, which are survival times the chance of a move.
var seedlings = []matrix.Rate{
	survival("1", 0.506+0.108), move("1", "2", 0.108/0.614),
	survival("2", 0.351+0.539+0.043), move("2", "1", 0.351/0.933), move("2", "3", 0.043/0.933),
	survival("3", 0.658+0.299), move("3", "4", 0.299/0.957),
}

func withSeedlings(rates []matrix.Rate) (*matrix.Model, error) {
	cycle, err := matrix.NewLifeCycle(slices.Concat(seedlings, rates))
	if err != nil {
		return nil, err
	}
	return cycle.At(nil)
}

// genets is the model of whole clones, classified by their summed stem length.
func genets(classes []class, y year) (*matrix.Model, error) {
	var rates []matrix.Rate
	for i, c := range classes {
		rates = append(rates, survival(c.name, c.rate["survival"]),
			matrix.Rate{Kind: matrix.Fecundity, From: c.name, Value: y.value(c, "fecundity", dryFecundity), Finished: true})
		switch net := y.value(c, "grow", dryGenetGrowth) + y.value(c, "veg", drySprouting) - c.rate["loss"]; {
		case net > 0 && i+1 < len(classes):
			rates = append(rates, move(c.name, classes[i+1].name, net/c.rate["width"]))
		case net < 0 && i > 0:
			rates = append(rates, move(c.name, classes[i-1].name, -net/c.rate["width"]))
		}
	}
	return withSeedlings(rates)
}

// ramets is the model of single stems, whatever clone they are part of.
func ramets(y year) (*matrix.Model, error) {
	const seedlingsPerFruiting = 3.5
	rates := []matrix.Rate{move("4", "5", 0.101), move("5", "6", 0.055*y.ifDry(dryRametGrowth))}
	for _, c := range []struct {
		name                          string
		survival, fruiting, sprouting float64
	}{{"4", 0.991, 0.044, 0.014}, {"5", 0.991, 0.84, 0.023}, {"6", 0.98, 0.998, 0.027}} {
		rates = append(rates, survival(c.name, c.survival),
			matrix.Rate{Kind: matrix.Fecundity, From: c.name, Value: c.fruiting * seedlingsPerFruiting * y.ifDry(dryFecundity)},
			matrix.Rate{Kind: matrix.Clonal, From: c.name, To: "4", Value: c.sprouting * y.ifDry(drySprouting)})
	}
	return withSeedlings(rates)
}

// nested is the model of stems within clones. Class "6b" is a stem of size b in a
// clone of size 6.
func nested(genet *matrix.Model, classes []class, y year) (*matrix.Model, error) {
	const rametClassWidth = 110 // cm
	names, byName, sizes := []string{"1", "2", "3"}, map[string]class{}, map[string][]string{}
	for _, c := range classes {
		names, byName[c.name] = append(names, c.name), c
		sizes[c.name[:1]] = append(sizes[c.name[:1]], c.name[1:])
	}
	fates := func(t matrix.Transition, size string) []matrix.Fate {
		switch {
		case t.Part == matrix.F: // seedlings are counted for each stem, below
			return nil
		case size == "" && sizes[t.To] == nil: // a seedling stays one
			return []matrix.Fate{{Value: 1}}
		case size == "": // or becomes a clone of one small stem
			return []matrix.Fate{{Class: "a", Value: 1}}
		}
		c, dry := byName[t.From+size], dryRametGrowth
		if size == "a" {
			dry = 1
		}
		alive := c.rate["survival"]
		fates := []matrix.Fate{
			{Class: size, Value: alive},
			{Class: "a", Part: matrix.C, Value: alive * y.value(c, "sprouting", drySprouting)},
			{Stage: "1", Part: matrix.F, Value: alive * y.value(c, "fecundity", dryFecundity)},
		}
		if next := slices.Index(sizes[t.To], size) + 1; next < len(sizes[t.To]) {
			grown := alive * y.value(c, "growth", dry) / rametClassWidth
			fates[0].Value -= grown
			fates = append(fates, matrix.Fate{Class: sizes[t.To][next], Value: grown})
		}
		return fates
	}
	return matrix.FromTwoWay(matrix.TwoWay{Outer: genet, Classes: sizes, Inner: fates}, matrix.WithStages(names...))
}

// A view is one of the three ways to model the population.
type view struct {
	id, name string
	in       map[year]*matrix.Model
	leaves   map[string]float64 // harvestable, by stage; nil if the harvest is not modelled
}

var normal, dry = year{}, year{dry: true}

// weather returns the models of a normal and of a dry year, in a phase of recovery.
func (v view) weather(cut string) []*matrix.Model {
	return []*matrix.Model{v.in[year{false, cut}], v.in[year{true, cut}]}
}

func newViews() (genet, ramet, both view, err error) {
	genet = view{"genet", "Genets", map[year]*matrix.Model{}, map[string]float64{}}
	ramet = view{"ramet", "Ramets", map[year]*matrix.Model{}, nil}
	both = view{"nested", "Ramets in genets", map[year]*matrix.Model{}, map[string]float64{}}
	clones, err := genet.read(genetRates)
	if err != nil {
		return
	}
	stems, err := both.read(rametRates)
	if err != nil {
		return
	}
	for _, y := range []year{normal, dry, {false, "c1"}, {true, "c1"}, {false, "c2"}, {true, "c2"}} {
		if genet.in[y], err = genets(clones, y); err != nil {
			return
		}
		if both.in[y], err = nested(genet.in[y], stems, y); err != nil {
			return
		}
	}
	if ramet.in[normal], err = ramets(normal); err == nil {
		ramet.in[dry], err = ramets(dry)
	}
	return
}

// read parses a table of rates, and notes the leaves in it.
func (v view) read(text string) ([]class, error) {
	classes, err := readClasses(text)
	for _, c := range classes {
		v.leaves[c.name] = c.rate["harvestable_leaves"]
	}
	return classes, err
}
