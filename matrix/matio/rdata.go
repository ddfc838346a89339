package matio

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/rdata"
	"github.com/offtake-go/offtake/internal/files/table"
)

// An rWalk collects the square matrices of numbers among R's objects.
type rWalk struct {
	*reader
	drafts []draft
	passed []string // the names of other objects
	frames bool
}

// readR returns the matrices that R saved, alone or in lists and arrays. Failing
// those, it reads the data frames as it would the sheets of a workbook.
func (r *reader) readR() ([]Item, error) {
	for _, o := range r.src.R.Items {
		if o.Member("metadata") != nil && o.Member("mat") != nil || o.Attr("data").Member("mat") != nil {
			r.content = offtake.ContentDatabase
			return nil, check.Errorf(offtake.ErrMismatch, "R data", "is a COMPADRE or COMADRE database: open it with package compadre")
		}
	}
	w := rWalk{reader: r}
	if w.walk("", r.src.R); r.cells > table.MaxCells {
		return nil, check.Errorf(offtake.ErrLimit, "R data", "holds sparse matrices of over %d cells in all", table.MaxCells)
	}
	if w.frames && (w.drafts == nil || r.Sheet != "") {
		tables, err := r.src.Tables()
		if err != nil {
			return nil, err
		}
		return r.tableItems(tables)
	}
	if w.passed != nil {
		r.ledger.Notef("Objects that are not square matrices of numbers were not read: %.40q.", w.passed)
	}
	if len(w.drafts) == 2 && w.drafts[0].err == nil && w.drafts[1].err == nil && w.drafts[0].name == "[[1]]" {
		r.ledger.Notef("The two matrices have no names, and were taken as two models. If they are the parts of one, name them U and F.")
	}
	return r.finish(w.drafts, nil)
}

func (w *rWalk) walk(name string, o *rdata.Object) {
	if o == nil || len(w.drafts) > maxModels {
		return
	}
	if o.Kind == rdata.List && !o.Is("data.frame") || o.Is("data.frame") && slices.ContainsFunc(o.Items, isList) {
		for i, item := range o.Items {
			w.walk(o.Path(name, i), item)
		}
		return
	}
	w.frames = w.frames || o.Is("data.frame")
	if !w.dense(name, o) && !w.sparse(name, o) && len(w.passed) < 20 && name != "" {
		w.passed = append(w.passed, name)
	}
}

func isList(o *rdata.Object) bool { return o != nil && o.Kind == rdata.List }

// dense adds a matrix, or each matrix of an array whose first two sides are equal.
func (w *rWalk) dense(name string, o *rdata.Object) bool {
	dim := o.Attr("dim")
	if o.Kind != rdata.Real && o.Kind != rdata.Integer || dim == nil || len(dim.Numbers) < 2 || len(dim.Numbers) > 3 {
		return false
	}
	side, layers := dim.Numbers[0], slices.Concat(dim.Numbers, []float64{1})[2]
	if !(side >= 1 && layers >= 1) || side != math.Trunc(side) || layers != math.Trunc(layers) || dim.Numbers[1] != side || side*side*layers != float64(len(o.Numbers)) {
		return false
	}
	n, names := int(side), o.Attr("dimnames")
	for k := 0; k < int(layers) && len(w.drafts) <= maxModels; k++ {
		inner := name
		if len(dim.Numbers) == 3 {
			own, _ := names.Item(2).Text(k)
			inner = rdata.Join(name, own, k)
		}
		w.drafts = append(w.drafts, fromR(inner, mat.DenseCopyOf(mat.NewDense(n, n, o.Numbers[k*n*n:(k+1)*n*n]).T()), names))
	}
	return true
}

