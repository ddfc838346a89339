package forest

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
)

// A row is one tree, or one plot, in one interval.
type row struct {
	plot                    string
	tag, place              string
	interval, species       int
	diameter, basal, larger float64
	response, exposure      float64
	years                   float64 // of a plot
}

// A column is a term of a regression: a field of a Predictor, for one species or,
// at -1, for all.
type column struct {
	name, field string
	species     int
}

func (c column) of(r *row) float64 {
	switch {
	case c.species >= 0 && c.species != r.species:
		return 0
	case c.field == "diameter":
		return r.diameter
	case c.field == "log_diameter":
		return math.Log(r.diameter)
	case c.field == "basal_area":
		return r.basal
	case c.field == "larger":
		return r.larger
	}
	return 1
}

// A regression is one of the three that describe a community. Its first column
// is the intercept.
type regression struct {
	name, path string
	family     fit.Family
	rows       []row
	columns    []column
	result     *fit.Regression
	linear     []float64 // each row's fitted predictor, without its offset
}

func newRegression(name, path string, family fit.Family, rows []row, columns []column) *regression {
	return &regression{name: name, path: path, family: family, rows: rows, columns: columns}
}

func (g *regression) numbers(name string, of func(*row) float64) fit.Column {
	x := make([]float64, len(g.rows))
	for i := range x {
		x[i] = of(&g.rows[i])
	}
	return fit.Numbers(name, x)
}

func (g *regression) fit(ctx context.Context) error {
	plots := make([]string, len(g.rows))
	for i, r := range g.rows {
		plots[i] = r.plot
	}
	table := []fit.Column{
		fit.Labels("plot", plots),
		g.numbers(g.name, func(r *row) float64 { return r.response }),
		g.numbers("exposure", func(r *row) float64 { return r.exposure }),
	}
	spec := fit.Spec{Name: g.name, Response: g.name, Family: g.family}
	if g.family != fit.Normal {
		spec.Offset = fit.Log("exposure")
	}
	for _, c := range g.columns[1:] {
		table, spec.Terms = append(table, g.numbers(c.name, c.of)), append(spec.Terms, fit.Linear(c.name))
	}
	data, err := fit.NewData(table...)
	if err != nil {
		return err
	}
	if g.result, err = fit.Regress(ctx, data, spec); err != nil {
		return err
	}
	g.linear = make([]float64, len(g.rows))
	for _, c := range g.columns {
		b, _ := estimate(g.result, c.name)
		for i := range g.rows {
			g.linear[i] += b * c.of(&g.rows[i])
		}
	}
	return nil
}

func estimate(r *fit.Regression, name string) (float64, bool) {
	names, values := r.Estimates()
	if i := slices.Index(names, name); i >= 0 {
		return values[i], true
	}
	return 0, false
}

// assign adds the coefficients of a fit of this regression to the species.
func (g *regression) assign(species []Species, r *fit.Regression) error {
	for _, c := range g.columns {
		b, ok := estimate(r, c.name)
		if !ok {
			return check.Errorf(offtake.ErrMismatch, "fit of "+g.name, "has no coefficient %q", c.name)
		}
		k := slices.Index(coefficientNames, join(g.path, c.field))
		for s := range species {
			if c.species < 0 || c.species == s {
				*species[s].coefficient(k) += b
			}
		}
	}
	return nil
}

// score is the slope of row i's log likelihood in its predictor.
func (g *regression) score(i int, sd float64) float64 {
	r := &g.rows[i]
	if g.family == fit.Normal {
		return (r.response - g.linear[i]) / (sd * sd)
	}
	hazard := r.exposure * math.Exp(g.linear[i])
	if r.response == 0 {
		return -hazard
	}
	return hazard / math.Expm1(hazard)
}

// covariance returns that of the coefficients, widened for the plots.
func (g *regression) covariance(names []string) Covariance {
	n := len(g.columns)
	v, all, fitted := mat.NewSymDense(n, nil), g.result.Coefficients(), g.result.Covariance()
	at := make([]int, n)
	out := Covariance{Matrix: make([][]float64, n)}
	for i, c := range g.columns {
		at[i] = slices.IndexFunc(all, func(x fit.Coefficient) bool { return x.Name == c.name })
		for j := range i + 1 {
			v.SetSym(i, j, fitted.At(at[i], at[j]))
		}
		of := CoefficientName{Name: join(g.path, c.field)}
		if c.species >= 0 {
			of.Species = names[c.species]
		}
		out.Of = append(out.Of, of)
	}
	if g.path != recruitsPath {
		g.widen(v)
	}
	for i := range out.Matrix {
		out.Matrix[i] = mat.Row(nil, i, v)
	}
	return out
}

// widen replaces v, in each direction where that is larger, by the sandwich
// estimate of Liang and Zeger (1986) with plots as clusters. The sandwich alone
// would be too narrow, or singular, with few plots.
func (g *regression) widen(v *mat.SymDense) {
	n := len(g.columns)
	sd, _ := estimate(g.result, "sd")
	index := map[string]int{}
	var scores []float64
	for i := range g.rows {
		k, seen := index[g.rows[i].plot]
		if !seen {
			k, scores = len(index), append(scores, make([]float64, n)...)
			index[g.rows[i].plot] = k
		}
		score := g.score(i, sd)
		for j, c := range g.columns {
			scores[k*n+j] += score * c.of(&g.rows[i])
		}
	}
	root, plots := squareRoot(v), float64(len(index))
	if root == nil || plots < 2 {
		return
	}
	var whitened, vectors, wider mat.Dense
	var spread mat.SymDense
	var eigen mat.EigenSym
	whitened.Mul(mat.NewDense(len(index), n, scores), root)
	// The plots lose a degree of freedom each to the intercept and the basal area.
	spread.SymOuterK(plots/max(1, plots-2), whitened.T())
	if !check.IsFinite(mat.Norm(&spread, 1)) || !eigen.Factorize(&spread, true) {
		return
	}
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	vectors.Apply(func(_, j int, x float64) float64 { return x * math.Sqrt(max(1, values[j])) }, &vectors)
	wider.Mul(root, &vectors)
	v.SymOuterK(1, &wider)
}
