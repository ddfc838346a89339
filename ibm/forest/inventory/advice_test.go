package inventory_test

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm/forest/inventory"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// twoSheets returns a workbook with a column of cells on each of Sheet1 and Sheet2.
func twoSheets(first, second []string) string {
	f := excelize.NewFile()
	defer f.Close()
	expect.Must(f.NewSheet("Sheet2"))
	for k, cells := range [][]string{first, second} {
		for i, cell := range cells {
			expect.Must(0, f.SetCellDefault(fmt.Sprint("Sheet", k+1), fmt.Sprint("A", i+1), cell))
		}
	}
	return expect.Must(f.WriteToBuffer()).String()
}

func TestAdviceMendsTheRefusals(t *testing.T) {
	list := func(text, flags string) (string, error) {
		d, err := inventory.Read(strings.NewReader(text), flagged(flags))
		return fmt.Sprint(d), err
	}
	plots := func(text, flags string) (string, error) {
		p, err := inventory.ReadPlots(strings.NewReader(text), flagged("-area 1 "+flags))
		return showPlots(p), err
	}
	const (
		pairs = "tag,years,dbh,dbh_next\n1,5,20,22\n2,5,30,NA\n"
		stand = "A 1 ha 0 0 y: 1  20>0 alive; 2  30>0 alive;"
	)
	unheaded := twoSheets([]string{"7"}, []string{"bole", "20", "30"})
	for _, c := range []struct {
		read                        func(text, flags string) (string, error)
		text, before                string
		kind                        offtake.Kind
		advice, edited, flags, want string
	}{
		{list, "dbh,status\n20,A\n30,A\n40,X\n", "-dead X -cut X", offtake.ErrDuplicate, "keep it in one", "", "-cut X", "[20 30]"},
		{list, unheaded, "", offtake.ErrNotUnique, "set Sheet or Column", "", "-column Diameter=bole", "[20 30]"},
		{list, twoSheets([]string{"7"}, []string{"20", "30"}), "", offtake.ErrNotUnique, "set Sheet or Column", "", "-sheet Sheet2", "[20 30]"},
		{list, twoSheets([]string{"dbh", "7"}, []string{"dbh", "20", "30"}), "", offtake.ErrNotUnique, "such records: set Sheet", "", "-sheet Sheet2", "[20 30]"},
		{list, "20\n30\n40\t50\n", "", offtake.ErrShape, "give each a row", "20\n30\n40\n50\n", "", "[20 30 40 50]"},
		{list, "20\n30\n40\t50\n", "", offtake.ErrShape, "head their column dbh", "dbh\tnote\n20\t\n30\t\n40\t50\n", "", "[20 30 40]"},
		{list, "dbh\n20\n30%\n", "", offtake.ErrFormat, "without %", "dbh\n20\n30\n", "", "[20 30]"},
		{plots, "plot,tag,dbh\nA,1,20\n,2,30\n", "", offtake.ErrMissing, "no plot: fill it in", "plot,tag,dbh\nA,1,20\nA,2,30\n", "", stand},
		{plots, "plot,tag,year,dbh\nA,1,2010,20\nA,2,2011,30\n", "", offtake.ErrNotUnique, `Columns.Year to "-"`, "", "-column Year=-", stand},
		{plots, pairs, "", offtake.ErrMissing, "list it in Dead or Lost", "", "-dead NA", "all 1 ha 1 5 y: 1  20>22 alive; 2  30>0 dead;"},
	} {
		if _, err := c.read(c.text, c.before); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%.60q: got %v, want %v with %q", c.text, err, c.kind, c.advice)
		}
		if got, err := c.read(cmp.Or(c.edited, c.text), c.flags); err != nil || got != c.want {
			t.Errorf("after %q: got %s, %v, want %s", c.advice, got, err, c.want)
		}
	}
}
