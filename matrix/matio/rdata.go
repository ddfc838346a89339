package matio

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/rdata"
)

// readR returns the square matrices of numbers that R saved, alone or in lists.
func readR(r io.Reader) ([]draft, error) {
	saved, err := rdata.Read(r)
	if err != nil {
		return nil, err
	}
	for _, o := range saved.Items {
		if o.Member("metadata") != nil && o.Member("mat") != nil || o.Attr("data").Member("mat") != nil {
			return nil, check.Errorf(offtake.ErrMismatch, "R data", "is a COMPADRE or COMADRE database: open it with package compadre")
		}
	}
	return appendR(nil, "", saved), nil
}

func appendR(drafts []draft, name string, o *rdata.Object) []draft {
	if rows, columns, ok := o.Dims(); ok && rows == columns && (o.Kind == rdata.Real || o.Kind == rdata.Integer) {
		return append(drafts, fromR(name, o, rows))
	}
	const longest = 200 // bounds the names that deep lists build up
	names := o.Names()
	for i := 0; o != nil && i < len(o.Items) && len(drafts) <= maxModels; i++ {
		inner := name
		switch {
		case names != nil && names[i] != "" && names[i] != rdata.NA && name == "":
			inner = fmt.Sprintf("%.*s", longest, names[i])
		case names != nil && names[i] != "" && names[i] != rdata.NA:
			inner = fmt.Sprintf("%.*s$%.*s", longest, name, longest, names[i])
		case len(o.Items) > 1:
			inner = fmt.Sprintf("%.*s[[%d]]", longest, name, i+1)
		}
		drafts = appendR(drafts, inner, o.Items[i])
	}
	return drafts
}

func fromR(name string, o *rdata.Object, n int) draft {
	d := draft{name: name, cells: mat.DenseCopyOf(mat.NewDense(n, n, o.Numbers).T())}
	for side := range 2 {
		if names := o.Attr("dimnames").Item(side); d.stages == nil && names != nil && len(names.Strings) == n &&
			!isDefault(names.Strings) && !slices.Contains(names.Strings, rdata.NA) {
			d.stages = names.Strings
		}
	}
	for k, x := range d.cells.RawMatrix().Data {
		if check.IsAmount(x) {
			continue
		}
		row, column := k/n+1, k%n+1
		place := fmt.Sprintf("%s[%d, %d]", name, row, column)
		if d.err = check.Value(place, row, column, x, "0 or more"); math.IsNaN(x) {
			d.err = check.At(offtake.ErrMissing, place, row, column, "is NA")
		}
		break
	}
	return d
}
