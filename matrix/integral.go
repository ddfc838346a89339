package matrix

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/mat"
)

// Kernels defines an integral projection model, in which size is continuous:
//
//	K(y, x) = Survival(x) Growth(y, x) + Fecundity(x) Offspring(y, x) + Cloning(x) Clones(y, x)
//
// for a size x now and y at the next census. Growth, Offspring and Clones are
// probability densities in y, such as distuv.Normal{Mu: f(x), Sigma: s}.Prob(y).
type Kernels struct {
	// Lower and Upper are the ends of the range of sizes.
	Lower, Upper float64

	// Classes is the number of equal classes, at most 5,000. Zero means 100.
	Classes int

	// Survival is the chance of living to the next census, and Growth the
	// density of a survivor's size there. Both are required.
	Survival func(size float64) float64
	Growth   func(to, from float64) float64

	// Fecundity is the number of sexual offspring at the next census, and
	// Offspring the density of their size. Both or neither may be nil.
	Fecundity func(size float64) float64
	Offspring func(to, from float64) float64

	// Cloning and Clones are the same for clonal offspring.
	Cloning func(size float64) float64
	Clones  func(to, from float64) float64

	// Correction says what becomes of those whose size falls off the range.
	Correction Correction
}

// A Correction is a remedy for eviction: the loss of individuals whose next
// size lies outside the range of an integral projection model.
type Correction uint8

const (
	// NoCorrection lets the evicted vanish, as if they had died.
	NoCorrection Correction = iota

	// Rescale truncates each density to the range and scales it to sum to 1,
	// which spreads the evicted over all sizes.
	Rescale

	// KeepAtEnds puts the evicted in the smallest or the largest class. It
	// evaluates each density for one more width of the range on either side.
	KeepAtEnds
)

// Eviction is the check of an integral projection model's range and mesh. It
// holds the shares that are lost before any correction: 1 less the density's
// sum over the classes, for each class of origin. They are 0 where there is no
// one to lose. A negative share, or a loss far from the ends of the range, means
// that the classes are too wide for the density.
type Eviction struct {
	// Sizes holds the midpoint of each class.
	Sizes []float64

	// Survivors, Offspring and Clones hold the shares lost from U, F and C.
	Survivors, Offspring, Clones []float64

	// Worst is the share that is furthest from 0.
	Worst float64

	// ClassesNeeded is 0 if the mesh is fine enough. It is too coarse if a class is
	// wider than 1.5 standard deviations of some density: sizes are then rounded to
	// the nearest midpoint, and lambda is wrong under any Correction. ClassesNeeded
	// is then the number of classes to use, and [Model.Diagnose] warns of it too.
	ClassesNeeded int
}

const mostKernelClasses = 5000

// FromKernels returns the matrix of an integral projection model by the
// midpoint rule, split into U, F and C, and the check of its range and mesh. Its
// stages are the classes from the smallest up, and [Model.SizeClasses] has their
// limits. The cost is the square of the classes.
func FromKernels(k Kernels, opts ...Option) (*Model, *Eviction, error) {
	if k.Classes == 0 {
		k.Classes = 100
	}
	if err := k.check(); err != nil {
		return nil, nil, err
	}
	eviction := &Eviction{Sizes: make([]float64, k.Classes)}
	for i := range eviction.Sizes {
		eviction.Sizes[i] = k.midpoint(i)
	}
	var parts [3]mat.Matrix
	lost := [...]*[]float64{&eviction.Survivors, &eviction.Offspring, &eviction.Clones}
	for i, p := range k.processes() {
		*lost[i] = make([]float64, k.Classes)
		if p.number == nil {
			continue
		}
		part, coarseness, err := k.discretise(p, *lost[i])
		if err != nil {
			return nil, nil, err
		}
		parts[i], eviction.ClassesNeeded = part, max(eviction.ClassesNeeded, k.classesNeeded(coarseness))
	}
	all := slices.Concat(eviction.Survivors, eviction.Offspring, eviction.Clones)
	if eviction.Worst = slices.Max(all); -slices.Min(all) > eviction.Worst {
		eviction.Worst = slices.Min(all)
	}
	opts = slices.Concat([]Option{WithSizeClasses(k.sizeClasses()...)}, opts, []Option{withCoarseMesh(eviction.ClassesNeeded)})
	m, err := FromParts(parts[0], parts[1], parts[2], opts...)
	if err != nil {
		return nil, nil, err
	}
	return m, eviction, nil
}

