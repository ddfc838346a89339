package stochastic

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// maxLags bounds the memory of a rule, whose linearisation is a dense matrix.
const maxLags = 256

// A Rule gives the next abundance of an unstructured population, before harvest
// and noise, from the last few abundances. Make one with [Ricker],
// [BevertonHolt], [Royama] or [RuleFunc]; [NewDelayed] reports a bad argument.
type Rule struct {
	lags int
	next func(n []matrix.Number) matrix.Number
	err  error

	// plain, if not nil, is next times exp(shock) without the derivative, which runs faster.
	plain func(n []matrix.Number, shock float64) float64
}

// RuleFunc is the rule X(t+1) = next(n), where n[k] is N(t-k) for k from 0 to
// lags-1. Lags may be from 1 to 256. The function is called from several
// goroutines at once, and must not keep or change n. Because it computes with
// [matrix.Number], its derivatives come without being written.
func RuleFunc(lags int, next func(n []matrix.Number) matrix.Number) Rule {
	if next == nil {
		return Rule{err: check.Nil("rule's function")}
	}
	if lags > maxLags {
		return Rule{err: check.Errorf(offtake.ErrLimit, "rule", "looks back over %d steps, but the limit is %d", lags, maxLags)}
	}
	return Rule{lags: lags, next: next, err: check.AtLeast("rule's lags", lags, 1)}
}

// perCapita is the rule X(t+1) = N(t) factor(n), which keeps an empty population
// empty. It looks back delay steps, and fails with the first of errs.
func perCapita(delay int, factor func(n []matrix.Number) matrix.Number, errs ...error) Rule {
	r := RuleFunc(min(delay, math.MaxInt-1)+1, func(n []matrix.Number) matrix.Number {
		if n[0] == 0 {
			return 0
		}
		return n[0] * factor(n)
	})
	r.err = check.First(check.First(errs...), check.AtLeast("rule's delay", delay, 0), r.err)
	return r
}

// Ricker is the rule X(t+1) = N(t) exp(r (1 - N(t-delay)/capacity)), for an
// intrinsic rate of increase r above 0. A delay of 0 is the ordinary Ricker model.
func Ricker(r, capacity float64, delay int) Rule {
	crowding := r / capacity
	rule := perCapita(delay, func(n []matrix.Number) matrix.Number {
		return matrix.Exp(matrix.Num(r) - scaled(n[delay], crowding))
	}, check.Positive("Ricker's r", r), check.Positive("Ricker's capacity", capacity))
	rule.plain = func(n []matrix.Number, shock float64) float64 {
		return real(n[0]) * math.Exp(r-float64(crowding*real(n[delay]))+shock)
	}
	return rule
}

// BevertonHolt is the rule X(t+1) = λ N(t) / (1 + (λ-1) N(t-delay)/capacity), for
// a low-density growth rate λ above 1.
func BevertonHolt(lambda, capacity float64, delay int) Rule {
	var err error
	if !(lambda > 1 && check.IsFinite(lambda)) {
		err = check.Value("BevertonHolt's lambda", 0, 0, lambda, "above 1")
	}
	crowding := (lambda - 1) / capacity
	rule := perCapita(delay, func(n []matrix.Number) matrix.Number {
		return matrix.Num(lambda) / (1 + scaled(n[delay], crowding))
	}, err, check.Positive("BevertonHolt's capacity", capacity))
	rule.plain = func(n []matrix.Number, shock float64) float64 {
		return real(n[0]) * (lambda / (1 + float64(crowding*real(n[delay])))) * math.Exp(shock)
	}
	return rule
}

// Royama is the rule X(t+1) = N(t) exp(1 - N(t)^-a[0] N(t-1)^-a[1] ...), as in
// Jonzén et al. (2003), with one coefficient for each lag. Abundance is in units
// of the unharvested equilibrium, near which log N is an autoregression with
// coefficients 1+a[0], a[1], ...
func Royama(a ...float64) Rule {
	if len(a) == 0 {
		return Rule{err: check.Errorf(offtake.ErrEmpty, "Royama's coefficients", "there are none")}
	}
	a = slices.Clone(a)
	errs := make([]error, len(a))
	for k, x := range a {
		errs[k] = check.Finite(fmt.Sprintf("Royama's coefficient %d", k+1), x)
	}
	return perCapita(len(a)-1, func(n []matrix.Number) matrix.Number {
		var crowding matrix.Number // its logarithm
		for k, x := range a {
			if x != 0 {
				crowding -= scaled(matrix.Log(n[k]), x)
			}
		}
		return matrix.Exp(1 - matrix.Exp(crowding))
	}, errs...)
}

// scaled is c x. A product of two Numbers would turn an infinite x into NaN.
func scaled(x matrix.Number, c float64) matrix.Number {
	return matrix.Number(complex(c*real(x), c*imag(x)))
}
