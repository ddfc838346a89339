package fit

import "math"

// A logChance is the logarithm of a chance, and its first two derivatives by η.
type logChance struct{ log, slope, bend float64 }

// chances returns the chance of success throughout the exposure, and that of
// failure, each exact far into its tail.
func (f Family) chances(eta, exposure float64) (yes, no logChance) {
	switch f {
	case Probit:
		yes, no = logPhi(eta), logPhi(-eta)
		no.slope = -no.slope
	case CLogLog:
		m := math.Exp(min(max(eta, -700), 700))
		slope := m / math.Expm1(m)
		yes, no = logChance{logComplement(-m), slope, slope * (1 - m - slope)}, logChance{-m, -m, -m}
	default:
		e := math.Exp(-math.Abs(eta))
		p, l := 1/(1+e), -math.Log1p(e)
		if eta >= 0 {
			yes, no = logChance{l, e * p, -e * p * p}, logChance{l - eta, -p, -e * p * p}
		} else {
			yes, no = logChance{l + eta, p, -e * p * p}, logChance{l, -e * p, -e * p * p}
		}
	}
	if exposure == 1 {
		return yes, no
	}
	yes = logChance{exposure * yes.log, exposure * yes.slope, exposure * yes.bend}
	if no.log < -40 { // failures are so rare that they add up
		no.log += math.Log(exposure)
		return yes, no
	}
	return yes, yes.complement()
}

func (c logChance) complement() logChance {
	odds := 1 / math.Expm1(-c.log)
	slope := -odds * c.slope
	return logChance{logComplement(c.log), slope, -odds*c.bend + slope*(c.slope-slope)}
}

// logComplement returns log(1 - exp(x)) for a negative x.
func logComplement(x float64) float64 {
	if x < -math.Ln2 {
		return math.Log1p(-math.Exp(x))
	}
	return math.Log(-math.Expm1(x))
}

const logRoot2Pi = 0.918938533204672741780329736406

func logPhi(z float64) logChance {
	density := -z*z/2 - logRoot2Pi
	var l float64
	switch {
	case z > 0:
		l = math.Log1p(-math.Erfc(z/math.Sqrt2) / 2)
	case z > -35:
		l = math.Log(math.Erfc(-z/math.Sqrt2) / 2)
	default: // the tail's asymptotic series
		w := 1 / (z * z)
		l = density - math.Log(-z) + math.Log1p(w*(-1+w*(3-15*w)))
	}
	slope := math.Exp(density - l)
	return logChance{l, slope, -slope * (slope + z)}
}

// A likelihood is a design's log likelihood as a function of its linear
// predictors, at one theta or shape.
type likelihood struct {
	*design
	family Family
	shape  float64
}

// row returns the part of a row's log likelihood that depends on eta, its
// derivative, and its observed and expected information.
func (l *likelihood) row(i int, eta float64) (value, score, observed, expected float64) {
	y := l.y[i]
	switch l.family {
	case Normal, LogNormal:
		value, score, observed, expected = -(y-eta)*(y-eta)/2, y-eta, 1, 1
	case Logit, Probit, CLogLog:
		n := orOne(l.trials, i)
		yes, no := l.family.chances(eta, orOne(l.exposure, i))
		value, score = y*yes.log+(n-y)*no.log, y*yes.slope+(n-y)*no.slope
		observed, expected = -y*yes.bend-(n-y)*no.bend, -n*yes.slope*no.slope
	case Poisson:
		mean := math.Exp(eta)
		value, score, observed, expected = y*eta-mean, y-mean, mean, mean
	case TruncatedPoisson:
		mean := math.Exp(eta)
		excess := mean * (0.5 + mean/12) // of the truncated mean over 1
		if mean > 1e-4 {
			excess = mean/-math.Expm1(-mean) - 1
		}
		value, score = (y-1)*eta-mean+math.Log1p(excess), y-1-excess
		observed = (1 + excess) * (mean - excess)
		expected = observed
	case NegativeBinomial, TruncatedNegativeBinomial:
		value, score, observed, expected = l.clumpedRow(y, eta)
	case Gamma:
		ratio := y * math.Exp(-eta)
		value, score, observed, expected = -l.shape*(ratio+eta), l.shape*(ratio-1), l.shape*ratio, l.shape
	}
	if l.weight != nil {
		w := l.weight[i]
		return w * value, w * score, w * observed, w * expected
	}
	return value, score, observed, expected
}

