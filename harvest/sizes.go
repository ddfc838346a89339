package harvest

import (
	"fmt"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/integrate/quad"
)

// Above returns the sizes from limit up, for [Plan].Sizes. The limit is on the
// model's own scale, which may be a logarithm. For a slot between two sizes, write
// matrix.SizeClass{Lower: 20, Upper: 50}.
func Above(limit float64) matrix.SizeClass { return matrix.SizeClass{Lower: limit, Upper: math.Inf(1)} }

// applySizes narrows the selectivity to the plan's sizes, and sets values by size.
func (m *Model) applySizes(d matrix.Dynamics, plan Plan) error {
	limits, limited := plan.Sizes, plan.Sizes != matrix.SizeClass{}
	if !limited && plan.ValueBySize == nil {
		return nil
	}
	var classes []matrix.SizeClass
	if sized, ok := d.(interface{ SizeClasses() []matrix.SizeClass }); ok {
		classes = sized.SizeClasses()
	}
	switch {
	case len(classes) != len(m.stages):
		return check.Errorf(offtake.ErrMissing, "Plan", "selects or values by size, but the model has no size classes: "+
			"give them with matrix.WithSizeClasses, or use Select and Value")
	case !limited:
		limits = Above(math.Inf(-1))
	case !(limits.Upper > limits.Lower):
		return check.Errorf(offtake.ErrRange, "Plan.Sizes", "run from %v to %v, but must rise: for no upper limit, use Above", limits.Lower, limits.Upper)
	}
	smallest, largest, reached := math.Inf(1), math.Inf(-1), false
	for i, class := range classes {
		open := matrix.SizeClass{Lower: max(class.Lower, limits.Lower), Upper: min(class.Upper, limits.Upper)}
		inside := open.Upper > open.Lower
		if class != (matrix.SizeClass{}) {
			smallest, largest, reached = min(smallest, class.Lower), max(largest, class.Upper), reached || inside
		}
		switch {
		case !limited || inside && open == class:
		case !inside:
			m.selectivity[i] = 0
		case math.IsInf(class.Upper, 1) && m.selectivity[i] > 0:
			return check.At(offtake.ErrUndefined, "Plan.Sizes", i+1, 0, "has a limit inside %s, which holds every size from %v up, "+
				"so the part within the limit is unknown: split that class, or give its share in Select", check.Stage(m.stages, i), class.Lower)
		case m.selectivity[i] > 0:
			m.selectivity[i] *= (open.Upper - open.Lower) / (class.Upper - class.Lower)
		}
		if _, named := plan.Value[m.stages[i]]; plan.ValueBySize == nil || named {
			continue
		}
		if m.value[i] = 0; inside && m.selectivity[i] > 0 {
			var err error
			if m.value[i], err = meanValue(plan.ValueBySize, open); err != nil {
				return err
			}
		}
	}
	if !reached {
		return check.Errorf(offtake.ErrRange, "Plan.Sizes", "run from %v to %v, but the model's sizes run from %v to %v: "+
			"is it in another unit, or in logarithms?", limits.Lower, limits.Upper, smallest, largest)
	}
	return nil
}

// meanValue averages value over some sizes by Gauss-Legendre quadrature.
func meanValue(value func(size float64) float64, sizes matrix.SizeClass) (mean float64, err error) {
	at := func(size float64) float64 {
		x := value(size)
		if err == nil && !check.IsAmount(x) {
			err = check.Amount(fmt.Sprintf("Plan.ValueBySize(%.4g)", size), x)
		}
		return x
	}
	if math.IsInf(sizes.Upper, 1) {
		mean = at(sizes.Lower)
		return mean, err
	}
	const panels, points = 16, 4 // several panels, as prices often rise in steps
	width := (sizes.Upper - sizes.Lower) / panels
	for k := range panels {
		mean += quad.Fixed(func(t float64) float64 { return at(sizes.Lower + t*width) }, float64(k), float64(k+1), points, quad.Legendre{}, 0)
	}
	return mean / panels, err
}
