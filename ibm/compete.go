package ibm

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// A Competition says what individuals compete by, and with whom.
type Competition[T any] struct {
	// Weight is how much an individual crowds the others, such as its basal
	// area or its appetite: 0 or more. If it is nil, each counts for 1.
	Weight func(x *T) float64

	// Size ranks individuals for [Crowding.Larger], and may be nil.
	Size func(x *T) float64

	// Group is any number that stands for an individual's plot, patch or herd.
	// Only those with equal numbers compete. If it is nil, all do.
	Group func(x *T) int

	// Feel is told each individual's crowding, to keep in it for the processes
	// that follow. It must be set.
	Feel func(x *T, c Crowding)
}

// Crowding is what one individual meets in its group.
type Crowding struct {
	// Total is the summed weight of the group, the individual's own included.
	Total float64

	// Larger is that of the members of greater size, and 0 if there are no sizes.
	Larger float64
}

// Compete sums weights over each group, and over the larger members of each
// group, and hands every individual its sums. All are measured before any is
// told. The cost is near linear in the individuals, however they are grouped.
func Compete[T any](c Competition[T]) Process[T] {
	if c.Feel == nil {
		return Process[T]{}
	}
	return Process[T]{run: func(p *Population[T]) error {
		s, n := &p.crowd, len(p.living)
		s.arrange(n, func(i int) int {
			if c.Group == nil {
				return 0
			}
			return c.Group(&p.living[i])
		})
		for i, at := range s.place {
			weight, size := 1.0, 0.0
			if c.Weight != nil {
				if weight = c.Weight(&p.living[i]); !check.IsAmount(weight) {
					return check.Amount(p.place("weight", i), weight)
				}
			}
			if c.Size != nil {
				if size = c.Size(&p.living[i]); !check.IsFinite(size) {
					return check.Finite(p.place("size", i), size)
				}
			}
			s.weight[at], s.size[at] = weight, size
		}
		if !s.sum(c.Size != nil) {
			return check.Errorf(offtake.ErrDiverges, fmt.Sprintf("process %d at step %d, summed weight", p.process+1, p.step+1),
				"is too large for a float64")
		}
		for i, at := range s.place {
			c.Feel(&p.living[i], Crowding{Total: s.weight[at], Larger: s.larger[at]})
		}
		return nil
	}}
}

// A crowd is the working space of Compete. Its columns hold one group after another.
type crowd struct {
	groups               map[int]int
	place, ends          []int
	weight, size, larger []float64
	ranker               treecolumns.Ranker
}

func sized[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }

// arrange gives each of n individuals its place in the columns.
func (s *crowd) arrange(n int, group func(i int) int) {
	if s.groups == nil {
		s.groups = map[int]int{}
	}
	clear(s.groups)
	s.place, s.ends = sized(s.place, n), s.ends[:0]
	s.weight, s.size, s.larger = sized(s.weight, n), sized(s.size, n), sized(s.larger, n)
	last, k := 0, -1
	for i := range n {
		if name := group(i); name != last || k < 0 {
			var seen bool
			if k, seen = s.groups[name]; !seen {
				k, s.ends = len(s.ends), append(s.ends, 0)
				s.groups[name] = k
			}
			last = name
		}
		s.place[i] = k
		s.ends[k]++
	}
	start := 0
	for k, members := range s.ends {
		s.ends[k], start = start, start+members
	}
	for i, k := range s.place {
		s.place[i] = s.ends[k]
		s.ends[k]++
	}
}

// sum replaces each weight by its group's total, and reports whether all are finite.
func (s *crowd) sum(ranked bool) bool {
	clear(s.larger)
	lo := 0
	for _, hi := range s.ends {
		weights, total := s.weight[lo:hi], 0.0
		if ranked {
			s.ranker.Larger(s.larger[lo:hi], s.size[lo:hi], weights)
		}
		for _, w := range weights {
			total += w
		}
		if !check.IsFinite(total) {
			return false
		}
		for i := range weights {
			weights[i] = total
		}
		lo = hi
	}
	return true
}
