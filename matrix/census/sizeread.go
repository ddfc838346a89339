package census

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
)

// ReadSizesFile reads records of sizes as [ReadFile] does, with their recruits and at any intervals,
// and returns the table that [FitSizes] takes. What the reader assumed goes with
// it, and reaches [SizeModel.Assumptions].
func ReadSizesFile(path string, s ReadSettings) (*fit.Data, error) {
	if s.Recruits, s.Uneven = true, s.Interval == 0; s.Account == nil {
		s.Account = new(offtake.Account)
	}
	records, err := ReadFile(path, s)
	if err != nil {
		return nil, err
	}
	return Data(records, s.Account.Lines()...)
}
