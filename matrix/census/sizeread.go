package census

import (
	"io"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
)

// ReadSizesFile is [ReadSizes] for the file at path.
func ReadSizesFile(path string, s ReadSettings) (*fit.Data, error) {
	return s.sizes(func(s ReadSettings) ([]Record, error) { return ReadFile(path, s) })
}

// ReadSizes reads records of sizes as [Read] does, with their recruits and at any
// intervals, and returns the table that [FitSizes] takes. What the reader assumed
// goes with it, and reaches [SizeModel.Assumptions].
func ReadSizes(r io.Reader, s ReadSettings) (*fit.Data, error) {
	return s.sizes(func(s ReadSettings) ([]Record, error) { return Read(r, s) })
}

func (s ReadSettings) sizes(read func(ReadSettings) ([]Record, error)) (*fit.Data, error) {
	if s.Recruits, s.Uneven = true, s.Interval == 0; s.Account == nil {
		s.Account = new(offtake.Account)
	}
	records, err := read(s)
	if err != nil {
		return nil, err
	}
	return Data(records, s.Account.Lines()...)
}
