package perron

import "github.com/offtake-go/offtake/internal/solver/storage"

// A link is one stage of a chain: a life cycle in which individuals stay, move
// up one stage, or contribute to the first. Leslie and Usher matrices are chains.
type link struct{ stay, advance, births float64 }

// readChain fills links from a, and reports whether a is an irreducible chain.
func readChain(a *storage.Matrix, links []link) bool {
	n, found := len(links), 0
	if cells := a.Cells(); cells != nil {
		for j := range n - 1 {
			links[j] = link{cells[j*n+j], cells[j*n+n+j], cells[j]}
		}
		links[n-1] = link{stay: cells[n*n-1], births: cells[n-1]}
		links[0].births = 0
	} else {
		a.DoNonZero(func(i, j int, v float64) {
			switch i {
			case j:
				links[j].stay = v
			case j + 1:
				links[j].advance = v
			case 0:
				links[j].births = v
			}
		})
	}
	for j, l := range links {
		if l.advance == 0 && j < n-1 {
			return false
		}
		if l.stay != 0 {
			found++
		}
		if l.births != 0 {
			found++
		}
	}
	return found+n-1 == a.NonZero() && links[n-1].births != 0
}

// solveChain solves a chain in time proportional to its length, and reports
// whether a is one and the answer is proven.
//
// With v[0] = 1, reproductive value obeys v[j] = (births + advance × v[j+1]) /
// (λ − stay), and λ is where this gives v[0] = 1 again: the Euler-Lotka
// equation. The unknown is the gap between λ and the greatest stay, so nothing
// cancels, and log v[0] is nearly linear in its logarithm.
func (r *root) solveChain(a *storage.Matrix) bool {
	n := a.Len()
	if cells := a.Cells(); a.NonZero() > 3*n || n > 2 && cells != nil && cells[n+2] != 0 { // the last is shrinkage
		return false
	}
	var few [24]link
	links := few[:min(n, len(few))]
	if n > len(few) {
		links = make([]link, n)
	}
	if !readChain(a, links) {
		return false
	}
	pole := 0.0
	for _, l := range links {
		if l.stay > pole {
			pole = l.stay
		}
	}
	gap, ok := chainGap(links, pole)
	if !ok {
		return false
	}
	w, v := r.vectors(n)
	value := 0.0
	for j := n - 1; j >= 0; j-- {
		l := links[j]
		w[j] = 1 / (gap + (pole - l.stay))
		value = l.births*w[j] + l.advance*w[j]*value
		v[j] = value
	}
	w[0], v[0] = 1, 1
	var births sum
	share, least, most := 1.0, 1.0, 1.0
	for j := 1; j < n; j++ {
		share *= links[j-1].advance * w[j]
		w[j] = share
		if links[j].births != 0 {
			births.add(links[j].births * share)
		}
		if !(share >= least && share <= most && v[j] >= least && v[j] <= most) {
			least, most = min(least, share, v[j]), max(most, share, v[j])
		}
	}
	// By construction the ratio of every row but the first is pole + gap, to
	// five roundings, so only the first has to be measured.
	r.lambda = pole + gap
	first := links[0].stay + births.total
	b := bracket{min(r.lambda, first), max(r.lambda, first)}
	r.bracket = b.padded(6)
	return b.within(settled) && min(least, gap) >= safeLeast && max(most, r.lambda) <= safeMost
}

// chainGap finds λ − pole.
func chainGap(links []link, pole float64) (gap float64, ok bool) {
	search := newHalley(pole)
	for range 40 {
		var value, slope, curve float64
		for j := len(links) - 1; j >= 0; j-- {
			l := &links[j]
			inverse := 1 / (search.gap + (pole - l.stay))
			carry := l.advance * inverse
			value = l.births*inverse + carry*value
			slope = value*inverse + carry*slope
			curve = slope*inverse + carry*curve
		}
		if search.step(value, slope, curve) {
			return search.gap, true
		}
	}
	return 0, false
}
