package census

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// A SizeModel is a population model that is built from regressions on size, by
// [FitSizes] or [FromFits]. It is a fit.Estimate, so fit.Propagate gives an
// interval for any statistic of it. It is immutable and safe for concurrent use.
type SizeModel struct {
	fits                  SizeFits
	mesh                  matrix.Mesh
	model                 *matrix.Parametric
	eviction              *matrix.Eviction
	assumptions, warnings []string
}

const (
	// mostMidpoints is the number of classes beyond which growth is so slow that
	// averaging over wideClasses is the cheaper way to keep it.
	mostMidpoints = 200
	wideClasses   = 100
)

// FromFits returns the integral projection model, or with Limits the matrix of
// size classes, that the regressions make. Each coefficient is a parameter with a
// name such as "survival: intercept": its regression's Name, and its own. The
// categories and groups in At are part of those values, and its numbers are
// parameters too, so the models of two sites can go into a response experiment.
//
// A random effect is that of a typical group unless At names one. For the effects
// of years, see [SizeModel.ObservedYears] and [SizeModel.RandomYears].
func FromFits(s SizeFits) (*SizeModel, error) {
	s = s.clone()
	s.Size, s.Interval, s.Census = cmp.Or(s.Size, "size"), cmp.Or(s.Interval, 1), cmp.Or(s.Census, matrix.PreBreeding)
	if err := s.check(); err != nil {
		return nil, err
	}
	m, err := SizeModel{fits: s, mesh: s.mesh()}.built()
	if err != nil || m.eviction.ClassesNeeded == 0 {
		return m, err
	}
	if s.Classes != 0 {
		return nil, check.Errorf(offtake.ErrRange, "SizeFits.Classes", "is %d, so few that sizes would be rounded by more than they vary: use %d, leave it 0, or give Limits",
			s.Classes, m.eviction.ClassesNeeded)
	}
	if m.mesh.Classes = m.eviction.ClassesNeeded; m.mesh.Classes > mostMidpoints {
		m.mesh = matrix.Mesh{Limits: evenLimits(m.mesh), Log: m.mesh.Log, Stages: m.mesh.Stages, Correction: matrix.KeepAtEnds}
	}
	return m.built()
}

func evenLimits(m matrix.Mesh) []float64 {
	limits := make([]float64, wideClasses+1)
	for i := range limits {
		if share := float64(i) / wideClasses; m.Log {
			limits[i] = m.Lower * math.Pow(m.Upper/m.Lower, share)
		} else {
			limits[i] = m.Lower + (m.Upper-m.Lower)*share
		}
	}
	return limits
}

// built returns a copy of m whose model is made afresh on its mesh.
func (m SizeModel) built() (*SizeModel, error) {
	k, err := m.fits.kernels()
	if err != nil {
		return nil, err
	}
	if m.model, m.eviction, err = matrix.NewIntegral(k.params, m.mesh, k.build, matrix.WithInterval(m.fits.Interval), matrix.WithCensus(m.fits.Census)); err != nil {
		return nil, err
	}
	return &m, nil
}

func (m *SizeModel) made() bool { return m != nil && m.model != nil }

func (m *SizeModel) ready() error {
	if !m.made() {
		return check.Errorf(offtake.ErrMissing, "size model", "is nil, or was not made by FitSizes or FromFits")
	}
	return nil
}

// Parametric returns the model with its coefficients as parameters, for packages
// harvest, sensitivity and stochastic.
func (m *SizeModel) Parametric() *matrix.Parametric {
	if !m.made() {
		return nil
	}
	return m.model
}

// Model returns the projection matrix, at low density if density matters.
func (m *SizeModel) Model() (*matrix.Model, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	return m.model.At(nil)
}

// Lambda returns the growth rate of [SizeModel.Model].
func (m *SizeModel) Lambda() (float64, error) {
	if err := m.ready(); err != nil {
		return 0, err
	}
	return m.model.Lambda()
}

// SizeFits returns what the model was built from. Change it and pass it to
// [FromFits] for another site, other classes or a seed bank.
func (m *SizeModel) SizeFits() SizeFits {
	if !m.made() {
		return SizeFits{}
	}
	return m.fits.clone()
}

// Fits returns each regression once, starting with survival and growth.
func (m *SizeModel) Fits() []*fit.Regression {
	if !m.made() {
		return nil
	}
	return m.fits.fits()
}

