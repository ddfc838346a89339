package census_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/census"
)

func TestTwoTimesGiveTheInterval(t *testing.T) {
	for text, want := range map[string]string{
		"year1,year2,stage1,stage2\n2015,2020,a,a\n2015,2016,a,a\n2015,2020,a,a\n":                                          "[5 1 5]",
		"date,size,date_next,size_next\n2015-06-01,1,2020-06-20,2\n2015-07-09,1,2020-05-02,2\n2015-06-01,1,,dead\n":         "[5 5 5]",
		"start date,end date,stage,fate\n2015-06-01,2016-07-30,a,a\n2015-06-01,2016-05-20,a,a\n2015-06-01,2016-06-09,a,a\n": "[1 1 1]",
		"date1,date2,stage,fate\n2015-01-01,2015-07-02,a,a\n":                                                               "[0.5]",
		"year1,year2,stage,fate\n1,2,a,a\n":                                                                                 "[0]",
	} {
		all, _, err := readWith(text, "")
		var got []float64
		for _, r := range all {
			got = append(got, r.Interval)
		}
		if fmt.Sprint(got) != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

// Each file is refused or warned of, and is read with no warning once the advice is followed.
func TestAdviceMendsTheRarerFaults(t *testing.T) {
	usual := "size,size_next,offspring\n" + strings.Repeat("3,4,1\n", 10)
	fine := strings.Repeat("3>4*1 ", 10)
	for _, c := range []struct {
		text, before, advice string
		warns                bool
		flags, edited, want  string
	}{
		{text: usual + "3,-9,0\n3,-9,0\n", advice: "Dead or Lost", flags: "-dead=-9", want: fine + "3>dead 3>dead"},
		{text: usual + "3,999,0\n", advice: "Dead or Lost", warns: true, flags: "-lost 999", want: fine + "3>lost"},
		{text: usual + "3,4,999\n3,4,999\n", advice: "write NA", edited: usual + "3,4,NA\n", want: fine + "3>4*NaN"},
		{text: "species,size,size_next\nx,3,4\ny,5,6\n", advice: "Where", warns: true, flags: "-where species=y", want: "5>6"},
		{text: "sex,size,size_next\nF,3,4\nM,5,6\n", advice: "Where", warns: true, flags: "-where sex=F", want: "3>4"},
		{text: "interval,size,size_next\n5,3,4\n", advice: "Interval", warns: true, flags: "-interval 5", want: "3>4"},
		{text: "stage,fate\na,a\na,D\n", advice: "Dead or Lost", warns: true, flags: "-dead D", want: "a>a a>dead"},
		{text: "id,year,size\n1,1,3\n2,1,5\n1,2,4\n", advice: "in Dead", warns: true, flags: "-dead=", want: "3>4 5>dead"},
		{text: "tag,2019,2020\n1,3,4\n", advice: "size_2019", edited: "tag,size_2019,size_2020\n1,3,4\n", want: "3>4"},
		{text: "id,when,size\n1,1,3\n1,2,4\n", advice: "Columns.Year", flags: "-column Year=when", want: "3>4"},
		{text: "id,year,n2,size\n1,wet,1,3\n1,dry,2,4\n", advice: "Columns.Year", flags: "-column Year=n2", want: "3>4"},
		{text: "id,year,size,surv\n1,1,3,0\n", advice: "UntilNext", flags: "-survival until-next", want: "3>dead"},
		{text: "id,year,size,ok\n1,1,3,0\n", before: "-survival until-next", advice: "Columns.Survived", flags: "-column Survived=ok", want: "3>dead"},
		{text: "id,year,size,surv\n1,1,3,0\n1,2,4,1\n", before: "-survival until-next", advice: "correct one", edited: "id,year,size,surv\n1,1,3,1\n1,2,4,0\n", want: "3>4 4>dead"},
		{text: "size,size_next,alive\n3,dead,1\n", advice: "correct one", edited: "size,size_next,alive\n3,dead,0\n", want: "3>dead"},
		{text: "a2001,a2002\n3,4\n", before: "-column Size=a2002 -column NextSize=a2001", advice: "swap", flags: "-column Size=a2001 -column NextSize=a2002", want: "3>4"},
		{text: "size,size,size_next\n3,9,4\n", advice: "rename one", edited: "size,other,size_next\n3,9,4\n", want: "3>4"},
		{text: "size_cm,size_next_mm\n3,40\n", advice: "convert", edited: "size_cm,size_next_cm\n3,4\n", want: "3>4"},
		{text: "size2001,seeds2001,fruits2001,size2002\n3,9,2,4\n", advice: "Columns.Offspring", flags: "-column Offspring=fruits", want: "3>4*2"},
		{text: "z,size_next\n3,4\n", advice: "Columns.Size", flags: "-column Size=z", want: "3>4"},
		{text: "size\tsize_next\n3,000\t4,000\n", advice: "Decimal", flags: "-decimal ,", want: "3>4"},
		{text: "size,size_next\n3,4\n3,4,5\n", advice: "mend the row", edited: "size,size_next\n3,4\n3,4.5\n", want: "3>4 3>4.5"},
	} {
		_, a, err := readWith(c.text, c.before)
		if said := fmt.Sprint(err, a.Warnings); (err == nil) != c.warns || !strings.Contains(said, c.advice) {
			t.Errorf("%q: got %s, want advice on %s", c.text, said, c.advice)
		}
		if got, a, err := readWith(cmp.Or(c.edited, c.text), c.before+" "+c.flags); err != nil || a.Warnings != nil || fates(got) != c.want {
			t.Errorf("%q with %s: got %s, %v %q", c.text, c.flags, fates(got), err, a.Warnings)
		}
	}
	expect.Fault(t, expect.Err(expect.Must(fitted("stage,fate\na,a\na,D\n", "", settings{})).Model()), offtake.ErrEmpty, "Dead or Lost")
}

func TestWarningsReachTheTableOfSizes(t *testing.T) {
	d := expect.Must(census.ReadSizes(strings.NewReader("species,size,size_next\nx,3,4\ny,5,dead\n"), reading{}))
	if said := fmt.Sprint(d.Assumptions()); !strings.Contains(said, `pool several values of "species"`) {
		t.Errorf("got %s", said)
	}
}
