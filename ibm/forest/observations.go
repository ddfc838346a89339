package forest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// observations are remeasured plots, sorted into the rows of the regressions.
type observations struct {
	names                []string
	smallest, largest    []float64
	growth, fates, plots []row
	recruits             [][]float64 // their diameters, by species
	least                float64     // the least diameter measured
	distinct             int         // plots
	byFate               [Recruited + 1]int
	notes                []string
}

func (o *observations) note(format string, args ...any) {
	o.notes = append(o.notes, fmt.Sprintf(format, args...))
}

const (
	fewestPlots     = 4
	fewestSurvivors = 3
	fewestForSpread = 30 // rows for a standard deviation or a correlation
)

func observe(plots []Plot) (*observations, error) {
	o := &observations{least: math.Inf(1)}
	index := map[string]int{}
	for i, p := range plots {
		for j, s := range p.Stems {
			switch {
			case p.Years == 0 && (s.Fate != Alive || s.Next != 0):
				return nil, check.At(offtake.ErrMissing, p.label(i)+", Years", i+1, 0, "is 0, but the plot was remeasured")
			case s.Species == "":
				return nil, check.At(offtake.ErrMissing, p.label(i)+", "+s.label(j), i+1, j+1, "has no species; Lump gives trees one")
			case p.Years > 0 && s.Fate != Cut && s.Fate != Lost && index[s.Species] == 0:
				index[s.Species], o.names = 1, append(o.names, s.Species)
			}
		}
	}
	slices.Sort(o.names)
	for i, name := range o.names {
		index[name] = i
	}
	n := len(o.names)
	o.smallest, o.largest, o.recruits = slices.Repeat([]float64{maxDiameter}, n), make([]float64, n), make([][]float64, n)
	seen := map[string]bool{}
	for i, p := range plots {
		if p.Years > 0 {
			name := cmp.Or(p.Name, p.label(i))
			seen[name] = true
			o.add(p, i, name, index)
		}
	}
	o.distinct = len(seen)
	if len(o.plots) < fewestPlots {
		return nil, check.Errorf(offtake.ErrEmpty, "plots", "has %d remeasured, but the effect of basal area needs %d or more: divide a large plot into subplots",
			len(o.plots), fewestPlots)
	}
	if skipped := len(plots) - len(o.plots); skipped > 0 {
		o.note("%d plots were measured only once, and tell nothing of the rates.", skipped)
	}
	survivors := make([]int, n)
	for _, r := range o.growth {
		survivors[r.species]++
	}
	var rare []string
	for s, count := range survivors {
		if count < fewestSurvivors {
			rare = append(rare, fmt.Sprintf("%q", o.names[s]))
		}
	}
	if len(rare) > 0 || n == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "species "+listed(rare), "under %d trees were measured twice, which gives no rates: put rare species in a group with Lump", fewestSurvivors)
	}
	return o, nil
}

// add takes the rows of plot i.
func (o *observations) add(p Plot, i int, name string, index map[string]int) {
	n := len(p.Stems)
	sizes, sections, larger := make([]float64, n), make([]float64, n), make([]float64, n)
	for j, s := range p.Stems {
		sizes[j], sections[j] = s.Diameter, section(s.Diameter)/p.Area
	}
	new(treecolumns.Ranker).Larger(larger, sizes, sections)
	whole := row{plot: name, interval: p.Interval, basal: p.BasalArea(), exposure: p.Years * p.Area, years: p.Years}
	label := p.label(i)
	for j, s := range p.Stems {
		o.least = min(o.least, cmp.Or(s.Diameter, s.Next))
		if o.byFate[s.Fate]++; s.Fate == Cut || s.Fate == Lost {
			continue
		}
		k := index[s.Species]
		o.smallest[k], o.largest[k] = min(o.smallest[k], cmp.Or(s.Diameter, s.Next)), max(o.largest[k], s.Diameter)
		if s.Fate == Recruited {
			o.recruits[k] = append(o.recruits[k], s.Next)
			whole.response++
			continue
		}
		r := row{
			plot: name, interval: p.Interval, tag: s.Tag, place: label + ", " + s.label(j), species: k,
			diameter: s.Diameter, basal: whole.basal, larger: larger[j], exposure: p.Years, response: float64(one(s.Fate == Dead)),
		}
		o.fates = append(o.fates, r)
		if s.Fate == Alive && s.Next > 0 {
			r.response = (s.Next - s.Diameter) / p.Years
			o.growth = append(o.growth, r)
		}
	}
	o.plots = append(o.plots, whole)
}

