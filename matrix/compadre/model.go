package compadre

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/rdata"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
)

const (
	// splitTolerance is how far U + F + C may be from a cell of A, relative to
	// it. The databases round A and its parts to different numbers of digits.
	splitTolerance = 1e-5
	// sumRounding is the relative error of adding three float64s, with room to spare.
	sumRounding = 1e-15
)

// Matrix returns a copy of U, F or C, or of A for matrix.Unsplit, as stored.
// Its cells are not checked, and one that is missing is NaN.
func (r Record) Matrix(part matrix.Part) (*mat.Dense, error) {
	name := "mat" + part.String()
	o := r.stored(name)
	if o == nil {
		return nil, check.Errorf(offtake.ErrMissing, r.place(name), "is absent")
	}
	n, columns, ok := o.Dims()
	switch {
	case !ok || o.Kind == rdata.Character:
		return nil, check.Errorf(offtake.ErrFormat, r.place(name), "is not a matrix of numbers")
	case n != columns:
		return nil, check.Errorf(offtake.ErrShape, r.place(name), "has %d rows and %d columns", n, columns)
	}
	return mat.DenseCopyOf(mat.NewDense(n, n, o.Numbers).T()), nil
}

// checked is Matrix for a matrix whose cells are all amounts.
func (r Record) checked(part matrix.Part) (*mat.Dense, error) {
	m, err := r.Matrix(part)
	if err != nil {
		return nil, err
	}
	raw := m.RawMatrix()
	k := slices.IndexFunc(raw.Data, func(x float64) bool { return !check.IsAmount(x) })
	if k < 0 {
		return m, nil
	}
	row, column := k/raw.Cols+1, k%raw.Cols+1
	place := r.place(fmt.Sprintf("mat%v, row %d, column %d", part, row, column))
	if math.IsNaN(raw.Data[k]) {
		return nil, check.At(offtake.ErrMissing, place, row, column, "is NA")
	}
	return nil, check.Value(place, row, column, raw.Data[k], "0 or more")
}

// parts returns U, F and C, or an ErrNoSplit that says why they are not a's.
func (r Record) parts(a *mat.Dense) (parts [3]*mat.Dense, err error) {
	n, _ := a.Dims()
	for i, part := range [...]matrix.Part{matrix.U, matrix.F, matrix.C} {
		if part == matrix.C && r.stored("matC") == nil {
			parts[i] = mat.NewDense(n, n, nil)
			continue
		}
		parts[i], err = r.checked(part)
		if cause := new(offtake.Error); errors.As(err, &cause) {
			return parts, check.At(offtake.ErrNoSplit, cause.Place, cause.Row, cause.Column, "%s", cause.Reason)
		}
		if rows, _ := parts[i].Dims(); rows != n {
			return parts, check.Errorf(offtake.ErrNoSplit, r.place("mat"+part.String()), "has %d stages, but A has %d", rows, n)
		}
	}
	for k, want := range a.RawMatrix().Data {
		if cell := cellOf(parts, k); !(math.Abs(kernel.Sum(cell[:])-want) <= splitTolerance*want) {
			row, column := k/n+1, k%n+1
			return parts, check.At(offtake.ErrNoSplit, r.place(fmt.Sprintf("row %d, column %d", row, column)), row, column,
				"U + F + C is %.7g, but A is %.7g", kernel.Sum(cell[:]), want)
		}
	}
	return parts, nil
}

func cellOf(parts [3]*mat.Dense, k int) (cell [3]float64) {
	for i, p := range parts {
		cell[i] = p.RawMatrix().Data[k]
	}
	return cell
}

// trim changes the largest part of each cell so that the parts add up to a.
func trim(parts [3]*mat.Dense, a *mat.Dense) {
	for k, want := range a.RawMatrix().Data {
		cell := cellOf(parts, k)
		if gap := want - kernel.Sum(cell[:]); math.Abs(gap) > sumRounding*want {
			parts[floats.MaxIdx(cell[:])].RawMatrix().Data[k] += gap
		}
	}
}

// Model returns the model whose matrix is the record's A, with its stage names
// and projection interval. A missing cell gives offtake.ErrMissing and is named.
//
// The model has the split into U, F and C if these add up to each cell of A to
// within 1 part in 100,000; the largest part of a cell takes up the difference.
// Otherwise it has only A, and [Record.Notes] says why.
func (r Record) Model() (*matrix.Model, error) {
	a, err := r.checked(matrix.Unsplit)
	if err != nil {
		return nil, err
	}
	if parts, err := r.parts(a); err == nil {
		trim(parts, a)
		return matrix.FromParts(parts[0], parts[1], parts[2], r.options()...)
	}
	return matrix.New(a, r.options()...)
}

// Split returns the model whose U, F and C are exactly those stored, and whose A
// is their sum. It differs from [Record.Model] only by the database's rounding,
// and reproduces life-history figures computed elsewhere from the stored parts.
// Where the parts are missing or do not add up to A, the error is
// offtake.ErrNoSplit and names the cell.
func (r Record) Split() (*matrix.Model, error) {
	a, err := r.checked(matrix.Unsplit)
	if err != nil {
		return nil, err
	}
	parts, err := r.parts(a)
	if err != nil {
		return nil, err
	}
	return matrix.FromParts(parts[0], parts[1], parts[2], r.options()...)
}

func (r Record) options() []matrix.Option {
	years, _ := r.interval()
	return []matrix.Option{matrix.WithStages(r.Stages()...), matrix.WithInterval(years)}
}

// Notes says what [Record.Model] assumes or leaves out: a projection interval
// that is not given, or a split that cannot be used or that the database doubts.
func (r Record) Notes() []string {
	var notes []string
	if _, note := r.interval(); note != "" {
		notes = append(notes, note)
	}
	if a, err := r.checked(matrix.Unsplit); err == nil {
		if _, err := r.parts(a); err != nil {
			notes = append(notes, err.Error())
		} else if r.field("MatrixSplit") == "Indivisible" {
			notes = append(notes, "the database marks the matrix as indivisible, so its U may include reproduction")
		}
	}
	return notes
}
