package expect

import "github.com/offtake-go/offtake"

// Accounted fails unless an account has each of a file's rows once, as read or as
// skipped. Rows is their number, without blank ones and headings.
func Accounted(t interface{ Errorf(string, ...any) }, a offtake.Account, rows int) {
	skipped, listed := map[int]bool{}, 0
	for _, s := range a.Skipped {
		for _, row := range s.Rows {
			skipped[row], listed = true, listed+1
		}
	}
	if a.Rows != rows || a.Read+listed != rows || len(skipped) != listed {
		t.Errorf("of %d rows, the account has %d: %d read, and %d skipped of which %d differ\n%v", rows, a.Rows, a.Read, listed, len(skipped), a)
	}
}
