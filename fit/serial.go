package fit

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A serial is autoregressive errors. It whitens them: each row becomes its
// error less what its individual's earlier errors predict, over the SD of that.
type serial struct {
	before    []int
	order     int
	unit      float64 // of time, over which the first parameter is the correlation
	signed    bool    // whether that may be negative
	histories []history
	history   []int // of each row
}

// A history is the spacing of the earlier rows that bear on a row. Rows with
// the same spacing share their filter.
type history struct {
	lags   []float64 // in units
	rows   []int
	filter []float64 // the weights of the row and of those before it
}

const (
	// longestHistory bounds the earlier rows that are used when gaps keep a run
	// of order rows from screening off the rest.
	longestHistory = 60
	longestLag     = 10_000
)

func (p *problem) newSerial() (*serial, error) {
	d, spec := p.design, p.formula.Autoregressive
	s := &serial{before: d.before, order: max(1, spec.Order), unit: 1, history: make([]int, len(d.y))}
	var gaps []float64
	for i, j := range d.before {
		if j >= 0 {
			gaps = append(gaps, d.time[i]-d.time[j])
		}
	}
	if len(gaps) <= s.order {
		return nil, check.Errorf(ErrTooFewRows, "Spec.Autoregressive", "needs individuals with several rows, but only %d rows follow another", len(gaps))
	}
	whole := !slices.ContainsFunc(gaps, func(g float64) bool { return g != math.Floor(g) || g > longestLag && s.order > 1 || g > 1<<52 })
	switch {
	case s.order > 1 && !whole:
		return nil, check.Errorf(offtake.ErrMismatch, columnPlace(spec.Time), "must rise in whole steps, of at most %d, for an Order above 1", longestLag)
	case s.order > 1:
		s.signed = true
	case whole:
		s.unit = 0
		for _, g := range gaps {
			for g != 0 {
				s.unit, g = g, math.Mod(s.unit, g)
			}
		}
		s.signed = math.Mod(s.unit, 2) == 1
	}
	if slices.Sort(gaps); !s.signed {
		s.unit = gaps[len(gaps)/2]
	}
	s.findHistories(d.time)
	return s, nil
}

func (s *serial) findHistories(time []float64) {
	known := map[string]int{}
	var lags []float64
	var key []byte
	for i := range s.before {
		lags, key = lags[:0], key[:0]
		for j, run := s.before[i], 0; j >= 0 && run < s.order && len(lags) < longestHistory; j = s.before[j] {
			lag := (time[i] - time[j]) / s.unit
			if run++; len(lags) > 0 && math.Round(lag-lags[len(lags)-1]) != 1 {
				run = 1
			}
			lags, key = append(lags, lag), binary.LittleEndian.AppendUint64(key, math.Float64bits(lag))
		}
		k, ok := known[string(key)]
		if !ok {
			k, known[string(key)] = len(s.histories), len(s.histories)
			s.histories = append(s.histories, history{lags: slices.Clone(lags), filter: make([]float64, len(lags)+1)})
		}
		s.history[i], s.histories[k].rows = k, append(s.histories[k].rows, i)
	}
}

func (s *serial) start() []float64 { return append([]float64{0.4}, make([]float64, s.order-1)...) }

// coefficients returns those of the autoregression over one unit of time, and
// its first autocorrelations. The working parameters are the atanh of the partial
// autocorrelations, so that every value is stationary (Durbin and Levinson).
func (s *serial) coefficients(x []float64) (phi, rho []float64) {
	rho = []float64{1}
	unexplained := 1.0
	for k := range s.order {
		partial := math.Tanh(x[k])
		if !s.signed {
			partial *= partial
		}
		next, earlier := partial*unexplained, slices.Clone(phi)
		for j := range phi {
			next += earlier[j] * rho[k-j]
			phi[j] -= partial * earlier[k-1-j]
		}
		phi, rho, unexplained = append(phi, partial), append(rho, next), unexplained*(1-partial*partial)
	}
	return phi, rho
}

