package draw

import "math/rand/v2"

// Hypergeometric returns how many marked individuals are among taken that are drawn,
// without replacement, from marked and others. All three are whole numbers.
//
// Give everyone a uniform number, and take those with the lowest. Two binomial draws
// tell how many of each kind lie under a cut, and leave a smaller problem of the same
// kind on one side of it. So the cost grows only as the logarithm of the counts.
func Hypergeometric(rng *rand.Rand, marked, others, taken float64) (found float64) {
	for {
		switch {
		case !(taken > 0 && marked > 0):
			return found
		case !(others > 0) || taken >= marked+others:
			return found + min(marked, taken)
		}
		cut := taken / (marked + others)
		a, b := Binomial(rng, marked, cut), Binomial(rng, others, cut)
		if a+b > taken {
			marked, others = a, b
		} else {
			found, taken, marked, others = found+a, taken-a-b, marked-a, others-b
		}
	}
}
