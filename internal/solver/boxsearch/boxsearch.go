// Package boxsearch maximises a costly function of a few bounded variables,
// continuous or whole, under one constraint. The function may be rough, as a
// simulation on fixed random numbers is, so no slopes are used.
package boxsearch

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"
)

// A Range bounds one variable. A whole one has whole bounds.
type Range struct {
	Min, Max float64
	Whole    bool
}

// span gives the end values of a whole range as much room as the others.
func (r Range) span() (low, width float64) {
	if r.Whole {
		return r.Min - 0.5, r.Max - r.Min + 1
	}
	return r.Min, r.Max - r.Min
}

// A Score is the value of a point, and how far it is beyond the constraint.
type Score struct{ Gain, Excess float64 }

// compare orders scores best first: any that meets the constraint beats any that does not.
func compare(a, b Score) int {
	return cmp.Or(cmp.Compare(a.Excess, b.Excess), cmp.Compare(b.Gain, a.Gain))
}

type trial struct {
	x     []float64
	score Score
}

type search struct {
	box    []Range
	f      func(x []float64) (Score, error)
	seen   map[string]Score
	trials []trial
	budget int // of trials, up to the end of the present phase
	err    error
}

// Maximise returns the best of at most budget distinct points. It stops at
// f's first error. The same f gives the same answer.
func Maximise(box []Range, budget int, f func(x []float64) (Score, error)) ([]float64, Score, error) {
	s := &search{box: box, f: f, seen: map[string]Score{}, budget: budget}
	if !s.exhaust() {
		s.budget = (budget + 3) / 4
		s.spread()
		starts := s.ranked()
		for i, start := range starts[:min(2, len(starts))] {
			s.budget = budget * (3 + i) / 8
			s.nelderMead(start.x)
		}
		s.budget = budget
		s.polish()
	}
	if s.err != nil {
		return nil, Score{}, s.err
	}
	best := s.ranked()[0]
	return best.x, best.score, nil
}

func (s *search) done() bool { return s.err != nil || len(s.trials) >= s.budget }

func (s *search) ranked() []trial {
	return slices.SortedStableFunc(slices.Values(s.trials), func(a, b trial) int { return compare(a.score, b.score) })
}

// try scores the allowed point nearest to x.
func (s *search) try(x []float64) trial {
	x = slices.Clone(x)
	for i, r := range s.box {
		if r.Whole {
			x[i] = math.Round(x[i])
		}
		x[i] = min(max(x[i], r.Min), r.Max) + 0 // the sum turns -0 into 0
	}
	key := fmt.Sprint(x)
	if score, ok := s.seen[key]; ok {
		return trial{x, score}
	}
	if s.done() {
		return trial{x, Score{Excess: math.Inf(1)}}
	}
	var score Score
	score, s.err = s.f(x)
	s.seen[key], s.trials = score, append(s.trials, trial{x, score})
	return trial{x, score}
}

// grid tries every combination of the given numbers of levels.
func (s *search) grid(levels []int, at func(variable, level int) float64) {
	x := make([]float64, len(s.box))
	for points := combin.NewCartesianGenerator(levels); !s.done() && points.Next(); {
		for i, level := range points.Product(nil) {
			x[i] = at(i, level)
		}
		s.try(x)
	}
}

// exhaust tries every point, if the budget allows.
func (s *search) exhaust() bool {
	levels, count := make([]int, len(s.box)), 1.0
	for i, r := range s.box {
		if count *= r.Max - r.Min + 1; !r.Whole && r.Min != r.Max || count > float64(s.budget) {
			return false
		}
		levels[i] = int(r.Max-r.Min) + 1
	}
	s.grid(levels, func(i, level int) float64 { return s.box[i].Min + float64(level) })
	return true
}

