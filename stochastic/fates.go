package stochastic

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// Fate varies one of several chances that exclude each other, such as the moves out
// of a stage. Those with the same set, for which the stage's name serves, are drawn
// together, so that they never sum to more than 1. Each keeps its mean and sd exactly.
// A life cycle's other moves out of that stage keep their room; in any other model,
// list the chances that do not vary too, with an sd of 0.
//
// In rising order of sd, each takes a beta share of what the others have left: the
// generalised Dirichlet distribution of Connor and Mosimann (1969). That makes them
// negatively correlated, so their correlations with each other must be given as 0.
// A correlation with another rate, or between steps, is that of the share.
func Fate(set, name string, sd float64) RandomRate {
	return RandomRate{name: name, sd: sd, fateOf: set, isFate: true}
}

// A fateSet is the fates that share out one chance.
type fateSet struct {
	name  string
	rates []int   // in the order in which they take their shares
	room  float64 // what the model's fixed moves leave
}

// fitFates returns the sets of fates among rates, and fills in the marginal of each
// fate's share. Random holds the position of each rate's name.
func fitFates(p *matrix.Parametric, rates []RandomRate, random map[string]int, means []float64, marginals []marginal) ([]fateSet, error) {
	var sets []fateSet
	index := map[string]int{}
	for i, r := range rates {
		if !r.isFate {
			continue
		}
		k, seen := index[r.fateOf]
		if !seen {
			k, index[r.fateOf], sets = len(sets), len(sets), append(sets, fateSet{name: r.fateOf, room: 1})
		}
		sets[k].rates = append(sets[k].rates, i)
	}
	if sets == nil {
		return nil, nil
	}
	for _, stage := range movesOf(p) {
		first := slices.IndexFunc(stage, func(m move) bool {
			return slices.ContainsFunc(m, func(r matrix.Rate) bool { i, ok := random[r.Name]; return ok && rates[i].isFate })
		})
		if first < 0 {
			continue
		}
		name, room, err := roomIn(stage, rates, random)
		if err != nil {
			return nil, err
		}
		sets[index[name]].room = min(sets[index[name]].room, room)
	}
	for k := range sets {
		if err := sets[k].fit(rates, means, marginals); err != nil {
			return nil, err
		}
	}
	return sets, nil
}

// A move is the rates whose product is the chance of going to one stage.
type move []matrix.Rate

// movesOf returns the moves out of each stage of a life cycle, and nil for another model.
func movesOf(p *matrix.Parametric) (stages [][]move) {
	stageAt, moveAt := map[string]int{}, map[[2]string]int{}
	for _, r := range p.Rates() {
		if r.Kind != matrix.Move {
			continue
		}
		j, seen := stageAt[r.From]
		if !seen {
			j, stageAt[r.From], stages = len(stages), len(stages), append(stages, nil)
		}
		i, seen := moveAt[[2]string{r.From, r.To}]
		if !seen {
			i, moveAt[[2]string{r.From, r.To}], stages[j] = len(stages[j]), len(stages[j]), append(stages[j], nil)
		}
		stages[j][i] = append(stages[j][i], r)
	}
	return stages
}

// roomIn returns the set of the fates among a stage's moves, and what the moves that
// have no fate leave for them. Moves that vary outside that set could pass 1.
func roomIn(stage []move, rates []RandomRate, random map[string]int) (set string, room float64, err error) {
	room, found := 1.0, false
	for _, m := range stage {
		chance, hasFate, loose := 1.0, false, ""
		for _, factor := range m {
			chance *= factor.Value
			switch i, varies := random[factor.Name]; {
			case !varies:
			case rates[i].isFate && (!found || rates[i].fateOf == set):
				set, found, hasFate = rates[i].fateOf, true, true
			case rates[i].isFate || rates[i].sd > 0:
				loose = factor.Name
			}
		}
		if hasFate {
			continue
		}
		if loose != "" {
			return "", 0, check.Errorf(offtake.ErrMismatch, fmt.Sprintf("random rate %q", loose),
				"competes with a Fate for the survivors of %q, so it must be a Fate of the same set", m[0].From)
		}
		room -= chance
	}
	return set, max(room, 0), nil
}

// fit orders the set, and matches the moments of each share. A fate is its share times
// what is left, and the two are independent, so their means multiply, as do their
// mean squares.
func (s *fateSet) fit(rates []RandomRate, means []float64, marginals []marginal) error {
	const slack = 1e-9
	slices.SortStableFunc(s.rates, func(a, b int) int { return cmp.Compare(rates[a].sd, rates[b].sd) })
	left, leftVariance := s.room, 0.0
	for _, i := range s.rates {
		mean, sd := means[i], rates[i].sd
		if mean > left+slack {
			return check.Errorf(offtake.ErrRange, fmt.Sprintf("fates of %q", s.name),
				"%q is %v, but the others leave only %.6g; chances that exclude each other sum to at most 1", rates[i].name, mean, left)
		}
		share := 0.0
		if mean > 0 && left > 0 {
			share = min(mean/left, 1)
		}
		// The least variance is that of a constant share, and the most that of all or nothing.
		square, least := left*left+leftVariance, share*share*leftVariance
		variance := 0.0
		if math.Abs(sd-math.Sqrt(least)) > slack {
			variance = (sd*sd - least) / square
		}
		var ok bool
		if marginals[i], ok = fitBeta(share, math.Sqrt(variance)); !ok {
			want := fmt.Sprintf("from %.10g to below %.6g", math.Sqrt(least), math.Sqrt(least+share*(1-share)*square))
			if share*(1-share) < slack {
				want = fmt.Sprintf("%.10g", math.Sqrt(least))
			}
			return check.Value(fmt.Sprintf("standard deviation of %q", rates[i].name), 0, 0, sd,
				fmt.Sprintf("%s, to fit in what the other fates of %q leave", want, s.name))
		}
		left, leftVariance = left*(1-share), (1-share)*(1-share)*leftVariance+variance*square
	}
	return nil
}
