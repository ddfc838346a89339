package forest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Mixed is a stand of any number of species that compete, under one way of
// managing it. It is an [offtake.Model] whose step is a year and whose unit of
// abundance is trees a hectare. It is immutable and safe for concurrent use.
type Mixed struct {
	species    []Species
	rules      []rule
	dispersion float64
	errors     []errorSource
	settings   MixedSettings
	stages     []string
	value      unit
	notes      []string
	remarks    []string // on the plots

	plots []inventory
	area  float64 // of all copies of all plots, in hectares

	// classAt is the class of each whole number of cm, and bounds the classes'
	// upper diameters.
	classAt [maxDiameter + 1]int32
	bounds  []float64
}

// An inventory is a plot's first trees.
type inventory struct {
	area      float64
	diameters []float64
	species   []uint16
}

// farOutside is the factor by which a tree may lie beyond the sizes fitted.
const farOutside = 1.5

// A basal area outside these, in m² a hectare, suggests a mistaken unit.
const leastLikelyBasal, mostLikelyBasal = 0.05, 150

// NewMixed returns the model of the plots as they stood at their last census,
// where a survivor that was not measured keeps its earlier diameter. It copies its
// inputs. A species that has no rates is an error that names it, and so is a tree
// far outside the sizes fitted, unless s.Extrapolate.
func NewMixed(c Community, plots []Plot, s MixedSettings) (*Mixed, error) {
	s.MaxTrees, s.Copies = cmp.Or(s.MaxTrees, defaultMaxTrees), cmp.Or(s.Copies, 1)
	if s.Classes = slices.Clone(s.Classes); len(s.Classes) == 0 {
		s.Classes = defaultClasses()
	}
	errs, err := c.validate()
	if err = check.First(err, checkPlots(plots)); err != nil {
		return nil, err
	}
	m := &Mixed{
		species: slices.Clone(c.Species), dispersion: c.Dispersion, errors: errs, settings: s,
		notes: slices.Clone(c.Notes), bounds: append(s.Classes, math.Inf(1)),
	}
	if m.rules, m.value, err = s.rules(&c); err != nil {
		return nil, err
	}
	m.settings.Cut, m.settings.Thinning.Species = nil, nil // the rules hold copies
	for d := range m.classAt {
		m.classAt[d] = int32(classOf(m.bounds, float64(d)))
	}
	if err := m.survey(plots, c.names()); err != nil {
		return nil, err
	}
	var unmeasured, unreached []string
	classes := classNames(s.Classes)
	for k, x := range m.species {
		for _, class := range classes {
			m.stages = append(m.stages, x.Name+" "+class)
		}
		if x.Volume == (Allometry{}) {
			unmeasured = append(unmeasured, x.Name)
		}
		if from := m.rules[k].From; x.Largest > 0 && from > farOutside*x.Largest && !math.IsInf(from, 1) {
			unreached = append(unreached, x.Name)
		}
	}
	if len(unreached) > 0 {
		m.notes = append(m.notes, "The diameter limit lies far above every tree fitted of "+listed(unreached)+". Check that it is in cm.")
	}
	if len(unmeasured) > 0 {
		m.notes = append(m.notes, "Volumes leave out the species with no volume equation: "+listed(unmeasured)+".")
	}
	return m, nil
}

