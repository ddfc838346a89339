package forest

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// A Population is one run of a [Model]. It is not safe for concurrent use.
type Population struct {
	model   *Model
	manager offtake.Manager
	err     error
	columns

	seed              uint64
	census, remaining []int32 // census is empty until it is asked for
	quota             quota
	year              int
	intervals         int // remeasured so far
	tendedUntil       int

	// Scratch, kept so that a step allocates only when the stand outgrows it.
	removed   []int32
	seedlings []uint64 // this year's recruits, as sow lists them
	lots      []lot
	bearing   int // the number of parents
	sampler   sampler
	*blockSpace
}

// A blockSpace is the scratch of one block of trees. Parents gather until they
// fill a block, so there may be nearly two.
type blockSpace struct {
	normals, packed [block]float64
	chosen          [block]int32
	words, parents  [2 * block]uint64
	counts          [2 * block]float64 // the parents' diameters, then crops, then seedlings
}

// blockSpaces are lent for one step at a time, which keeps short runs cheap.
var blockSpaces = sync.Pool{New: func() any { return new(blockSpace) }}

func (p *Population) release() {
	blockSpaces.Put(p.blockSpace)
	p.blockSpace = nil
}

// Start begins a run from the stand, and returns a [*Population].
//
// Each tree has a random stream of its own, from which those of its
// seedlings derive. Two runs that start from equal generators therefore give a tree
// the same luck for as long as it lives in both, whatever their policies and
// parameters.
func (m *Model) Start(rng *rand.Rand) (offtake.Population, error) {
	if err := m.made(); err != nil {
		return nil, err
	}
	if rng == nil {
		return nil, check.Nil("random number generator")
	}
	p := &Population{model: m, manager: offtake.NewManager(rng)}
	p.errs = make([][]float64, max(1, len(m.start)-1))
	p.resize(max(len(m.stand.Diameters), int(m.room.Load())))
	p.resize(len(m.stand.Diameters))
	p.manager.Describe(p.describe)
	p.seed = rng.Uint64()
	for i := range p.key {
		p.key[i], p.birth[i] = treecolumns.Word(p.seed, uint64(i)), born(0, Initial)
	}
	// Trees felled in the first year need a past year's growth, but it is
	// already in their measured diameters.
	copy(p.diameter, m.stand.Diameters)
	p.blockSpace = blockSpaces.Get().(*blockSpace)
	defer p.release()
	p.begin(0)
	copy(p.diameter, m.stand.Diameters)
	return p, nil
}

// Step advances a year: logging, then growth, death, fruiting and recruitment.
//
// The policy sees the commercial trees per 100 ha. The number of trees that
// its share leaves standing is rounded up, unless Settings.Unbiased, and the rest
// are felled at random. A rule may also set quotas by class or by volume.
// In the yield, Stock is the commercial density before logging, Count the trees
// felled, and Value their volume in m³, all per 100 ha.
//
// A stand of more than Settings.MaxTrees trees, or a tree wider than 2000 cm,
// ends the run with [offtake.ErrLimit].
func (p *Population) Step(policy offtake.Policy) (offtake.Yield, error) {
	if p == nil || p.model == nil {
		return offtake.Yield{}, check.Errorf(offtake.ErrMissing, "forest population", "was not made by Model.Start")
	}
	if p.err != nil {
		return offtake.Yield{}, p.err
	}
	p.blockSpace = blockSpaces.Get().(*blockSpace)
	defer p.release()
	p.seedlings = p.seedlings[:0]
	p.remaining = append(p.remaining[:0], p.count()...)
	yield, err := p.log(policy)
	p.census = p.census[:0]
	if err == nil {
		err = p.live()
	}
	if p.err = err; err != nil {
		return offtake.Yield{}, err
	}
	return yield, nil
}

func (p *Population) tooMany() error {
	return check.Errorf(offtake.ErrLimit, fmt.Sprintf("stand at step %d", p.year+1),
		"would hold more than %d trees; Settings.MaxTrees sets this limit", p.model.settings.MaxTrees)
}

// Census returns the trees per 100 ha in each diameter class. It overwrites
// dst if dst has the capacity.
func (p *Population) Census(dst []float64) []float64 {
	dst = dst[:0]
	if p == nil || p.model == nil {
		return dst
	}
	return densities(dst, p.count(), p.model.per100ha)
}

// Remaining returns the census as it stood straight after the last step's
// logging, without the seedlings planted. It treats dst as Census does.
func (p *Population) Remaining(dst []float64) []float64 {
	if p == nil || p.year == 0 {
		return p.Census(dst)
	}
	return densities(dst, p.remaining, p.model.per100ha)
}

func densities(dst []float64, counts []int32, each float64) []float64 {
	dst = dst[:0]
	for _, n := range counts {
		dst = append(dst, float64(n)*each)
	}
	return dst
}

// count returns the trees in each class, counting them once in a year.
func (p *Population) count() []int32 {
	if len(p.census) == 0 {
		rest := len(p.diameter)
		for _, bound := range p.model.settings.Classes {
			above := 0
			if rest > 0 {
				above = p.above(math.Nextafter(bound, 0))
			}
			p.census, rest = append(p.census, int32(rest-above)), above
		}
		p.census = append(p.census, int32(rest))
	}
	return p.census
}

// Origin says how a tree came to be in the stand.
type Origin int

// The origins of trees.
const (
	Initial Origin = iota // in the inventory
	Wild                  // from seed, during the run
	Planted               // in a logging gap
)

// String returns "initial", "wild" or "planted".
func (o Origin) String() string {
	if o < Initial || o > Planted {
		return fmt.Sprintf("Origin(%d)", int(o))
	}
	return [...]string{"initial", "wild", "planted"}[o]
}

// A Tree is a living tree at the end of a year.
type Tree struct {
	// ID stays with the tree for life. It is the same in all runs that start
	// from equal generators.
	ID uint64

	Origin Origin

	// Species and Plot, which counts from 0, are set only in a mixed stand.
	Species string
	Plot    int

	// Age is in years; a new seedling's is 1. An inventory gives no ages, so
	// for an Initial tree it is the years since the run began.
	Age int

	// Diameter is in cm, and Growth is the last year's part of it.
	Diameter, Growth float64

	// Volume is its timber in m³.
	Volume float64

	// Fruits is the last year's crop. It is 0 before the first step.
	Fruits int
}

// Trees yields the living trees on the whole plot, in no particular order. Do
// not call Step while ranging over them.
func (p *Population) Trees() iter.Seq[Tree] {
	return func(yield func(Tree) bool) {
		for i := 0; p != nil && i < len(p.key); i++ {
			t := Tree{
				ID: p.key[i], Origin: p.birth[i].origin(), Age: p.year - p.birth[i].year(),
				Diameter: p.diameter[i], Growth: p.growth[i], Volume: p.model.timber(p.diameter[i]),
			}
			// A crop is not stored, since the tree's stream gives it again.
			if p.year > 0 && (t.Origin != Wild || t.Age > 1) {
				t.Fruits = int(p.fruits(i, p.year-1))
			}
			if !yield(t) {
				return
			}
		}
	}
}