// WithFits returns the model, on the same classes, of the same regressions fitted
// to other data. They are in the order of [SizeModel.Fits].
func (m *SizeModel) WithFits(fits []*fit.Regression) (*SizeModel, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	old, other := m.fits.fits(), *m
	if _, err := fit.Set(old).WithFits(fits); err != nil {
		return nil, err
	}
	other.fits = m.fits.clone()
	for _, slot := range other.fits.slots() {
		*slot = fits[slices.Index(old, *slot)]
	}
	values, same := map[string]float64{}, true
	for k, r := range fits {
		formula, err := fit.Function[matrix.Number](r, m.fits.At, m.fits.Size, m.fits.Density)
		if err != nil {
			return nil, err
		}
		spec, before := r.Spec(), old[k].Spec()
		if spec.Name != before.Name || spec.String() != before.String() {
			return nil, check.Errorf(offtake.ErrMismatch, "regression "+spec.Name, "is not %s, %v: use FromFits for other regressions", before.Name, before)
		}
		for j, name := range formula.Names {
			values[parameterName(spec.Name, name)] = formula.Values[j]
		}
		same = same && spec.Curve.Func == nil
	}
	if !same { // a curve is part of the model's function, and not only of its values
		return other.built()
	}
	var err error
	if other.model, err = m.model.With(values); err != nil {
		return nil, err
	}
	return &other, nil
}

// Count returns the number of the given sizes in each stage, as a population to
// start from. It passes over NaN, and puts a size off the range in the nearest class.
func (m *SizeModel) Count(sizes []float64) []float64 {
	if !m.made() {
		return nil
	}
	classes, first := m.model.SizeClasses(), len(m.mesh.Stages)
	counts := make([]float64, len(classes))
	for _, x := range sizes {
		if !math.IsNaN(x) {
			counts[first+sort.Search(len(classes)-first-1, func(i int) bool { return x < classes[first+i].Upper })]++
		}
	}
	return counts
}

// Assumptions says, in sentences for a report, what the reader of the data, the
// fitting and the model have each assumed.
func (m *SizeModel) Assumptions() []string {
	if !m.made() {
		return nil
	}
	all, classes := slices.Concat(m.fits.Survival.Data().Assumptions(), m.assumptions), m.model.SizeClasses()[len(m.mesh.Stages):]
	ends := "Sizes that would fall outside are spread over the range."
	if m.mesh.Limits != nil {
		ends = "Individuals are spread evenly within a class, and the end classes keep those that would leave."
	}
	all = append(all, fmt.Sprintf("Sizes from %.3g to %.3g are in %d classes. %s", classes[0].Lower, classes[len(classes)-1].Upper, len(classes), ends))
	var typical []string
	for _, r := range m.Fits() {
		for _, random := range r.Spec().Random {
			_, numbered := m.fits.At.Numbers[random.Group]
			if !numbered && m.fits.At.Labels[random.Group] == "" && !slices.Contains(typical, random.Group) {
				typical = append(typical, random.Group)
			}
		}
	}
	if typical != nil {
		all = append(all, "The model is for a typical "+strings.Join(typical, " and ")+", and leaves out the variation among them.")
	}
	if !m.model.DensityDependent() {
		all = append(all, "Vital rates do not change with density.")
	}
	return all
}

// Warnings returns those of the regressions, and says if the model leans on sizes
// that the data do not reach, owes its growth rate to its classes, or leaves out what
// a regression has found.
func (m *SizeModel) Warnings() (all []string) {
	for _, r := range m.Fits() {
		all = append(all, r.Warnings()...)
	}
	constant, err := m.Model()
	if err != nil {
		return all
	}
	all = append(append(all, m.warnings...), m.classWarnings()...)
	if m.fits.Growth.Spec().Autoregressive.Individual != "" {
		all = append(all, "Growth is autocorrelated, but a model of size alone draws it afresh each step, and so lacks the persistently fast growers.")
	}
	w, errStable := constant.StableStage()
	v, errValue := constant.ReproductiveValue()
	if errStable != nil || errValue != nil {
		return all
	}
	least, most := m.fits.seen()
	var total, beyond, evicted float64
	for j, class := range m.model.SizeClasses() {
		if total += w[j] * v[j]; j < len(m.mesh.Stages) {
			continue
		}
		if class.Lower > most || class.Upper < least {
			beyond += w[j] * v[j]
		}
		evicted += w[j] * v[j] * m.eviction.Survivors[j-len(m.mesh.Stages)]
	}
	if beyond > 0.1*total {
		all = append(all, fmt.Sprintf("Sizes outside those seen (%.3g to %.3g) hold %.0f%% of the population's reproductive value, so the model extrapolates.", least, most, 100*beyond/total))
	}
	if evicted > 0.02*total {
		all = append(all, fmt.Sprintf("By reproductive value, %.0f%% of survivors would grow off the range each step and are held within it. See whether other limits change the answer.", 100*evicted/total))
	}
	return all
}