// listed joins the first few of the items.
func listed(items []string) string {
	const most = 12
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// survey takes the first trees from the plots.
func (m *Mixed) survey(plots []Plot, names []string) error {
	index, _ := check.Names("species", names)
	var unknown, far []string
	var firstFar error
	trees, sections := 0, 0.0
	for i, p := range lastIntervals(plots) {
		if i == 0 || !m.settings.Pooled {
			m.plots = append(m.plots, inventory{diameters: make([]float64, 0, len(p.Stems)), species: make([]uint16, 0, len(p.Stems))})
		}
		to := &m.plots[len(m.plots)-1]
		to.area += p.Area
		m.area += p.Area * float64(m.settings.Copies)
		for j, stem := range p.Stems {
			d, stands := stem.last()
			k, known := index[stem.Species]
			if stands && !known && !slices.Contains(unknown, fmt.Sprintf("%q", stem.Species)) {
				unknown = append(unknown, fmt.Sprintf("%q", stem.Species))
			}
			if !stands || !known {
				continue
			}
			if x := &m.species[k]; d*farOutside < x.Smallest || x.Largest > 0 && d > farOutside*x.Largest {
				place := p.label(i) + ", " + stem.label(j)
				far = append(far, fmt.Sprintf("%s (%s, %g cm)", place, x.Name, d))
				firstFar = check.First(firstFar, check.At(offtake.ErrRange, place, i+1, j+1,
					"is %g cm, but the rates of %q were fitted from %g to %g cm: check its unit, leave it out, or set MixedSettings.Extrapolate",
					d, x.Name, x.Smallest, x.Largest))
			}
			to.diameters, to.species = append(to.diameters, max(d, leastStem)), append(to.species, uint16(k))
			trees, sections = trees+1, sections+section(d)
		}
	}
	switch {
	case len(unknown) > 0:
		return check.Errorf(offtake.ErrUnknown, "species "+listed(unknown),
			"on the plots, but without rates; the community has %s. Lump puts species in a group", listed(names))
	case firstFar != nil && !m.settings.Extrapolate:
		return firstFar
	case float64(max(trees, len(m.plots)))*float64(m.settings.Copies) > float64(m.settings.MaxTrees):
		return check.Errorf(offtake.ErrLimit, "stand", "has %d copies of %d trees on %d plots, but MixedSettings.MaxTrees is %d",
			m.settings.Copies, trees, len(m.plots), m.settings.MaxTrees)
	case len(far) > 0:
		m.remarks = append(m.remarks, "Far outside the sizes fitted, and given the rates of the nearest size that was: "+listed(far)+".")
	}
	if basal := sections * float64(m.settings.Copies) / m.area; basal > mostLikelyBasal || basal > 0 && basal < leastLikelyBasal {
		m.remarks = append(m.remarks, fmt.Sprintf("The stand has %.3g m² of basal area a hectare, where most forests have 10 to 60. "+
			"Check that areas are in hectares and diameters in cm.", basal))
	}
	return nil
}

func (m *Mixed) made() error {
	if m == nil || m.species == nil {
		return check.Errorf(offtake.ErrMissing, "mixed stand", "was not made by forest.NewMixed")
	}
	return nil
}

// Stages names the classes of a census: each diameter class of the first
// species, as "oak 10-20 cm", then those of the next. It returns nil for a model
// that [NewMixed] did not make.
func (m *Mixed) Stages() []string {
	if m.made() != nil {
		return nil
	}
	return slices.Clone(m.stages)
}

// StagesOf returns the stages of the named species, for a rule that gives them a
// quota of their own or watches them. A name that the community lacks is passed
// on as it is, so that the rule refuses it.
func (m *Mixed) StagesOf(species ...string) (stages []string) {
	for _, name := range species {
		if k := m.index(name); k >= 0 {
			stages = append(stages, m.stages[k*len(m.bounds):][:len(m.bounds)]...)
		} else {
			stages = append(stages, name)
		}
	}
	return stages
}

func (m *Mixed) index(species string) int {
	if m == nil {
		return -1
	}
	return slices.IndexFunc(m.species, func(s Species) bool { return s.Name == species })
}

// Notes returns what a reader of the results should know: what the fit assumed,
// and which trees and species the model does not describe well.
func (m *Mixed) Notes() []string {
	if m == nil {
		return nil
	}
	return slices.Concat(m.notes, m.remarks)
}

// stage returns a tree's index in a census.
func (m *Mixed) stage(t *stem) int {
	k := int(m.classAt[int(t.Diameter)])
	for t.Diameter >= m.bounds[k] {
		k++
	}
	return int(t.Species)*len(m.bounds) + k
}
