package inventory_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/ibm/forest/inventory"
)

// Each file is refused or warned of, and is read with no warning once the advice is followed.
func TestAdviceMendsTheDoubts(t *testing.T) {
	for _, c := range []struct{ text, advice, flags, want string }{
		{"tree,dbh,condition\n1,30,live\n2,35,dead\n", "Columns.Status", "-column Status=condition", "[30]"},
		{"tree,dbh,status\n1,30,1\n2,35,0\n", "Dead", "-alive 1 -dead 0", "[30]"},
		{"D,N\n20,2\n30,1\n", "Count", "-column Count=N", "[20 20 30]"},
		{"Diameters in mm\ntree,dbh\n1,120\n2,85\n", "Unit", "-unit mm", "[12 8.5]"},
		{"tree,dbh,unit\n1,10,in\n", "", "", "[25.4]"},
		{"12,5\n20,5\n", "Decimal", "-decimal ,", "[12.5 20.5]"},
		{"bole\n12\n20\n", "set Column", "-column Diameter=bole", "[12 20]"},
		{"dbh1,dbh2\n12,13\n", "set Column", "-column Diameter=dbh2", "[13]"},
		{"tag,dbh\n1,2100\n2,30\n", "set Unit", "-unit mm", "[210 3]"},
	} {
		s := flagged("")
		_, err := inventory.Read(strings.NewReader(c.text), s)
		if said := fmt.Sprint(err, s.Account.Warnings); !strings.Contains(said, c.advice) {
			t.Errorf("%q: got %s, want advice on %s", c.text, said, c.advice)
		}
		s = flagged(c.flags)
		if got, err := inventory.Read(strings.NewReader(c.text), s); fmt.Sprint(got) != c.want || s.Account.Warnings != nil {
			t.Errorf("%q with %s: got %v, %v %q", c.text, c.flags, got, err, s.Account.Warnings)
		}
	}
	s := flagged("")
	if _, err := inventory.ReadTrees(strings.NewReader("dbh\n"+strings.Repeat("30\n", 200)+"999\n"), s); !strings.Contains(fmt.Sprint(s.Account.Warnings), "a code") {
		t.Errorf("999 passed as a tree: %v", err)
	}
}

func TestAdviceMendsThePlots(t *testing.T) {
	const head, want = "plot,area_ha,tag,year,dbh\n", "A 1 ha 1 5 y: 1  20>22 alive;"
	for _, c := range []struct{ text, advice, flags string }{
		{head + "A,1,1,2010,20\nA,1,1,2015,22\n", "", ""},
		{"plot,area_ha,tag,stem,year,dbh\nA,1,7,1,2010,20\nA,1,7,2,2010,30\nA,1,7,1,2015,22\n", "Columns.Tag", "-column Tag=stem -where stem=1"},
		{head + "A,1,1,2010,20\nA,1,1,2015,22\nA,0.1,2,2010,5\nA,0.1,2,2015,6\n", "Where", "-where area_ha=1"},
	} {
		if _, err := inventory.ReadPlots(strings.NewReader(c.text), settings{}); !strings.Contains(fmt.Sprint(err), c.advice) {
			t.Errorf("%q: got %v, want advice on %s", c.text, err, c.advice)
		}
		if got, err := inventory.ReadPlots(strings.NewReader(c.text), flagged(c.flags)); showPlots(got) != want {
			t.Errorf("%q: got %s, %v", c.text, showPlots(got), err)
		}
	}
}