func (l *likelihood) clumpedRow(y, eta float64) (value, score, observed, expected float64) {
	mean, k := math.Exp(eta), 1/l.shape
	damp, log := 1/(1+k*mean), math.Log1p(k*mean)
	value, score = y*eta-(y+l.shape)*log, (y-mean)*damp
	observed, expected = mean*(1+k*y)*damp*damp, mean*damp
	if l.family == NegativeBinomial {
		return value, score, observed, expected
	}
	some := -math.Expm1(-l.shape * log) // the chance of a count above 0
	slope := (1 - some) / some * expected
	bend := slope * (damp - expected - slope)
	return value - math.Log(some), score - slope, observed + bend, mean*(1+k*mean/some)*damp*damp + bend
}

// slopes holds the derivatives of each row's log likelihood.
type slopes struct{ score, observed, expected []float64 }

func newSlopes(n int) slopes {
	all := make([]float64, 3*n)
	return slopes{all[:n], all[n : 2*n], all[2*n:]}
}

// sum returns the total of [likelihood.row], or -Inf, and fills in dst.
func (l *likelihood) sum(dst slopes, eta []float64) float64 {
	logistic := l.family == Logit && l.weight == nil && l.trials == nil && l.exposure == nil
	var total, lost float64 // compensated, so that small steps show among many rows
	for i := 0; i < len(eta); {
		var value float64
		if logistic {
			value, i = l.logisticRows(dst, eta, i)
		} else {
			value, dst.score[i], dst.observed[i], dst.expected[i] = l.row(i, eta[i])
			i++
		}
		value -= lost
		next := total + value
		total, lost = next, next-total-value
	}
	if math.IsNaN(total) || math.IsInf(total, 0) {
		return math.Inf(-1)
	}
	return total
}

// logisticRows is [likelihood.row] for a run of single trials, the commonest case,
// with one logarithm for them all. It returns their sum, and the next row.
func (l *likelihood) logisticRows(dst slopes, eta []float64, first int) (sum float64, end int) {
	end = min(first+64, len(eta))
	product := 1.0
	for i := first; i < end; i++ {
		sign := 2*l.y[i] - 1
		margin := sign * eta[i]
		e := math.Exp(-math.Abs(margin))
		likelier := 1 / (1 + e)
		other := e * likelier
		product *= 1 + e
		dst.observed[i], dst.expected[i] = other*likelier, other*likelier
		if margin < 0 {
			sum, other = sum+margin, likelier
		}
		dst.score[i] = sign * other
	}
	return sum - math.Log(product), end
}

// constant returns the rest of the log likelihood, for a family that is not normal.
func (l *likelihood) constant() float64 {
	total := 0.0
	var known [128]float64 // by count, since small ones recur
	for i, y := range l.y {
		w := orOne(l.weight, i)
		switch {
		case l.family == Gamma:
			a := l.shape * w
			total += a*math.Log(a*y) - math.Log(y) - logGamma(a)
		case l.family.binomial():
			if n := orOne(l.trials, i); y > 0 && y < n {
				total += w * (logGamma(n+1) - logGamma(y+1) - logGamma(n-y+1))
			}
		case y >= float64(len(known)):
			total += w * l.countConstant(y)
		case y > 1:
			if known[int(y)] == 0 {
				known[int(y)] = l.countConstant(y)
			}
			total += w * known[int(y)]
		}
	}
	return total
}

func (l *likelihood) countConstant(y float64) float64 {
	if l.family.clumped() {
		return logRising(l.shape, y) - logGamma(y+1)
	}
	return -logGamma(y + 1)
}

func logGamma(x float64) float64 {
	l, _ := math.Lgamma(x)
	return l
}

// logRising returns log(Γ(theta + y) / Γ(theta) / theta^y), by Stirling's series
// where the difference would lose its digits.
func logRising(theta, y float64) float64 {
	if theta < 2000 {
		return logGamma(theta+y) - logGamma(theta) - y*math.Log(theta)
	}
	return (theta+y-0.5)*math.Log1p(y/theta) - y - y/(12*theta*(theta+y))
}

// guess returns a linear predictor near row i's response.
func (l *likelihood) guess(i int) float64 {
	y := l.y[i]
	switch {
	case l.family.normal():
		return y
	case l.family == Gamma:
		return math.Log(y)
	case !l.family.binomial():
		return math.Log(y + 0.5)
	}
	logit := math.Log((y + 0.5) / (orOne(l.trials, i) - y + 0.5))
	if l.family == Logit {
		return logit
	}
	return logit / 2
}

func orOne(values []float64, i int) float64 {
	if values == nil {
		return 1
	}
	return values[i]
}

func orZero(values []float64, i int) float64 {
	if values == nil {
		return 0
	}
	return values[i]
}
