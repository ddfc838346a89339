package census

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// sizeKernels is SizeFits as the function of a parametric model. It holds no
// regression, so a model with other values can share it.
type sizeKernels struct {
	params           []matrix.Param
	survival, growth *sizeRate
	offspring        *sizeRate
	factors          [matrix.C + 1][]*sizeRate
	links            []sizeLink
	crowding         int // its position among the parameters, or -1
	weight           func(size float64) float64

	increment, afterBreeding, dense bool
}

// A sizeRate is a function of some parameters, of size and of density.
type sizeRate struct {
	first int
	at    func(params, x []matrix.Number) (mean, sd matrix.Number)
	shape matrix.SizeShape
}

type sizeLink struct {
	from, to   string
	part       matrix.Part
	rate, size *sizeRate
}

func parameterName(regression, coefficient string) string { return regression + ": " + coefficient }

func (s *SizeFits) kernels() (*sizeKernels, error) {
	k := &sizeKernels{crowding: -1, weight: s.DensityWeight, increment: s.Increment,
		afterBreeding: s.Census == matrix.PostBreeding, dense: s.Density != "" || s.Crowding > 0}
	rates, names := map[*fit.Regression]*sizeRate{}, map[string]bool{}
	for _, r := range s.fits() {
		formula, err := fit.Function[matrix.Number](r, s.At, s.Size, s.Density)
		if err != nil {
			return nil, err
		}
		name := r.Spec().Name
		if names[name] {
			return nil, check.Errorf(offtake.ErrDuplicate, "regression "+name, "has the name of another: give each its own Spec.Name")
		}
		shape, _ := shapeOf(r)
		rates[r], names[name] = &sizeRate{len(k.params), formula.At, shape}, true
		for j, coefficient := range formula.Names {
			k.params = append(k.params, matrix.Param{Name: parameterName(name, coefficient), Value: formula.Values[j]})
		}
	}
	k.survival, k.growth, k.offspring = rates[s.Survival], rates[s.Growth], rates[s.Offspring]
	for part := matrix.F; part <= matrix.C; part++ {
		for _, r := range s.factors(part) {
			k.factors[part] = append(k.factors[part], rates[r])
		}
	}
	links, direct := s.routes()
	for j, l := range links {
		link := sizeLink{l.From, l.To, l.Part, rates[l.Fit], rates[l.Size]}
		if l.Fit == nil && !direct[j] {
			link.rate = &sizeRate{first: len(k.params), at: func(params, _ []matrix.Number) (mean, sd matrix.Number) { return params[0], 0 }}
			name := l.name()
			if slices.ContainsFunc(links[:j], func(other Link) bool { return other.name() == name }) {
				name += " in " + l.Part.String()
			}
			k.params = append(k.params, matrix.Param{Name: name, Value: l.Value})
		}
		k.links = append(k.links, link)
	}
	if s.Crowding > 0 {
		k.crowding, k.params = len(k.params), append(k.params, matrix.Param{Name: "crowding", Value: s.Crowding})
	}
	return k, nil
}

// A sizeState is the parameters, and the size and density, of one evaluation.
type sizeState struct{ params, x []matrix.Number }

// mean is 1 for a nil rate.
func (s sizeState) mean(r *sizeRate) matrix.Number {
	if r == nil {
		return 1
	}
	mean, _ := r.at(s.params[r.first:], s.x)
	return mean
}

func (s sizeState) size(r *sizeRate) matrix.NextSize {
	mean, sd := r.at(s.params[r.first:], s.x)
	return matrix.NextSize{Mean: mean, SD: sd, Shape: r.shape}
}

func (k *sizeKernels) build(b *matrix.KernelBuilder) {
	s := sizeState{make([]matrix.Number, len(k.params)), make([]matrix.Number, 2)}
	for j, p := range k.params {
		s.params[j] = b.Param(p.Name)
	}
	if k.dense {
		s.x[1] = b.Sum(k.weight)
	}
	b.Kernel(matrix.U, func(size float64) (matrix.Number, matrix.NextSize) {
		s.x[0] = matrix.Num(size)
		staying, next := matrix.Num(1), s.size(k.growth)
		for _, l := range k.links {
			if l.part == matrix.U && l.from == "" {
				staying -= s.mean(l.rate)
			}
		}
		if k.increment {
			next.Base = size
		}
		return s.mean(k.survival) * staying, next
	})
	for _, l := range k.links {
		room := matrix.Num(1)
		if k.crowding >= 0 && l.to == "" && (l.part != matrix.U || l.size == k.offspring) {
			room /= 1 + s.params[k.crowding]*s.x[1]
		}
		number := func(size float64) matrix.Number {
			s.x[0] = matrix.Num(size)
			n := room * s.mean(l.rate)
			for _, r := range k.factors[l.part] {
				n *= s.mean(r)
			}
			if l.part == matrix.U || k.afterBreeding {
				n *= s.mean(k.survival)
			}
			return n
		}
		switch {
		case l.from == "" && l.to == "":
			b.Kernel(l.part, func(size float64) (matrix.Number, matrix.NextSize) { n := number(size); return n, s.size(l.size) })
		case l.from == "":
			b.FromSizes(l.part, l.to, number)
		case l.to == "":
			b.ToSizes(l.part, l.from, room*s.mean(l.rate), s.size(l.size))
		default:
			b.Add(l.part, l.to, l.from, s.mean(l.rate))
		}
	}
}