// sparse adds a matrix of R's package Matrix. Its class spells the kind of number,
// the structure and the storage, as in dgCMatrix.
func (w *rWalk) sparse(name string, o *rdata.Object) bool {
	class, _ := o.Attr("class").Text(0)
	dim := numbersOf(o.Attr("Dim"))
	if len(class) != len("dgCMatrix") || class[0] != 'd' || class[3:] != "Matrix" || len(dim) != 2 || dim[0] != dim[1] || !(dim[0] >= 1) {
		return false
	}
	if w.cells += int(min(dim[0]*dim[0], table.MaxCells+1)); w.cells > table.MaxCells {
		w.cells = table.MaxCells + 1
		return true
	}
	n := int(dim[0])
	cells := mat.NewDense(n, n, nil)
	uplo, _ := o.Attr("uplo").Text(0)
	whole := eachStored(o, class, n, func(i, j int, x float64) {
		if class[1] != 'g' && class[1] != 'd' && i != j && (i < j) != (uplo == "U") {
			return // the triangle that dense storage does not use
		}
		if cells.Set(i, j, cells.At(i, j)+x); class[1] == 's' || class[1] == 'p' {
			cells.Set(j, i, cells.At(i, j))
		}
	})
	if diag, _ := o.Attr("diag").Text(0); diag == "U" {
		for i := range n {
			cells.Set(i, i, 1)
		}
	}
	d := fromR(name, cells, o.Attr("Dimnames"))
	if !whole {
		d.err = check.Errorf(offtake.ErrFormat, name, "is a %s that is damaged or packed: save it with as.matrix", class)
	}
	w.drafts = append(w.drafts, d)
	return true
}

func numbersOf(o *rdata.Object) []float64 {
	if o == nil {
		return nil
	}
	return o.Numbers
}

// eachStored visits the cells that a Matrix stores, and reports whether its slots agree.
func eachStored(o *rdata.Object, class string, n int, visit func(i, j int, x float64)) bool {
	x, is, js, starts := numbersOf(o.Attr("x")), numbersOf(o.Attr("i")), numbersOf(o.Attr("j")), numbersOf(o.Attr("p"))
	var lines []float64 // the column or row of each value, where they are compressed
	for k := 0; k+1 < len(starts); k++ {
		for float64(len(lines)) < min(starts[k+1], float64(len(x)+1)) {
			lines = append(lines, float64(k))
		}
	}
	switch storage := class[2]; {
	case storage == 'C':
		js = lines
	case storage == 'R':
		is = lines
	case storage == 'T':
	case class[1:3] == "di":
		is = make([]float64, len(x))
		for k := range is {
			is[k] = float64(k)
		}
		js = is
	case len(x) == n*n:
		for k, value := range x {
			visit(k%n, k/n, value)
		}
		return true
	default:
		return false
	}
	if len(is) != len(x) || len(js) != len(x) {
		return false
	}
	for k, value := range x {
		if !(min(is[k], js[k]) >= 0 && max(is[k], js[k]) < float64(n)) {
			return false
		}
		visit(int(is[k]), int(js[k]), value)
	}
	return true
}

// fromR names the stages of a matrix, and puts its columns in the order of its rows.
func fromR(name string, cells *mat.Dense, dimnames *rdata.Object) draft {
	d, n := draft{name: name, cells: cells}, cells.RawMatrix().Rows
	for k, x := range cells.RawMatrix().Data {
		if check.IsAmount(x) {
			continue
		}
		row, column := k/n+1, k%n+1
		place := fmt.Sprintf("%s[%d, %d]", name, row, column)
		if d.err = check.Value(place, row, column, x, "0 or more"); math.IsNaN(x) {
			d.err = check.At(offtake.ErrMissing, place, row, column, "is NA")
		}
		return d
	}
	var sides [2][]string
	for side := range sides {
		if names := dimnames.Item(side); names != nil && len(names.Strings) == n && !slices.Contains(names.Strings, rdata.NA) && !slices.Contains(names.Strings, "") {
			if sides[side] = names.Strings; d.stages == nil && !isDefault(names.Strings) {
				d.stages = names.Strings
			}
		}
	}
	if sides[0] == nil || sides[1] == nil {
		return d
	}
	order, misplaced := columnOrder(sides[0], sides[1])
	if misplaced >= 0 {
		d.err = check.At(offtake.ErrMismatch, fmt.Sprintf("%s[, %d]", name, misplaced+1), 0, misplaced+1, misplacedName)
	}
	if !slices.IsSorted(order) {
		d.cells = mat.NewDense(n, n, nil)
		for j, to := range order {
			d.cells.SetCol(to, mat.Col(nil, j, cells))
		}
	}
	return d
}