// deaths returns the fates. A species that lost no tree would be fitted as
// immortal, so it is given one death, of its tree of middle size. That puts its
// hazard at the mean of its posterior under a flat prior.
func (o *observations) deaths() []row {
	rows := slices.Clone(o.fates)
	died := make([]bool, len(o.names))
	for _, r := range o.fates {
		died[r.species] = died[r.species] || r.response > 0
	}
	var spared []string
	for s := range died {
		if died[s] {
			continue
		}
		own := slices.DeleteFunc(slices.Clone(o.fates), func(r row) bool { return r.species != s })
		slices.SortStableFunc(own, func(a, b row) int { return cmp.Compare(a.diameter, b.diameter) })
		middle := own[len(own)/2]
		middle.response = 1
		rows, spared = append(rows, middle), append(spared, o.names[s])
	}
	if len(spared) > 0 {
		o.note("No tree died of %s. Each was fitted as if one had, since no species is immortal.", listed(spared))
	}
	return rows
}

// entry returns the sizes at which a species' recruits enter. They start at the
// least diameter measured, and reach their observed mean by the interval's end.
// A species may be measured from a larger size than others, so the range starts
// near its own smallest recruit: the nearer, the more were seen.
func (o *observations) entry(species int) Ingrowth {
	var size, gain, trees float64
	for _, d := range o.recruits[species] {
		size += d / float64(len(o.recruits[species]))
	}
	for _, r := range o.growth {
		if r.species == species {
			gain, trees = gain+r.response*max(0, r.exposure-1)/2, trees+1
		}
	}
	gain = max(0, gain/trees)
	from := max(o.least, leastStem, min(slices.Min(o.recruits[species]), size-gain)-2*gain/float64(len(o.recruits[species])))
	return Ingrowth{From: from, To: min(maxDiameter, from+2*max(0, size-from-gain))}
}

// shareCovariance is that of the logs of the species' multinomial shares of the recruits.
func (o *observations) shareCovariance() []Covariance {
	var v Covariance
	var counts []float64
	total := 0.0
	for s, sizes := range o.recruits {
		if len(sizes) > 0 {
			v.Of = append(v.Of, CoefficientName{o.names[s], join(recruitsPath, "intercept")})
			counts, total = append(counts, float64(len(sizes))), total+float64(len(sizes))
		}
	}
	if len(counts) < 2 {
		return nil
	}
	for i, n := range counts {
		v.Matrix = append(v.Matrix, slices.Repeat([]float64{-1 / total}, len(counts)))
		v.Matrix[i][i] += 1 / n
	}
	return []Covariance{v}
}

// meanVariance is the variance of the mean of n years of errors that have
// variance 1 and autocorrelation rho.
func meanVariance(rho, n float64) float64 {
	if rho > 1-1e-5 {
		return 1
	}
	return ((1+rho)/(1-rho) - 2*rho*(1-math.Pow(rho, n))/(n*(1-rho)*(1-rho))) / n
}

