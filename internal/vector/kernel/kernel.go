// Package kernel holds the dense loops that the eigen solver spends its time
// in. Each runs in AVX2 and FMA assembly where the processor has them, and in
// plain Go elsewhere and under the noasm build tag. Matrices are stored row by
// row.
package kernel

import "math"

// Scan returns how many elements of x are not 0, and whether all of them are
// finite and not negative.
func Scan(x []float64) (nonZero int, ok bool) {
	if !vectorised || len(x) < 4 {
		return scanGo(x)
	}
	whole := len(x) &^ 3
	nonZero, ok = scanGo(x[whole:])
	positive, valid := scanVector(&x[0], whole)
	return nonZero + positive, ok && valid == whole
}

func scanGo(x []float64) (nonZero int, ok bool) {
	ok = true
	for _, v := range x {
		if v != 0 {
			nonZero++
		}
		if !(v >= 0 && v <= math.MaxFloat64) {
			ok = false
		}
	}
	return nonZero, ok
}

// MulVec sets dst to A x, where A has len(dst) rows and len(x) columns.
func MulVec(dst, a, x []float64) {
	rows, cols := len(dst), len(x)
	a = a[:rows*cols]
	if !vectorised || rows < 4 || cols == 0 {
		mulVecGo(dst, a, x)
		return
	}
	dotRows(&dst[0], &a[0], &x[0], rows/4, cols)
	if rows%4 != 0 {
		// Repeating up to three rows is cheaper than a scalar loop.
		dotRows(&dst[rows-4], &a[(rows-4)*cols], &x[0], 1, cols)
	}
}

func mulVecGo(dst, a, x []float64) {
	for i := range dst {
		row := a[i*len(x):][:len(x)]
		var even, odd float64
		j := 1
		for ; j < len(x); j += 2 {
			even += row[j-1] * x[j-1]
			odd += row[j] * x[j]
		}
		if j == len(x) {
			even += row[j-1] * x[j-1]
		}
		dst[i] = even + odd
	}
}

// AddMulVecT adds Aᵀ x to dst, where A has len(x) rows and len(dst) columns.
func AddMulVecT(dst, a, x []float64) {
	rows, cols := len(x), len(dst)
	a = a[:rows*cols]
	done := 0
	if vectorised && rows >= 4 && cols >= 8 {
		addRows(&dst[0], &a[0], &x[0], rows/4, cols)
		done = rows &^ 3
	}
	addMulVecTGo(dst, a[done*cols:], x[done:])
}

func addMulVecTGo(dst, a, x []float64) {
	for i, weight := range x {
		for j, v := range a[i*len(dst):][:len(dst)] {
			dst[j] += weight * v
		}
	}
}

// MulVecBoth sets ax to A x and adds Aᵀ y to ay, in one pass over A, which has
// len(y) rows and len(x) columns.
func MulVecBoth(ax, ay, a, x, y []float64) {
	rows, cols := len(y), len(x)
	ax, ay, a = ax[:rows], ay[:cols], a[:rows*cols]
	done := 0
	if vectorised && rows >= 4 && cols > 0 {
		bothRows(&ax[0], &ay[0], &a[0], &x[0], &y[0], rows/4, cols)
		done = rows &^ 3
	}
	mulVecGo(ax[done:], a[done*cols:], x)
	addMulVecTGo(ay, a[done*cols:], y[done:])
}

// Scale sets each cell of dst to a[i,j] × right[j] × (left[i] × factor), and
// returns how many are not 0.
func Scale(dst, a, left, right []float64, factor float64) (nonZero int) {
	rows, cols := len(left), len(right)
	dst, a = dst[:rows*cols], a[:rows*cols]
	if vectorised && rows > 0 && cols >= 4 {
		scaleRows(&dst[0], &a[0], &left[0], &right[0], rows, cols, factor)
	} else {
		scaleGo(dst, a, left, right, factor)
	}
	nonZero, _ = Scan(dst)
	return nonZero
}

func scaleGo(dst, a, left, right []float64, factor float64) {
	for i, weight := range left {
		from, to := a[i*len(right):][:len(right)], dst[i*len(right):][:len(right)]
		weight *= factor
		for j, x := range right {
			to[j] = from[j] * x * weight
		}
	}
}

// Padded returns the side of the array in which [Square] keeps a matrix of
// side n: the next multiple of 4.
func Padded(n int) int { return (n + 3) &^ 3 }

// Square sets dst to scale × A². Both are n by n, in the top left of an array
// of side Padded(n). The rest of a must be 0, and the rest of dst becomes 0.
func Square(dst, a []float64, n int, scale float64) {
	side := Padded(n)
	dst, a = dst[:side*side], a[:side*side]
	if vectorised && n > 0 {
		squareVector(&dst[0], &a[0], n, side, scale)
		return
	}
	squareGo(dst, a, n, scale)
}

func squareGo(dst, a []float64, n int, scale float64) {
	side := Padded(n)
	clear(dst[n*side:])
	for i := range n {
		row := a[i*side:][:n]
		for j := 0; j < side; j += 4 {
			var s0, s1, s2, s3 float64
			for k, v := range row {
				b := (*[4]float64)(a[k*side+j:])
				s0 += v * b[0]
				s1 += v * b[1]
				s2 += v * b[2]
				s3 += v * b[3]
			}
			*(*[4]float64)(dst[i*side+j:]) = [4]float64{scale * s0, scale * s1, scale * s2, scale * s3}
		}
	}
}

// Sum adds the elements of x in order. The order of gonum's floats.Sum depends on
// where x lies in memory, so its last bit can differ between two equal runs.
func Sum(x []float64) float64 {
	total := 0.0
	for _, v := range x {
		total += v
	}
	return total
}