// A kernelTerm is a number of individuals and the density of their size.
type kernelTerm struct {
	numberName, densityName string
	number                  func(size float64) float64
	density                 func(to, from float64) float64
}

func (k Kernels) processes() [3]kernelTerm {
	return [...]kernelTerm{
		{"Kernels.Survival", "Kernels.Growth", k.Survival, k.Growth},
		{"Kernels.Fecundity", "Kernels.Offspring", k.Fecundity, k.Offspring},
		{"Kernels.Cloning", "Kernels.Clones", k.Cloning, k.Clones},
	}
}

func (k Kernels) check() error {
	if err := check.First(check.Finite("Kernels.Lower", k.Lower), check.Finite("Kernels.Upper", k.Upper),
		check.Positive("Kernels.Upper - Kernels.Lower", k.Upper-k.Lower), check.AtLeast("Kernels.Classes", k.Classes, 1)); err != nil {
		return err
	}
	if k.Classes > mostKernelClasses {
		return check.Errorf(offtake.ErrLimit, "Kernels.Classes", "is %d, but must be at most %d", k.Classes, mostKernelClasses)
	}
	if k.Correction > KeepAtEnds {
		return check.Errorf(offtake.ErrUnknown, "Kernels.Correction", "must be NoCorrection, Rescale or KeepAtEnds")
	}
	for i, p := range k.processes() {
		if p.number == nil && (i == 0 || p.density != nil) {
			return check.Nil(p.numberName)
		}
		if p.number != nil && p.density == nil {
			return check.Nil(p.densityName)
		}
	}
	return nil
}

func (k Kernels) width() float64 { return (k.Upper - k.Lower) / float64(k.Classes) }

func (k Kernels) midpoint(i int) float64 { return k.Lower + (float64(i)+0.5)*k.width() }

// sizeClasses returns nil for classes so narrow that their limits round together.
func (k Kernels) sizeClasses() []SizeClass {
	classes, lower := make([]SizeClass, k.Classes), k.Lower
	for i := range classes {
		upper := k.Lower + (k.Upper-k.Lower)*(float64(i+1)/float64(k.Classes))
		if i == k.Classes-1 {
			upper = k.Upper
		}
		if upper <= lower {
			return nil
		}
		classes[i], lower = SizeClass{lower, upper}, upper
	}
	return classes
}

// chances fills dst with the chance of each class from first on.
func (k Kernels) chances(dst []float64, p kernelTerm, first int, from float64) (sum float64, err error) {
	for i := range dst {
		to := k.midpoint(first + i)
		density := p.density(to, from)
		if !check.IsAmount(density) {
			return 0, check.Amount(fmt.Sprintf("%s(%v, %v)", p.densityName, to, from), density)
		}
		dst[i] = density * k.width()
	}
	return representable(p.densityName, kernel.Sum(dst))
}

// discretise returns one part's matrix and its worst coarseness, and fills in its losses.
func (k Kernels) discretise(p kernelTerm, lost []float64) (_ *mat.Dense, coarseness float64, _ error) {
	n := k.Classes
	part, column, tail := mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
	for j := range n {
		from := k.midpoint(j)
		number := p.number(from)
		if !check.IsAmount(number) {
			return nil, 0, check.Amount(fmt.Sprintf("%s(%v)", p.numberName, from), number)
		}
		if number == 0 {
			continue
		}
		sum, err := k.chances(column, p, 0, from)
		if err != nil {
			return nil, 0, err
		}
		lost[j], coarseness = 1-sum, max(coarseness, k.coarseness(p, from, column, sum))
		switch k.Correction {
		case NoCorrection:
			sum = 1
		case KeepAtEnds:
			below, errBelow := k.chances(tail, p, -n, from)
			above, errAbove := k.chances(tail, p, n, from)
			if err := check.First(errBelow, errAbove); err != nil {
				return nil, 0, err
			}
			column[0] += below
			column[n-1] += above
			sum += below + above
		}
		if sum == 0 {
			return nil, 0, check.At(offtake.ErrUndefined, p.densityName, 0, j+1,
				"is 0 at every midpoint from size %v, so it cannot be corrected: widen the range, or use more classes", from)
		}
		for i, chance := range column {
			part.Set(i, j, number*(chance/sum))
		}
	}
	return part, coarseness, nil
}
