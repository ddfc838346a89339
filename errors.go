package offtake

// A Kind is the cause of an [Error]. Test for one with errors.Is.
type Kind string

// Error returns the cause in words.
func (k Kind) Error() string { return string(k) }

// Kinds of bad input.
const (
	// ErrEmpty is a matrix, list or file with nothing in it.
	ErrEmpty Kind = "empty"
	// ErrShape is a matrix that is not square, or sizes that do not agree.
	ErrShape Kind = "wrong shape"
	// ErrNotFinite is a NaN or an infinity.
	ErrNotFinite Kind = "not finite"
	// ErrMissing is a nil argument, an unset setting or an NA in a file.
	ErrMissing Kind = "missing"
	// ErrRange is a value outside its range, such as a negative rate.
	ErrRange Kind = "out of range"
	// ErrUnknown is the name of a stage, rate or field that does not exist.
	ErrUnknown Kind = "unknown name"
	// ErrDuplicate is a name or record that is given twice.
	ErrDuplicate Kind = "duplicate"
	// ErrMismatch is inputs that are each valid but do not go together.
	ErrMismatch Kind = "mismatch"
	// ErrNoSplit is an analysis that needs U, F and C of a model that has only A.
	ErrNoSplit Kind = "no split into survival and reproduction"
	// ErrFormat is a file that is damaged, ambiguous or of another format.
	ErrFormat Kind = "bad format"
	// ErrLimit is an input or a population beyond a stated limit of size.
	ErrLimit Kind = "over the limit"
	// ErrPanic is a panic in a function that the caller supplied.
	ErrPanic Kind = "panic"
)

// Kinds of question that have no number for an answer.
const (
	// ErrNotUnique is a quantity with more than one valid value.
	ErrNotUnique Kind = "not unique"
	// ErrUndefined is a quantity that the model does not have.
	ErrUndefined Kind = "undefined"
	// ErrDiverges is a quantity that is infinite, or beyond the range of a float64.
	ErrDiverges Kind = "diverges"
	// ErrNoConvergence is a search that ended without a verified answer.
	ErrNoConvergence Kind = "no convergence"
	// ErrUnsustainable means that no sustainable harvest exists.
	ErrUnsustainable Kind = "no sustainable harvest exists"
	// ErrInfeasible means that no policy or plan meets the limits set.
	ErrInfeasible Kind = "no policy meets the limit"
)

// Error is the error that the library returns for bad input and for a
// quantity that has no value. It may be wrapped: reach it with errors.As.
type Error struct {
	// Kind is the cause.
	Kind Kind

	// Place names the argument, cell, stage or rate at fault. Rows, columns
	// and stages count from 1 in it, as they do in a paper.
	Place string

	// Row and Column give the place in a matrix or a file, counting from 1.
	// A vector's element or a stage has only a Row. They are 0 where they do
	// not apply.
	Row, Column int

	// Reason says what is wrong there.
	Reason string
}

// Error returns the cause, the place and the reason.
func (e *Error) Error() string {
	s := string(e.Kind)
	for _, part := range [...]string{e.Place, e.Reason} {
		if part != "" {
			s += ": " + part
		}
	}
	return s
}

// Unwrap returns the Kind.
func (e *Error) Unwrap() error { return e.Kind }