// spread tries the corners, where the safest point usually is, and then a
// Halton sequence.
func (s *search) spread() {
	size := len(s.box)
	if 2<<size <= s.budget {
		s.grid(slices.Repeat([]int{2}, size), func(i, level int) float64 { return [...]float64{s.box[i].Min, s.box[i].Max}[level] })
	}
	const most = 1 << 16
	design := mat.NewDense(min(s.budget, most), size, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(size, nil), Src: rand.NewPCG(1, 1)}.Sample(design)
	for i := 0; i < min(s.budget, most) && !s.done(); i++ {
		s.try(s.fromUnit(design.RawRowView(i)))
	}
}

func (s *search) fromUnit(u []float64) []float64 {
	x := make([]float64, len(u))
	for i, r := range s.box {
		low, width := r.span()
		x[i] = low + u[i]*width
	}
	return x
}

// nelderMead works in the unit box, with mirrors for walls so that the simplex
// does not flatten against one.
func (s *search) nelderMead(start []float64) {
	if s.done() {
		return
	}
	u := make([]float64, len(start))
	for i, r := range s.box {
		low, width := r.span()
		u[i] = (start[i] - low) / cmp.Or(width, 1)
	}
	problem := optimize.Problem{
		Func: func(u []float64) float64 {
			folded := make([]float64, len(u))
			for i := range u {
				folded[i] = math.Abs(math.Remainder(u[i], 2))
			}
			score := s.try(s.fromUnit(folded)).score
			if score.Excess > 0 {
				return 1e300 * (1 + min(score.Excess, 1e6))
			}
			return -score.Gain
		},
		Status: func() (optimize.Status, error) {
			if s.done() {
				return optimize.FunctionEvaluationLimit, nil
			}
			return optimize.NotTerminated, nil
		},
	}
	// Every point is recorded by try, so neither the result nor a stall matters.
	_, _ = optimize.Minimize(problem, u, &optimize.Settings{FuncEvaluations: 10 * min(s.budget, 1<<24), Converger: optimize.NeverTerminate{}},
		&optimize.NelderMead{SimplexSize: 0.15})
}

// polish climbs from the best point. A whole variable's next value often pays
// only once the others have been tuned to it, so each gets a climb of its own.
func (s *search) polish() {
	const free, coarse, fine = -1, 1.0 / 200, 1e-9
	best := s.climb(s.ranked()[0], free, 1.0/32, coarse)
	for moved := true; moved; {
		moved = false
		for i, r := range s.box {
			for _, direction := range [...]float64{-1, 1} {
				x := slices.Clone(best.x)
				if x[i] += direction; !r.Whole || x[i] < r.Min || x[i] > r.Max {
					continue
				}
				if next := s.climb(s.try(x), i, 1.0/8, coarse); compare(next.score, best.score) < 0 {
					best, moved = next, true
					break
				}
			}
		}
	}
	s.climb(best, free, 1.0/16, fine)
}

// climb moves to a better neighbour while there is one, and otherwise halves
// the step, which is a share of each range. It leaves variable held alone.
func (s *search) climb(from trial, held int, step, least float64) trial {
	for step > least && !s.done() {
		if !s.improve(&from, held, step) {
			step /= 2
		}
	}
	return from
}

// improve tries each variable, and then each pair, which lets a climb slide
// along the constraint.
func (s *search) improve(from *trial, held int, step float64) bool {
	better := func(i, j int, up, across float64) bool {
		if i == held || j == held {
			return false
		}
		x := slices.Clone(from.x)
		x[i] += up * s.stride(i, step)
		x[j] += across * s.stride(j, step)
		next := s.try(x)
		if compare(next.score, from.score) >= 0 {
			return false
		}
		*from = next
		return true
	}
	for i := range s.box {
		if better(i, i, 1, 0) || better(i, i, -1, 0) {
			return true
		}
	}
	for i := range s.box {
		for j := range i {
			if better(i, j, 1, -1) || better(i, j, -1, 1) || better(i, j, 1, 1) || better(i, j, -1, -1) {
				return true
			}
		}
	}
	return false
}

func (s *search) stride(i int, step float64) float64 {
	r := s.box[i]
	if r.Whole {
		return max(1, math.Round(step*(r.Max-r.Min)))
	}
	return step * (r.Max - r.Min)
}
