package forest

import "github.com/offtake-go/offtake/internal/vector/treecolumns"

// columns holds the living trees, one slice for each attribute. Their order
// carries no meaning.
type columns struct {
	key      []uint64 // seeds all of a tree's randomness
	diameter []float64
	growth   []float64
	birth    []birth
	errs     [][]float64 // growth errors, the latest first; at least one column

	// The trees before index old are mostly mature, and the rest mostly young and
	// none wider than widestYoung. Each kind can then skip work that is the other's.
	old         int
	widestYoung float64
}

// sort gathers the trees of a diameter or more at the front.
func (c *columns) sort(mature float64) {
	d, front, back := c.diameter, 0, len(c.diameter)
	for {
		for front < back && d[front] >= mature {
			front++
		}
		for front < back && d[back-1] < mature {
			back--
		}
		if front == back {
			c.old, c.widestYoung = min(len(d), (front+3)&^3), mature // whole vectors
			return
		}
		i, j := front, back-1
		c.key[i], c.key[j], c.birth[i], c.birth[j] = c.key[j], c.key[i], c.birth[j], c.birth[i]
		d[i], d[j], c.growth[i], c.growth[j] = d[j], d[i], c.growth[j], c.growth[i]
		for _, e := range c.errs {
			e[i], e[j] = e[j], e[i]
		}
	}
}

// A birth packs the year in which a tree's age was 0 with its origin.
type birth int64

func born(year int, o Origin) birth { return birth(year)<<2 | birth(o) }
func (b birth) year() int           { return int(b >> 2) }
func (b birth) origin() Origin      { return Origin(b & 3) }

// above counts the trees wider than a diameter.
func (c *columns) above(diameter float64) int {
	if diameter >= c.widestYoung {
		return treecolumns.CountAbove(c.diameter[:c.old], diameter)
	}
	return treecolumns.CountAbove(c.diameter, diameter)
}

// resize keeps the first n trees, or makes room for n.
func (c *columns) resize(n int) {
	c.key, c.birth = resized(c.key, n), resized(c.birth, n)
	c.diameter, c.growth = resized(c.diameter, n), resized(c.growth, n)
	for k := range c.errs {
		c.errs[k] = resized(c.errs[k], n)
	}
}

// resized makes a short column that is full four times as long, and adds half
// to a long one.
func resized[T any](x []T, n int) []T {
	if n > cap(x) {
		x = append(make([]T, 0, max(n+min(3*n, 1<<12), cap(x)+cap(x)/2)), x...)
	}
	return x[:n]
}

// remove drops the trees at the rising indices, filling each place from the end.
func (c *columns) remove(indices []int32) {
	n := len(c.key)
	key, births, d, g, e := c.key, c.birth[:n], c.diameter[:n], c.growth[:n], c.errs[0][:n]
	for j := len(indices) - 1; j >= 0; j-- {
		n--
		i := indices[j]
		key[i], births[i], d[i], g[i], e[i] = key[n], births[n], d[n], g[n], e[n]
	}
	for k := 1; k < len(c.errs); k++ {
		c.errs[k] = without(c.errs[k], indices)
	}
	c.resize(n)
	c.old = min(c.old, len(c.key))
}

func without[T any](x []T, indices []int32) []T {
	n := len(x)
	for j := len(indices) - 1; j >= 0; j-- {
		n--
		x[indices[j]] = x[n]
	}
	return x[:n]
}

// rotate makes the oldest column of errors the latest.
func (c *columns) rotate() {
	last := len(c.errs) - 1
	latest := c.errs[last]
	copy(c.errs[1:], c.errs[:last])
	c.errs[0] = latest
}
