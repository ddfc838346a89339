package treecolumns

import (
	"cmp"
	"slices"
)

// A Ranker sums weights over larger individuals. It keeps its working space
// between calls, and its zero value is ready.
type Ranker struct {
	size, weight, sum []float64
	place, ends       []int32
	deeper            *Ranker
}

const (
	fewest    = 64 // up to this many, comparing all pairs is quickest
	perBucket = 2
	together  = 16 // the lanes of the vector kernel
	deepest   = 4
)

// Larger sets dst[i] to the sum of weight[j] over all j with size[j] > size[i].
// Sizes must be finite. It deals them into buckets, so its cost is linear in
// their number unless they span many orders of magnitude, and n log n at worst.
func (r *Ranker) Larger(dst, size, weight []float64) { r.larger(dst, size, weight, 0, 0) }

func (r *Ranker) larger(dst, size, weight []float64, base float64, depth int) {
	n := len(size)
	if n <= fewest {
		pairs(dst[:n], size, weight[:n], base)
		return
	}
	least, most := size[0], size[0]
	for _, x := range size {
		if x < least {
			least = x
		}
		if x > most {
			most = x
		}
	}
	buckets := n / perBucket
	scale := float64(buckets-1) / (most - least)
	if least == most {
		for i := range size {
			dst[i] = base
		}
		return
	}
	r.place = slices.Grow(r.place[:0], n)[:n]
	if depth == deepest || !(scale > 0 && scale < 1e300) {
		r.sorted(dst, size, weight, base)
		return
	}
	r.size, r.weight, r.sum = slices.Grow(r.size[:0], n)[:n], slices.Grow(r.weight[:0], n)[:n], slices.Grow(r.sum[:0], n)[:n]
	r.ends = slices.Grow(r.ends[:0], buckets)[:buckets]
	clear(r.ends)
	place, ends, sizes, weights, sums := r.place[:n], r.ends, r.size[:n], r.weight[:n], r.sum[:n]
	dst, weight = dst[:n], weight[:n]
	for i, x := range size {
		k := int32((most - x) * scale)
		place[i] = k
		ends[k]++
	}
	start := int32(0)
	for k, members := range ends {
		ends[k], start = start, start+members
	}
	for i, k := range place {
		at := ends[k]
		ends[k]++
		place[i], sizes[at], weights[at] = at, size[i], weight[i]
	}
	if r.deeper == nil {
		r.deeper = new(Ranker)
	}
	for lo, hi := 0, 0; lo < n; lo = hi {
		// Small buckets are taken together, to fill the vector kernel. The group ends
		// where the bucket of the first one beyond it begins, unless that is its own.
		if hi = lo + together; hi >= n {
			hi = n
		} else if k := int((most - sizes[hi]) * scale); k > 0 && int(ends[k-1]) > lo {
			hi = int(ends[k-1])
		} else {
			hi = int(ends[k])
		}
		if hi-lo <= fewest {
			pairs(sums[lo:hi], sizes[lo:hi], weights[lo:hi], base)
		} else {
			r.deeper.larger(sums[lo:hi], sizes[lo:hi], weights[lo:hi], base, depth+1)
		}
		for _, w := range weights[lo:hi] {
			base += w
		}
	}
	for i, at := range place {
		dst[i] = sums[at]
	}
}

func (r *Ranker) sorted(dst, size, weight []float64, base float64) {
	for i := range r.place {
		r.place[i] = int32(i)
	}
	slices.SortFunc(r.place, func(a, b int32) int { return cmp.Or(cmp.Compare(size[b], size[a]), cmp.Compare(a, b)) })
	sum := base
	for k, i := range r.place {
		if k > 0 && size[i] < size[r.place[k-1]] {
			base = sum
		}
		dst[i] = base
		sum += weight[i]
	}
}

func pairs(dst, size, weight []float64, base float64) {
	if len(size) >= Lanes && vectorLen(Lanes) > 0 {
		pairsAVX2(dst, size, weight, base)
		return
	}
	for i, own := range size {
		sum := base
		for j, other := range size {
			if other > own {
				sum += weight[j]
			}
		}
		dst[i] = sum
	}
}
