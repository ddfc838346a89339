package studytest

import "testing"

func TestSameLine(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"| x | 1.0164 |", "| x | 1.0165 |", true},
		{"| x | 1.0163 |", "| x | 1.0165 |", false},
		{"| x | 0.99999 |", "| x | 1 |", true},
		{"| x | 1.2e-07 |", "| x | 1.3e-07 |", true},
		{"| x | 1.2e-07 |", "| x | 1.5e-07 |", false},
		{"| x | -2.2e-16 |", "| x | 0 |", true},
		{"| x | 7 |", "| x | 8 |", false},
		{"| x | 1.5 | yes |", "| x | 1.5 | NO |", false},
		{"<!-- end results -->", "| x | 1.5 |", false},
	} {
		if sameLine(c.a, c.b) != c.same {
			t.Errorf("sameLine(%q, %q) is %v", c.a, c.b, !c.same)
		}
	}
}
