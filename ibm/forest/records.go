package forest

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/draw"
)

// A record is one year of one tree. Those of a tree follow each other.
type record struct {
	tree, year int // year counts from 0; a tree that was missed begins again as another
	before     float64
	measured   bool // at the year's end
	stalled    bool
	died       bool
	counted    bool
	fruits     float64

	// What the census may hide.
	latent   float64 // growth before its floor at 0
	flowered bool
	crop     float64 // before its cap
}

func (r *record) gain() float64  { return max(0, r.latent) }
func (r *record) after() float64 { return r.before + r.gain() }

// yearlyRecords joins each tree's intervals by its plot and its tag.
func yearlyRecords(plots []Plot) ([]record, error) {
	type name struct{ plot, tag string }
	trees, species := map[name]int{}, ""
	var records []record
	for i, p := range plots {
		if p.Years == 0 {
			continue
		}
		if math.Abs(p.Years-1) > 0.25 {
			return nil, check.Value(p.label(i)+", Years", i+1, 0, p.Years, "about 1, since the rates are of single years; Fit takes longer intervals")
		}
		for j, s := range p.Stems {
			if s.Fate != Alive && s.Fate != Dead {
				continue
			}
			if species = cmp.Or(species, s.Species); s.Species != species && s.Species != "" {
				return nil, check.At(offtake.ErrMismatch, p.label(i)+", "+s.label(j), i+1, j+1, "is %q, but others are %q: give the trees of one species", s.Species, species)
			}
			if s.Tag == "" {
				return nil, check.At(offtake.ErrMissing, p.label(i)+", "+s.label(j), i+1, j+1, "has no tag to join its years")
			}
			if _, seen := trees[name{p.Name, s.Tag}]; !seen {
				trees[name{p.Name, s.Tag}] = len(trees)
			}
			r := record{tree: trees[name{p.Name, s.Tag}], year: p.Interval, before: s.Diameter, died: s.Fate == Dead}
			if r.measured = s.Fate == Alive && s.Next > 0; r.measured {
				r.latent, r.stalled = max(0, s.Next-s.Diameter)/p.Years, s.Next <= s.Diameter
				r.counted, r.flowered, r.fruits, r.crop = s.FruitCounted, s.Fruits > 0, float64(s.Fruits), float64(s.Fruits)
			}
			records = append(records, r)
		}
	}
	if !slices.ContainsFunc(records, func(r record) bool { return r.measured }) {
		return nil, check.Errorf(offtake.ErrEmpty, "plots", "has no tree that was measured twice")
	}
	slices.SortStableFunc(records, func(a, b record) int { return cmp.Or(a.tree-b.tree, a.year-b.year) })
	var last record
	for i, r := range records {
		records[i].tree, records[i].year = i, 0
		switch {
		case i == 0 || r.tree != last.tree || r.year > last.year+1:
		case r.year == last.year || last.died:
			return nil, check.Errorf(offtake.ErrDuplicate, tagOf(trees, r.tree).tag, "is the tag of two trees on plot %q in interval %d", tagOf(trees, r.tree).plot, r.year)
		default:
			records[i].tree, records[i].year = records[i-1].tree, records[i-1].year+1
			if !r.measured {
				records[i].latent = records[i-1].latent // a first guess
			}
		}
		last = r
	}
	return records, nil
}

func tagOf[Name comparable](trees map[Name]int, tree int) (name Name) {
	for name, i := range trees {
		if i == tree {
			return name
		}
	}
	return name
}

// complete draws what the census hides, given the coefficients in hand.
func (a *augmentation) complete() error {
	m, err := New(a.now, Stand{Diameters: []float64{1}, Area: 1}, Settings{})
	if err != nil {
		return err
	}
	errs := make([]float64, len(a.records))
	for i, r := range a.records {
		errs[i] = r.latent - m.growth.Mean.At(r.before)
	}
	// A run of stalled years moves slowly, so it is given several sweeps.
	const sweeps = 5
	for range sweeps {
		for i := range a.records {
			if r := &a.records[i]; r.stalled || !r.measured {
				trend := r.latent - errs[i]
				mean, sd := a.given(m.start, errs, i)
				a.redraw(m, r, trend+mean, sd)
				errs[i] = r.latent - trend
			}
		}
	}
	for i := range a.records {
		if r := &a.records[i]; r.counted && (r.fruits == 0 || a.capped(*r)) {
			a.refruit(m, r)
		}
	}
	return nil
}

// given returns the distribution of error i, given the tree's other errors.
func (a *augmentation) given(start []predictor, errs []float64, i int) (mean, sd float64) {
	order, precision := len(start)-1, 0.0
	for j := i; j <= i+order && j < len(errs) && a.records[j].tree == a.records[i].tree; j++ {
		p := &start[min(a.records[j].year, order)]
		noise, slope := errs[j], 1.0
		for k, phi := range p.phi {
			noise -= phi * errs[j-1-k]
		}
		if j > i {
			slope = -p.phi[j-1-i]
		}
		precision += slope * slope / (p.sd * p.sd)
		mean -= slope * (noise - slope*errs[i]) / (p.sd * p.sd)
	}
	return mean / precision, 1 / math.Sqrt(precision)
}

// redraw draws a stalled tree's growth from under 0. An unmeasured tree's is
// weighted by the chance of its fate, by the method of Metropolis and Hastings.
func (a *augmentation) redraw(m *Model, r *record, mean, sd float64) {
	if r.stalled {
		below := distuv.UnitNormal.CDF(-mean/sd) * (1 - a.rng.Float64())
		if r.latent = 0; below > 1e-300 {
			r.latent = min(0, mean+sd*distuv.UnitNormal.Quantile(below))
		}
		return
	}
	unlikeliness := func(r *record) float64 {
		return 1 + math.Exp(m.death.LogOdds(r.after(), r.gain())*float64(1-2*one(r.died)))
	}
	other := *r
	other.latent = mean + sd*a.rng.NormFloat64()
	if a.rng.Float64()*unlikeliness(&other) < unlikeliness(r) {
		*r = other
	}
}

func (a *augmentation) capped(r record) bool {
	return r.counted && r.fruits > 0 && r.fruits == math.Floor(a.now.Fruits.Cap)
}

// refruit draws whether a tree with no fruit had flowered, or how large a crop at the cap was.
func (a *augmentation) refruit(m *Model, r *record) {
	mean, theta := min(math.Exp(m.crop.logMean.At(r.after())), 1e12), m.crop.theta
	if r.fruits == 0 {
		odds := math.Exp(m.fruiting.LogOdds(r.after(), r.gain()) - theta*math.Log1p(mean/theta))
		r.flowered = a.rng.Float64() < 1/(1+1/odds)
		return
	}
	for range 1000 {
		if crop := draw.Poisson(a.rng, draw.Gamma(a.rng, theta)*mean/theta); crop >= r.fruits {
			r.crop = crop
			return
		}
	}
}
