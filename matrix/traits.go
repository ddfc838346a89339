package matrix

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A SizeClass holds the sizes of one stage: from Lower up to, but not
// including, Upper, which is +Inf for an open class. The zero SizeClass marks a
// stage that has no size, such as a seed bank.
type SizeClass struct{ Lower, Upper float64 }

// A CensusTime says where the census falls in relation to a pulse of births,
// and so whether a matrix's offspring include their parents' survival.
type CensusTime uint8

const (
	// PreBreeding is a census just before the births. All that are counted breed,
	// and F and C include the survival of the young, not that of their parents.
	PreBreeding CensusTime = 1 + iota

	// PostBreeding is a census just after the births. Only those that survive the
	// step breed, so F and C include their survival.
	PostBreeding
)

// traits is what a model knows beyond its entries. A nil one knows nothing.
type traits struct {
	sizes  []SizeClass
	census CensusTime

	// These know which offspring are those of survivors. The keys have no Value.
	cycle *cycleRule
	cells map[Entry]bool

	classesNeeded int
}

func (t *traits) sizeClasses() []SizeClass {
	if t == nil {
		return nil
	}
	return slices.Clone(t.sizes)
}

func (t *traits) sizeOf(stage int) SizeClass {
	if t == nil || t.sizes == nil {
		return SizeClass{}
	}
	return t.sizes[stage]
}

func (t *traits) perSurvivor(e Entry) bool {
	if t == nil || e.Part != F && e.Part != C {
		return false
	}
	if t.cycle != nil && e.From >= 0 && e.From < len(t.cycle.stages) {
		column := t.cycle.column(e.From)
		if k, found := slices.BinarySearchFunc(column, e, func(f flow, e Entry) int {
			return cmp.Or(cmp.Compare(f.part, e.Part), cmp.Compare(int(f.to), e.To))
		}); found {
			return !column[k].finished
		}
	}
	return t.census == PostBreeding || t.cells[Entry{e.To, e.From, e.Part, 0}]
}

// validate checks the traits of a model of n stages, whose names may be nil.
func (t *traits) validate(n int, names []string) error {
	switch {
	case t == nil:
		return nil
	case t.census > PostBreeding:
		return check.Errorf(offtake.ErrUnknown, "census", "must be PreBreeding or PostBreeding")
	case t.cycle != nil && len(t.cycle.stages) != n:
		return check.Errorf(offtake.ErrShape, "Like", "has a model of %d stages, but this one has %d", len(t.cycle.stages), n)
	case t.sizes != nil && len(t.sizes) != n:
		return check.Errorf(offtake.ErrShape, "size classes",
			"there are %d for %d stages; give the zero SizeClass for a stage that has no size", len(t.sizes), n)
	}
	for i, c := range t.sizes {
		if c != (SizeClass{}) && (!check.IsFinite(c.Lower) || !(c.Upper > c.Lower)) {
			return check.At(offtake.ErrRange, fmt.Sprintf("size class of %s", check.Stage(names, i)), i+1, 0,
				"runs from %v to %v, but must rise from a finite size", c.Lower, c.Upper)
		}
	}
	return nil
}

// SizeClasses returns the sizes in each stage, or nil if the model has none.
// [WithSizeClasses], [FromKernels] and [SizeCurves] set them.
func (m *Model) SizeClasses() []SizeClass {
	if m == nil {
		return nil
	}
	return m.traits.sizeClasses()
}

// SizeClasses is as [Model.SizeClasses].
func (p *Parametric) SizeClasses() []SizeClass {
	if p == nil {
		return nil
	}
	return p.traits.sizeClasses()
}

// SizeClasses returns the size classes of the phases that have them, or nil if
// none has or they differ.
func (p *Periodic) SizeClasses() []SizeClass {
	var common []SizeClass
	for _, m := range p.Phases() {
		switch {
		case m.traits == nil || m.traits.sizes == nil:
		case common == nil:
			common = m.traits.sizes
		case !slices.Equal(common, m.traits.sizes):
			return nil
		}
	}
	return slices.Clone(common)
}

// Census returns the time that [WithCensus] gave, or 0 if it is not known.
func (m *Model) Census() CensusTime {
	if m == nil || m.traits == nil {
		return 0
	}
	return m.traits.census
}

// PerSurvivor reports whether the offspring in e's cell and part are known to
// come only from parents that survive the step. That is so at a [PostBreeding]
// census, and for the rates of a life cycle that are not Finished. It does not
// read e.Value.
func (m *Model) PerSurvivor(e Entry) bool { return m != nil && m.traits.perSurvivor(e) }

// PerSurvivor is as [Model.PerSurvivor].
func (p *Parametric) PerSurvivor(e Entry) bool { return p != nil && p.traits.perSurvivor(e) }

// PerSurvivor reports whether [Model.PerSurvivor] holds in every phase that has
// offspring in e's cell and part, and there is such a phase.
func (p *Periodic) PerSurvivor(e Entry) bool {
	if p.ready() != nil || e.Part != F && e.Part != C || min(e.To, e.From) < 0 || max(e.To, e.From) >= p.phases[0].Len() {
		return false
	}
	found := false
	for _, m := range p.phases {
		if m.parts != nil && m.parts[e.Part-U].At(e.To, e.From) > 0 {
			if found = true; !m.PerSurvivor(e) {
				return false
			}
		}
	}
	return found
}
