package stochastic

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// correlationSlack forgives the rounding in a correlation matrix.
const correlationSlack = 1e-8

// scores are the standard normal values behind the rates that are correlated with
// another, or with their own past.
type scores struct {
	autocorrelations []float64

	// These turn independent normal values into the scores of the first step, and
	// into what each later step adds to the part that it remembers.
	first, later loadings
}

// loadings has a row for each rate, which is nil if it is independent of the rest.
type loadings struct {
	rows    [][]float64
	factors int
}

func newScores(rates []RandomRate, correlation mat.Matrix) (s scores, err error) {
	n, remembers := len(rates), false
	s.autocorrelations, s.first.rows = make([]float64, n), make([][]float64, n)
	for i, r := range rates {
		s.autocorrelations[i], remembers = r.autocorrelation, remembers || r.autocorrelation != 0
	}
	if s.later = s.first; correlation == nil {
		return s, nil
	}
	place := func(i, j int) string { return fmt.Sprintf("correlation of %q and %q", rates[i].name, rates[j].name) }
	rows, err := correlationRows(correlation, n, place)
	if err != nil {
		return s, err
	}
	linked := make([]bool, n)
	for i, row := range rows {
		for j, x := range row {
			if i == j || x == 0 {
				continue
			}
			if linked[i], linked[j] = true, true; rates[i].isFate && rates[j].isFate && rates[i].fateOf == rates[j].fateOf {
				return s, check.At(offtake.ErrMismatch, place(i, j), i+1, j+1,
					"is %v, but must be 0: that of two fates in one set follows from their means and deviations", x)
			}
		}
	}
	var fault int
	if s.first, fault = factor(linked, func(i, j int) float64 { return rows[i][j] }); fault >= 0 {
		return s, check.At(offtake.ErrRange, fmt.Sprintf("correlations of %q", rates[fault].name), fault+1, 0,
			"cannot hold together with the others: the matrix is not positive semi-definite; RepairCorrelation finds the nearest that is")
	}
	if s.later = s.first; !remembers {
		return s, nil
	}
	// These innovations keep the correlations within a step as they are.
	innovations := func(i, j int) float64 { return rows[i][j] * (1 - s.autocorrelations[i]*s.autocorrelations[j]) }
	if s.later, fault = factor(linked, innovations); fault >= 0 {
		return s, check.At(offtake.ErrRange, fmt.Sprintf("autocorrelation of %q", rates[fault].name), fault+1, 0,
			"cannot hold together with its correlations: rates that are closely correlated need similar autocorrelations")
	}
	return s, nil
}

// correlationRows copies an n by n matrix that is symmetric, has 1 on its diagonal and
// lies within [-1, 1].
func correlationRows(correlation mat.Matrix, n int, place func(i, j int) string) ([][]float64, error) {
	rows, err := squareRows("correlation", correlation, n)
	for i, row := range rows {
		for j, x := range row {
			want := ""
			switch {
			case !(math.Abs(x) <= 1+correlationSlack):
				want = "from -1 to 1"
			case i == j && x < 1-correlationSlack:
				want = "1"
			case j < i && math.Abs(x-rows[j][i]) > correlationSlack:
				want = fmt.Sprintf("%v, as it is across the diagonal", rows[j][i])
			default:
				continue
			}
			return nil, check.Value(place(i, j), i+1, j+1, x, want)
		}
	}
	return rows, err
}

// factor factors the covariances of the linked rates by Cholesky's method with
// pivoting, which also serves a singular matrix, such as that of more rates than
// years. It returns a rate whose covariances are impossible, or -1.
func factor(linked []bool, covariance func(i, j int) float64) (l loadings, fault int) {
	var members []int
	for i, is := range linked {
		if is {
			members = append(members, i)
		}
	}
	l.rows = make([][]float64, len(linked))
	rest, column := make([][]float64, len(members)), make([]float64, len(members))
	for a, i := range members {
		l.rows[i], rest[a] = []float64{}, make([]float64, len(members))
		for b, j := range members {
			rest[a][b] = covariance(i, j)
		}
	}
	for {
		pivot, largest := -1, correlationSlack
		for a, row := range rest {
			if row[a] > largest {
				pivot, largest = a, row[a]
			}
		}
		if pivot < 0 {
			break
		}
		floats.ScaleTo(column, 1/math.Sqrt(largest), rest[pivot])
		for a, x := range column {
			if l.rows[members[a]] = append(l.rows[members[a]], x); x != 0 {
				floats.AddScaled(rest[a], -x, column)
			}
		}
		l.factors++
	}
	for a, row := range rest {
		if floats.Norm(row, math.Inf(1)) > 100*correlationSlack {
			return l, members[a]
		}
	}
	return l, -1
}

// has reports whether rate i comes from a score, and not from a draw of its own.
func (s *scores) has(i int) bool { return s.first.rows[i] != nil || s.autocorrelations[i] != 0 }

// begin returns the scores of one run, and the function that moves them to each step.
func (s *scores) begin(rng *rand.Rand) (z []float64, advance func()) {
	z = make([]float64, len(s.autocorrelations))
	room, started := make([]float64, max(s.first.factors, s.later.factors)), false
	return z, func() {
		l := &s.first
		if started {
			l = &s.later
		}
		normals := room[:l.factors]
		for k := range normals {
			normals[k] = rng.NormFloat64()
		}
		for i, rho := range s.autocorrelations {
			switch {
			case l.rows[i] != nil:
				z[i] = rho*z[i] + floats.Dot(l.rows[i], normals)
			case rho == 0:
			case started:
				z[i] = rho*z[i] + math.Sqrt(1-rho*rho)*rng.NormFloat64()
			default:
				z[i] = rng.NormFloat64()
			}
		}
		started = true
	}
}