// growthErrors sets the yearly errors that give the residuals of the intervals.
func (o *observations) growthErrors(species []Species, growth *regression, rho float64) {
	residuals := make([]float64, len(o.growth))
	var odd []string
	sd, _ := estimate(growth.result, "sd")
	for i, r := range o.growth {
		if residuals[i] = r.response - growth.linear[i]; math.Abs(residuals[i]) > 8*sd {
			odd = append(odd, fmt.Sprintf("%s (%.2g cm a year)", r.place, r.response))
		}
	}
	if len(odd) > 0 {
		o.note("Growth lies over 8 standard deviations from the fit, as after a slip of the pen, in: %s.", listed(odd))
	}
	if rho == 0 {
		rho = o.autocorrelation(residuals)
	}
	type sums struct{ squares, expected, n float64 }
	own, all := make([]sums, len(species)), sums{}
	for i, r := range o.growth {
		for _, s := range []*sums{&own[r.species], &all} {
			*s = sums{s.squares + residuals[i]*residuals[i], s.expected + meanVariance(rho, max(1, r.exposure)), s.n + 1}
		}
	}
	for i, s := range own {
		if s.n < fewestForSpread {
			s = all
		}
		freedom := all.n / max(1, all.n-float64(len(growth.columns)))
		species[i].Growth.SD, species[i].Growth.Autocorrelation = math.Sqrt(freedom*s.squares/s.expected), rho
	}
}

// autocorrelation returns the yearly one that gives the correlation of a tree's
// residuals in successive intervals.
func (o *observations) autocorrelation(residuals []float64) float64 {
	type tree struct {
		plot, tag string
		interval  int
	}
	index := map[tree]int{}
	for i, r := range o.growth {
		if r.tag != "" {
			index[tree{r.plot, r.tag, r.interval}] = i
		}
	}
	var lengths [][2]float64
	var product, first, second float64
	for j, r := range o.growth {
		if i, ok := index[tree{r.plot, r.tag, r.interval - 1}]; ok {
			lengths = append(lengths, [2]float64{max(1, o.growth[i].exposure), max(1, r.exposure)})
			product, first, second = product+residuals[i]*residuals[j], first+residuals[i]*residuals[i], second+residuals[j]*residuals[j]
		}
	}
	if len(lengths) < fewestForSpread || first*second == 0 {
		const assumed = 0.85
		o.note("The autocorrelation of a tree's growth from year to year is assumed to be %g. Tagged trees in successive intervals would estimate it.", assumed)
		return assumed
	}
	observed, low, high := product/math.Sqrt(first*second), 0.0, 0.999
	for range 20 {
		rho := (low + high) / 2
		product, first, second = 0, 0, 0
		for _, n := range lengths {
			product += rho * (1 - math.Pow(rho, n[0])) * (1 - math.Pow(rho, n[1])) / ((1 - rho) * (1 - rho) * n[0] * n[1])
			first, second = first+meanVariance(rho, n[0]), second+meanVariance(rho, n[1])
		}
		if product/math.Sqrt(first*second) < observed {
			low = rho
		} else {
			high = rho
		}
	}
	return low
}

// remark notes what makes long projections of the fitted species doubtful.
func (o *observations) remark(species []Species) {
	var unchecked []string
	for _, s := range species {
		if s.Growth.Mean.BasalArea+s.Growth.Mean.Larger/2 >= 0 && s.Death.BasalArea+s.Death.Larger/2 <= 0 {
			unchecked = append(unchecked, s.Name)
		}
	}
	if len(unchecked) > 0 {
		o.note("Crowding neither slows nor kills %s on these plots, so a long projection may grow without limit.", listed(unchecked))
	}
	if o.distinct < 10 {
		o.note("There are only %d plots, so the uncertainty from differences among plots is likely to be understated.", o.distinct)
	}
	if cut := o.byFate[Cut]; cut > 0 {
		o.note("Trees cut during an interval (%d) count as standing throughout it, so the release that cutting gives is understated.", cut)
	}
	if lost, dead := o.byFate[Lost], o.byFate[Dead]; lost > 0 {
		o.note("Trees that were lost (%d) are left out. If they were dead, like %d others, death is understated.", lost, dead)
	}
	least, most := math.Inf(1), 0.0
	for _, p := range o.plots {
		least, most = min(least, p.basal), max(most, p.basal)
	}
	o.note("The plots had %.3g to %.3g m² of basal area a hectare. The rates of a stand that is cut below that, or grows above it, are extrapolated.", least, most)
	o.note("A tree that outgrows the sizes fitted (%.3g cm at most) keeps the rates of its species' largest.", slices.Max(o.largest))
}
