package offtake_test

import (
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
)

func TestAnAccountStaysShortAndPlain(t *testing.T) {
	scattered := offtake.Skipped{Reason: "a\nb\x1b", Sheet: "S", Rows: []int{2, 3, 4}}
	for row := 10; row < 1000; row += 2 {
		scattered.Rows = append(scattered.Rows, row)
	}
	a := offtake.Account{Skipped: []offtake.Skipped{scattered}, Stages: strings.Split(strings.Repeat("s", 25), "")}
	want := "Stages, in order: " + strings.Repeat("s, ", 20) + "and 5 more.\n" +
		`Left out sheet "S", rows 2-4, 10, 12, 14, 16, 18, 20, 22 and 488 more: a b .`
	if got := a.String(); got != want {
		t.Errorf("got %q", got)
	}
	if lines := (offtake.Account{}).Lines(); lines != nil {
		t.Errorf("the zero account says %q", lines)
	}
}