func (s *serial) appendNatural(dst, x []float64) []float64 {
	phi, _ := s.coefficients(x)
	if s.order == 1 {
		phi[0] = math.Copysign(math.Pow(math.Abs(phi[0]), 1/s.unit), phi[0])
	}
	return append(dst, phi...)
}

// set finds the filters, and returns the log determinant of the correlations.
func (s *serial) set(x []float64) (logDeterminant float64, ok bool) {
	phi, rho := s.coefficients(x)
	correlation := func(lag float64) float64 {
		if s.order == 1 {
			return math.Pow(phi[0], lag)
		}
		k := int(math.Round(lag))
		for len(rho) <= k {
			next := 0.0
			for j, c := range phi {
				next += c * rho[len(rho)-1-j]
			}
			rho = append(rho, next)
		}
		return rho[k]
	}
	for _, h := range s.histories {
		weights, joint := h.filter[1:], triangle(zeros(len(h.lags), len(h.lags)))
		for a, lag := range h.lags {
			weights[a] = correlation(lag)
			for b := range a + 1 {
				joint[a][b] = correlation(lag - h.lags[b])
			}
		}
		if !joint.factor() {
			return 0, false
		}
		joint.forward(weights)
		variance := 1 - dot(weights, weights)
		if !(variance > 1e-12) {
			return 0, false
		}
		h.filter[0] = 1 / math.Sqrt(variance)
		for a := range joint.backward(weights) {
			weights[a] *= -h.filter[0]
		}
		logDeterminant += float64(len(h.rows)) * math.Log(variance)
	}
	return logDeterminant, true
}

// whiten sets dst to the filtered x.
func (s *serial) whiten(dst, x []float64) {
	for i, k := range s.history {
		sum, j := 0.0, i
		for _, weight := range s.histories[k].filter {
			sum, j = sum+weight*x[j], s.before[j]
		}
		dst[i] = sum
	}
}

// unwind sets dst to x times the transpose of the filter.
func (s *serial) unwind(dst, x []float64) {
	clear(dst)
	for i, k := range s.history {
		j := i
		for _, weight := range s.histories[k].filter {
			dst[j] += weight * x[i]
			j = s.before[j]
		}
	}
}

// lagged returns a function that adds the cross products of the whitened columns
// to a lower triangle. The rows of a common history are summed once here, over
// all pairs of lags, so that a call's cost does not grow with their number.
func (s *serial) lagged(columns [][]float64) func(dst triangle) {
	m := len(columns)
	window := func(dst []float64, h history, i int) []float64 {
		for range h.filter {
			for _, column := range columns {
				dst = append(dst, column[i])
			}
			i = s.before[i]
		}
		return dst
	}
	var values []float64
	sums := make([][][]float64, len(s.histories))
	for k, h := range s.histories {
		if size := m * len(h.filter); len(h.rows) > size {
			sums[k] = zeros(size, size)
			for _, i := range h.rows {
				values = window(values[:0], h, i)
				for a, x := range values {
					addScaled(sums[k][a][:a+1], x, values)
				}
			}
		}
	}
	white := make([]float64, m)
	return func(dst triangle) {
		for k, h := range s.histories {
			for a, row := range sums[k] {
				for b, sum := range row[:a+1] {
					if sum *= h.filter[a/m] * h.filter[b/m]; a != b && a%m == b%m {
						sum *= 2
					}
					dst[max(a%m, b%m)][min(a%m, b%m)] += sum
				}
			}
			for r := 0; sums[k] == nil && r < len(h.rows); r++ {
				values = window(values[:0], h, h.rows[r])
				clear(white)
				for a, weight := range h.filter {
					addScaled(white, weight, values[a*m:])
				}
				for j, x := range white {
					addScaled(dst[j][:j+1], x, white)
				}
			}
		}
	}
}
