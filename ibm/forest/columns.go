package forest

import "slices"

// columns holds the living trees, one slice for each attribute. Their order
// carries no meaning.
type columns struct {
	key      []uint64 // seeds all of a tree's randomness
	diameter []float64
	growth   []float64
	birth    []birth
	errs     [][]float64 // growth errors, the latest first; at least one column
}

// A birth packs the year in which a tree's age was 0 with its origin.
type birth int64

func born(year int, o Origin) birth { return birth(year)<<2 | birth(o) }
func (b birth) year() int           { return int(b >> 2) }
func (b birth) origin() Origin      { return Origin(b & 3) }

// resize keeps the first n trees, or makes room for n.
func (c *columns) resize(n int) {
	c.key, c.birth = resized(c.key, n), resized(c.birth, n)
	c.diameter, c.growth = resized(c.diameter, n), resized(c.growth, n)
	for k := range c.errs {
		c.errs[k] = resized(c.errs[k], n)
	}
}

// resized doubles a short column that is full, and adds half to a long one.
func resized[T any](x []T, n int) []T {
	if n > cap(x) {
		x = slices.Grow(x, max(n, cap(x)+min(cap(x), 1<<16+cap(x)/2))-len(x))
	}
	return x[:n]
}

// remove drops the trees at the rising indices, filling each place from the end.
func (c *columns) remove(indices []int32) {
	c.key, c.birth = without(c.key, indices), without(c.birth, indices)
	c.diameter, c.growth = without(c.diameter, indices), without(c.growth, indices)
	for k := range c.errs {
		c.errs[k] = without(c.errs[k], indices)
	}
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
