package census

import (
	"maps"
	"slices"
	"sync/atomic"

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
	conditions       int // the first parameters, which are values of columns
	crowding         int // its position among the parameters, or -1
	weight           func(size float64) float64

	increment, afterBreeding, dense bool
}

// A sizeRate is a function of some parameters, of size and of density.
type sizeRate struct {
	first int
	at    func(params, x []matrix.Number) (mean, sd matrix.Number)
	shape matrix.SizeShape

	// A model of density is evaluated thousands of times with the same parameters.
	// So a rate that reads only size keeps its last values, by size.
	count int
	kept  *atomic.Pointer[keptRate]
}

type keptRate struct {
	params  []matrix.Number
	moments [][2]matrix.Number
}

type sizeLink struct {
	from, to   string
	part       matrix.Part
	rate, size *sizeRate
}

func parameterName(regression, coefficient string) string { return regression + ": " + coefficient }

// free returns the columns of size and density, and then those of At.Numbers that
// the regressions read as numbers, and none as categories or groups.
func (s *SizeFits) free() []string {
	free := []string{s.Size, s.Density}
	for _, column := range slices.Sorted(maps.Keys(s.At.Numbers)) {
		others, read, sound := s.At, false, column != s.Size && column != s.Density
		others.Numbers = maps.Clone(s.At.Numbers)
		delete(others.Numbers, column)
		for _, r := range s.fits() {
			_, err := fit.Function[matrix.Number](r, others, s.Size, s.Density, column)
			read, sound = read || slices.Contains(r.Spec().Columns(), column), sound && err == nil
		}
		if read && sound {
			free = append(free, column)
		}
	}
	return free
}

func (s *SizeFits) kernels() (*sizeKernels, error) {
	k := &sizeKernels{crowding: -1, weight: s.DensityWeight, increment: s.Increment,
		afterBreeding: s.Census == matrix.PostBreeding, dense: s.Density != "" || s.Crowding > 0}
	rates, names := map[*fit.Regression]*sizeRate{}, map[string]bool{}
	free := s.free()
	for _, column := range free[2:] {
		k.params = append(k.params, matrix.Param{Name: column, Value: s.At.Numbers[column]})
	}
	k.conditions = len(k.params)
	for _, r := range s.fits() {
		formula, err := fit.Function[matrix.Number](r, s.At, free...)
		if err != nil {
			return nil, err
		}
		name := r.Spec().Name
		if names[name] {
			return nil, check.Errorf(offtake.ErrDuplicate, "regression "+name, "has the name of another: give each its own Spec.Name")
		}
		shape, _ := shapeOf(r)
		rates[r], names[name] = &sizeRate{first: len(k.params), at: formula.At, shape: shape, count: len(formula.Names)}, true
		if k.dense && !slices.ContainsFunc(r.Spec().Columns(), func(column string) bool { return slices.Contains(free[1:], column) }) {
			rates[r].kept = new(atomic.Pointer[keptRate])
		}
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

// A sizeState is the parameters and the density of one evaluation, and the size
// that it has reached.
type sizeState struct {
	params, x []matrix.Number
	point     int // the position of that size, or -1 in a stage with none
	kept      map[*sizeRate]*keptRate
}

func (s *sizeState) advance(size float64) { s.x[0], s.point = matrix.Num(size), s.point+1 }

func (s *sizeState) moments(r *sizeRate) (mean, sd matrix.Number) {
	params := s.params[r.first:]
	if r.kept == nil || s.point < 0 {
		return r.at(params, s.x)
	}
	kept := s.kept[r]
	if kept == nil {
		if kept = r.kept.Load(); kept == nil || !slices.Equal(kept.params, params[:r.count]) {
			kept = &keptRate{params: params[:r.count]}
		}
		s.kept[r] = kept
	}
	if s.point == len(kept.moments) { // only ever in one that is not yet shared
		mean, sd = r.at(params, s.x)
		kept.moments = append(kept.moments, [2]matrix.Number{mean, sd})
	}
	return kept.moments[s.point][0], kept.moments[s.point][1]
}

// mean is 1 for a nil rate.
func (s *sizeState) mean(r *sizeRate) matrix.Number {
	if r == nil {
		return 1
	}
	mean, _ := s.moments(r)
	return mean
}

func (s *sizeState) size(r *sizeRate) matrix.NextSize {
	mean, sd := s.moments(r)
	return matrix.NextSize{Mean: mean, SD: sd, Shape: r.shape}
}

func (k *sizeKernels) build(b *matrix.KernelBuilder) {
	s := &sizeState{make([]matrix.Number, len(k.params)), make([]matrix.Number, 2+k.conditions), -1, map[*sizeRate]*keptRate{}}
	for j, p := range k.params {
		s.params[j] = b.Param(p.Name)
	}
	if copy(s.x[2:], s.params); k.dense {
		s.x[1] = b.Sum(k.weight)
	}
	b.Kernel(matrix.U, func(size float64) (matrix.Number, matrix.NextSize) {
		s.advance(size)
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
		s.point = -1
		room := matrix.Num(1)
		if k.crowding >= 0 && l.to == "" && (l.part != matrix.U || l.size == k.offspring) {
			room /= 1 + s.params[k.crowding]*s.x[1]
		}
		number := func(size float64) matrix.Number {
			s.advance(size)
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
	for r, kept := range s.kept {
		r.kept.Store(kept)
	}
}
