package matrix

import "math/rand/v2"

// A Part is the process that an entry of a projection matrix stands for, in
// the split A = U + F + C.
type Part uint8

// The parts of a projection matrix.
const (
	// Unsplit marks an entry of a model that has only A.
	Unsplit Part = iota
	// U is survival, with or without a move to another stage.
	U
	// F is sexual reproduction.
	F
	// C is clonal reproduction.
	C
)

// String returns the part's letter, and "A" for Unsplit.
func (p Part) String() string {
	switch p {
	case Unsplit:
		return "A"
	case U:
		return "U"
	case F:
		return "F"
	case C:
		return "C"
	}
	return "unknown part"
}

// An Entry is one contribution to a projection matrix: Value individuals in
// stage To at the next census for each one in stage From now. Stages count
// from 0, so To is the row and From the column. Entries for one cell add up.
type Entry struct {
	To, From int
	Part     Part
	Value    float64
}

// Dynamics gives the projection matrix of every step, whether it is constant,
// periodic, density-dependent or random. Package harvest turns any Dynamics
// into a model that policies run on. A Dynamics is immutable and safe for
// concurrent use.
type Dynamics interface {
	// Stages names the stages, in order.
	Stages() []string

	// Begin starts one sequence of matrices. Random dynamics keep rng and
	// refuse nil with offtake.ErrMissing; the others ignore it.
	Begin(rng *rand.Rand) (Sequence, error)
}

// A Sequence returns the entries of the next step's matrix each time it is
// called, for a population whose abundance by stage is n. It overwrites dst if
// dst has the capacity, and the caller may change the entries. It does not
// keep or change n.
type Sequence func(dst []Entry, n []float64) ([]Entry, error)
