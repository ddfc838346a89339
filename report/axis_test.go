package report

import (
	"strings"
	"testing"
)

func TestAnAxisHasOneNotation(t *testing.T) {
	for want, values := range map[string][]float64{
		"0 0.1 0.3": {0, 0.1, 0.1 + 0.2}, "0 200000": {0, 2e5}, "0 0.5M 8M 10M": {0, 5e5, 8e6, 1e7}, "-2M 0 2M": {-2e6, 0, 2e6},
		"0 5e-5 1e-4 1.5e-4": {0, 5e-5, 1e-4, 1.5e-4}, "1e0 1e4 1e8": {1, 1e4, 1e8}, "5e9 1e10": {5e9, 1e10},
	} {
		if got := strings.Join(tickLabels(values), " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
