package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
)

const (
	fitMostPoints = 600
	fitMostLines  = 6
	fitGridPoints = 60
)

// RegressionChart draws each regression that reads the column over its data, with
// the 95% confidence band of its mean. The first factor gets a line for each
// category, if it has up to six. Other columns are at their median, and random
// effects at 0. Outcomes of 0 and 1 are shown as the shares in ten groups.
func RegressionChart(column string, fits ...*fit.Regression) Chart {
	if err := fitsReady(fits); err != nil {
		return Chart{err: err}
	}
	ch := Chart{Title: "Regressions over their data"}
	for _, r := range fits {
		if !slices.Contains(r.Spec().Columns(), column) || r.Spec().Pooled {
			continue
		}
		p, err := fitPanel(r, column)
		if err != nil {
			return Chart{err: err}
		}
		ch.Panels = append(ch.Panels, p)
	}
	if ch.Panels == nil {
		return Chart{err: check.Errorf(offtake.ErrUnknown, fmt.Sprintf("column %q", column), "is read by none of the regressions")}
	}
	return ch
}

func fitBinomial(f fit.Family) bool { return f == fit.Logit || f == fit.Probit || f == fit.CLogLog }

func fitPanel(r *fit.Regression, column string) (Panel, error) {
	spec, data := r.Spec(), r.Data()
	x, errX := data.Numbers(column)
	y, errY := data.Numbers(spec.Response)
	if err := check.First(errX, errY); err != nil {
		return Panel{}, err
	}
	p := Panel{Title: spec.Name, X: Axis{Label: column, Log: strings.Contains(spec.String(), "log("+column+")")}, Y: Axis{Label: spec.Response}}
	p.Y.Log = spec.Family == fit.LogNormal || p.X.Log && !fitBinomial(spec.Family) && spansDecades(y)
	if fitBinomial(spec.Family) {
		trials, _ := data.Numbers(spec.Trials)
		p.Y, p.Layers = Axis{Label: spec.Response + " (share)", Max: 1}, []Layer{fitShares(x, y, trials)}
	} else {
		points := Points{Name: "Records", Style: Grey}
		for _, i := range fitThinned(len(x), fitMostPoints) {
			points.X, points.Y = append(points.X, x[i]), append(points.Y, y[i])
		}
		if p.Layers = []Layer{points}; len(x) > fitMostPoints {
			p.Title += fmt.Sprintf(" (%d of %d shown)", fitMostPoints, len(x))
		}
	}
	grid := spaced(slices.Min(x), slices.Max(x), fitGridPoints)
	if p.X.Log {
		grid = each(spaced(math.Log(grid[0]), math.Log(grid[len(grid)-1]), fitGridPoints), math.Exp)
	}
	columns, factor, categories := fitGrid(spec, data, column, grid)
	for k, category := range categories {
		name, own := "Fitted mean", columns
		if factor != "" {
			name, own = factor+" "+category, append(own, fit.Labels(factor, slices.Repeat([]string{category}, len(grid))))
		}
		rows, err := fit.NewData(own...)
		if err != nil {
			return Panel{}, err
		}
		means, err := r.Predict(rows, 0)
		if err != nil {
			return Panel{}, err
		}
		c := fitIntervalColumns(means, func(i fit.Interval) fit.Interval { return i })
		band := Band{X: grid, Low: c[1].Values, High: c[2].Values, Style: Blue + Style(k)}
		if factor == "" {
			band.Name = "95% interval"
		}
		p.Layers = append(p.Layers, band, Line{Name: name, X: grid, Y: c[0].Values, Style: band.Style})
	}
	return p, nil
}

// fitGrid returns the columns to predict from, but for the factor whose categories
// are drawn apart. With no such factor there is one category, "".
func fitGrid(spec fit.Spec, data *fit.Data, column string, grid []float64) (columns []fit.Column, factor string, categories []string) {
	columns, categories = []fit.Column{fit.Numbers(column, grid)}, []string{""}
	others := spec.Columns()
	if spec.Exposure != "" && !slices.Contains(others, spec.Exposure) {
		others = append(others, spec.Exposure)
	}
	for _, name := range others {
		if numbers, err := data.Numbers(name); err == nil {
			if slices.Sort(numbers); name != column {
				columns = append(columns, fit.Numbers(name, slices.Repeat([]float64{numbers[len(numbers)/2]}, len(grid))))
			}
			continue
		}
		labels, _ := data.Labels(name)
		slices.Sort(labels)
		if distinct := slices.Compact(slices.Clone(labels)); factor == "" && len(distinct) <= fitMostLines {
			factor, categories = name, distinct
		} else {
			columns = append(columns, fit.Labels(name, slices.Repeat([]string{labels[len(labels)/2]}, len(grid))))
		}
	}
	return slices.Clip(columns), factor, categories
}

// fitShares groups successes by x, with Wilson's intervals. Trials may be nil.
func fitShares(x, successes, trials []float64) Points {
	order := fitThinned(len(x), len(x))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	points, groups := Points{Name: "Records", Style: Grey}, min(10, len(x))
	for g := range groups {
		rows := order[g*len(x)/groups : (g+1)*len(x)/groups]
		var yes, n float64
		for _, i := range rows {
			if yes, n = yes+successes[i], n+1; trials != nil {
				n += trials[i] - 1
			}
		}
		const z = 1.96
		centre, reach := (yes+z*z/2)/(n+z*z), z*math.Sqrt(yes*(n-yes)/n+z*z/4)/(n+z*z)
		points.X, points.Y = append(points.X, x[rows[len(rows)/2]]), append(points.Y, yes/n)
		points.Low, points.High = append(points.Low, min(yes/n, max(0, centre-reach))), append(points.High, max(yes/n, min(1, centre+reach)))
	}
	return points
}

// ResidualChart has two panels for each regression: its quantile residuals
// against its fitted values, and against those of a normal sample. If the model
// is right, the first is an even cloud and the second follows the diagonal. A
// regression of one row, such as a ratio, is left out.
func ResidualChart(fits ...*fit.Regression) Chart {
	if err := fitsReady(fits); err != nil {
		return Chart{err: err}
	}
	ch := Chart{Title: "Residuals", Columns: 2, Height: 180}
	for _, r := range fits {
		if r.Len() == 1 && len(fits) > 1 {
			continue
		}
		residuals, spec := r.Residuals(), r.Spec()
		sorted := each(residuals, func(e fit.Residual) float64 { return e.Quantile })
		slices.Sort(sorted)
		var cloud, quantiles Points
		for _, i := range fitThinned(len(residuals), fitMostPoints/2) {
			cloud.X, cloud.Y = append(cloud.X, residuals[i].Fitted), append(cloud.Y, residuals[i].Quantile)
			quantiles.X, quantiles.Y = append(quantiles.X, distuv.UnitNormal.Quantile((float64(i)+0.5)/float64(len(sorted)))), append(quantiles.Y, sorted[i])
		}
		y := Axis{Label: "Quantile residual"}
		ch.Panels = append(ch.Panels,
			Panel{Title: spec.Name, X: Axis{Label: "Fitted " + spec.Response, Log: !fitBinomial(spec.Family) && spansDecades(cloud.X)}, Y: y, Layers: []Layer{cloud, HLine{}}},
			Panel{Title: spec.Name, X: Axis{Label: "Normal quantile"}, Y: y, Layers: []Layer{quantiles, Diagonal{}}})
	}
	return ch
}
