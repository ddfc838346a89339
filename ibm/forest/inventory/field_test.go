package inventory_test

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/ibm/forest/inventory"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// The files in testdata are invented copies of layouts that published files have.
func fieldFile(name string) string { return string(expect.Must(os.ReadFile("testdata/" + name))) }

// flagged returns the settings of a command line, with an account to fill.
func flagged(args string) settings {
	s, flags := settings{Account: new(offtake.Account)}, flag.NewFlagSet("", flag.PanicOnError)
	s.Flags(flags)
	_ = flags.Parse(strings.Fields(args))
	return s
}

// A file with advice must be refused with it, and then be read with the flags.
func TestFieldFiles(t *testing.T) {
	for _, c := range []struct{ text, advice, flags, want, says string }{
		{fieldFile("girth.csv"), "", "-column Diameter=Circ", "[29.9848 50.0065 19.9899]", "girth, divided by pi"},
		{"n,Circunferência a 1.30 m (cm)\n1,94.2\n", "", "", "[29.9848]", "in cm, from the heading"},
		{"n;Circonférence (mm)\n1;942\n", "", "", "[29.9848]", ""},
		{"n,perímetro\n1,94.2\n", "", "", "[29.9848]", ""},
		{"n,tape\n1,94.2\n", "Column", "-column Diameter=tape -girth", "[29.9848]", ""},
		{fieldFile("unit-unstated.csv"), "", "", "[81.2 114 36.5]", "in mm, from the headings of ForestGEO"},
		{"stemID,gx,gy,dbh\n1,1,1,45\n", "Unit", "-unit mm", "[4.5]", "from the setting Unit"},
		{"tag,dbh\n1,812\n2,365\n", "Unit", "-unit mm", "[81.2 36.5]", ""},
		{"SPCD,STATUSCD,DIA\n316,1,10\n316,2,8\n", "", "", "[25.4]", `"1" for alive; "2" for dead`},
		{"TREE,DIA\n1,10\n", "Unit", "-unit in", "[25.4]", ""},
		{"tag,dbh\n1,0.25\n", "", "", "[0.25]", "not in metres"},
		{fieldFile("header-hijack-refused.csv"), "", "-where status=A", "[23.5 41]", "headings in row 1"},
		{fieldFile("header-hijack-refused.csv"), "", "", "[23.5 41]", "row 3: the tree is dead"},
		{fieldFile("header-hijack-silent.csv"), "", "", "[23.5 41 52.5 18.2 30.1]", "5 of 5 rows"},
		{fieldFile("missing-diameter.csv"), "SkipBadRows", "-where status=live -skip-bad-rows", "[22.4 37]", `row 3: under "dbh", is NA`},
		{fieldFile("repeat-censuses.csv"), "Where", "-where census=2", "[21.5 45]", "rows 2, 4"},
		{"year,dbh\n2001,20\n2002,30\n", "Columns.Year", "-column Year=-", "[20 30]", ""},
		{"plot,year,dbh\na,2001,20\nb,2002,30\n", "", "", "[20 30]", "each at one"},
		{"sp,dbh\noak,20\nash,30\n", "", "", "[20 30]", `pool several values of "sp"`},
		{fieldFile("code-as-total.csv"), "", "", "[20 30 35 40]", "read as records"},
		{"sp,dbh\nQURU,20\nSOMA,30\nACRU,35\nMEAN,40\n", "", "", "[20 30 35 40]", ""},
		{"sp,dbh\nQURU,20\nACRU,35\nSUM,55\nMEAN,27.5\n", "", "", "[20 35]", "rows 4-5: a total"},
		{fieldFile("where-punctuation.csv"), "", "-where plot=1-12", "[20]", ""},
		{fieldFile("unit-in-heading.csv"), "", "", "[20 30]", "from the default"},
		{"tag,DBH (mm) 2019\n1,200\n", "", "", "[20]", ""},
		{"tag,bole mm june\n1,200\n", "Column", "-column Diameter=bolemmjune", "[20]", ""},
		{"tag,DBH (ft)\n1,2\n", "", "", "[60.96]", ""},
		{"tag,DBH at 4.5 ft (in)\n1,10\n", "", "", "[25.4]", ""},
		{"tag,dbh 2013 m\n1,0.2\n", "", "", "[20]", ""},
		{"tag,dbh_in_2019\n1,10\n", "Unit", "-unit in", "[25.4]", ""},
		{fieldFile("unlabelled-totals.csv"), "", "", "[30.5 28]", "row 4: a total"},
		{"tree,dbh\n1,30.5\n2,28\n,58.5\n", "", "", "[30.5 28]", "row 4: a total"},
		{fieldFile("not-comments.csv"), "", "", "[40 50 60 70]", `row 2: a record after "# "`},
		{strings.Replace(fieldFile("not-comments.csv"), "# 1", `"# 1"`, 1), "", "", "[30 40 50 60 70]", ""},
	} {
		if _, err := inventory.Read(strings.NewReader(c.text), settings{}); c.advice != "" && (err == nil || !strings.Contains(err.Error(), c.advice)) {
			t.Errorf("%q: got %v, want advice on %s", c.text, err, c.advice)
		}
		s := flagged(c.flags)
		if got, err := inventory.Read(strings.NewReader(c.text), s); fmt.Sprintf("%.6g", got) != c.want || !strings.Contains(s.Account.String(), c.says) {
			t.Errorf("%q: got %v, %v\n%v", c.text, got, err, s.Account)
		}
	}
}

func showPlots(plots []forest.Plot) string {
	var b strings.Builder
	for _, p := range plots {
		fmt.Fprintf(&b, "%s %v ha %d %v y:", p.Name, p.Area, p.Interval, p.Years)
		for _, s := range p.Stems {
			fmt.Fprintf(&b, " %s %s %v>%v %v;", s.Tag, s.Species, s.Diameter, s.Next, s.Fate)
		}
	}
	return b.String()
}

func TestEveryShapeGivesTheSamePlots(t *testing.T) {
	const want = "A 0.5 ha 1 5 y: 1 oak 20>22 alive; 2 ash 40>0 dead; 3 oak 0>11 recruit;"
	const long = "plot,tag,sp,year,dbh,status\nA,1,oak,2010,20,A\nA,2,ash,2010,40,A\nA,1,oak,2015,22,A\nA,2,ash,2015,40,D\nA,3,oak,2015,11,A\n"
	for _, c := range []struct{ text, advice, flags string }{
		{long, "Area", "-area 0.5"},
		{strings.ReplaceAll(long, ",D", ",X"), "Dead", "-area 0.5 -dead X"},
		{long + "A,,oak,2015,30,A\n", "SkipBadRows", "-area 0.5 -skip-bad-rows"},
		{strings.Replace(long, "tag", "mark", 1), "Columns.Tag", "-area 0.5 -column Tag=mark"},
		{strings.Replace(long, "A,2,ash,2015,40,D\n", "", 1), "Area", "-area 0.5 -dead="},
		{"plot,area_m2,tag,sp,years,dbh,dbh_next,fate\nA,5000,1,oak,5,20,22,alive\nA,5000,2,ash,5,40,NA,dead\nA,5000,3,oak,5,NA,11,recruit\n", "", ""},
		{"plot,area_ha,tag,sp,dbh_mm,dbh_next\nA,.5,1,oak,200,220\nA,.5,2,ash,400,dead\nA,.5,3,oak,,110\n", "Interval", "-interval 5"},
		{"plot,area_ha,tag,sp,dbh2010,dbh2015\nA,.5,1,oak,20,22\nA,.5,2,ash,40,dead\nA,.5,3,oak,,11\n", "", ""},
		{"plot,tag,sp,dbh1,dbh2\nA,1,oak,20,22\nA,2,ash,40,\nA,3,oak,,11\n", "Columns.Next", "-area 0.5 -interval 5 -column Diameter=dbh1 -column Next=dbh2 -dead="},
	} {
		if _, err := inventory.ReadPlots(strings.NewReader(c.text), settings{}); c.advice != "" && (err == nil || !strings.Contains(err.Error(), c.advice)) {
			t.Errorf("%q: got %v, want advice on %s", c.text, err, c.advice)
		}
		if got, err := inventory.ReadPlots(strings.NewReader(c.text), flagged(c.flags)); showPlots(got) != want {
			t.Errorf("%q: got %s, %v", c.text, showPlots(got), err)
		}
	}
}

func TestTreesKeepTheirColumns(t *testing.T) {
	const text = "parcela;especie;dap;estado;altura\n1;ipê;25,5;viva;12,5\n2;mogno;;morta;\n"
	trees := expect.Must(inventory.ReadTrees(strings.NewReader(text), settings{}))
	if len(trees) != 2 || trees[0].Species != "ipê" || trees[1].Plot != "2" || trees[1].Fate != forest.Dead || expect.Must(trees[0].Number("altura")) != 12.5 {
		t.Errorf("got %+v", trees)
	}
	d := expect.Must(inventory.Data(trees))
	if got := fmt.Sprint(expect.Must(d.Numbers("diameter")), expect.Must(d.Numbers("survival")), expect.Must(d.Numbers("altura"))); got != "[25.5 NaN] [1 0] [12.5 NaN]" {
		t.Errorf("got %s", got)
	}
	if got := showPlots(expect.Must(inventory.ReadPlots(strings.NewReader(text), settings{Area: 1}))); got != "1 1 ha 0 0 y:  ipê 25.5>0 alive;" {
		t.Errorf("a single census has only its living trees, but got %s", got)
	}
}

func TestNoRowVanishes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const header = "tag,year,dbh,status"
		lines := []string{"A title", header, "0,2001,20,alive", "0,2006,21,alive"}
		for i := range rapid.IntRange(0, 12).Draw(t, "rows") {
			pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "cell") }
			record := fmt.Sprintf("%s%d,%d,%s,%s", pick("", "", "% ", "# "), i/2+1, 2001+i%2*5, pick("30", "40", "", "NA", "x", "-1"), pick("A", "D", "", "cut", "missing"))
			lines = append(lines, pick(record, record, record, "Total,,90,", "# a remark", "---,---", header))
		}
		text := strings.Join(lines, "\n")
		s := flagged("-skip-bad-rows -where year=2001")
		diameters := expect.Must(inventory.Read(strings.NewReader(text), s))
		if expect.Accounted(t, *s.Account, len(lines)-1); len(diameters) != s.Account.Read {
			t.Fatalf("%d diameters from %d rows", len(diameters), s.Account.Read)
		}
		s = flagged("-skip-bad-rows -area 1")
		expect.Must(inventory.ReadPlots(strings.NewReader(text), s))
		expect.Accounted(t, *s.Account, len(lines)-1)
	})
}

func TestRhodeIslandNeedsOnlyItsArea(t *testing.T) {
	s, fates := flagged("-area 0.067245"), map[forest.Fate]int{}
	for _, p := range expect.Must(inventory.ReadPlotsFile(expect.Reference(t, "rhode-island-trees.csv"), s)) {
		for _, stem := range p.Stems {
			fates[stem.Fate]++
		}
	}
	if expect.Accounted(t, *s.Account, 3116); fmt.Sprint(fates) != "map[alive:2727 dead:210 cut:14 lost:2 recruit:163]" {
		t.Errorf("got %v", fates)
	}
}

func FuzzReadPlots(f *testing.F) {
	f.Add("plot,tag,year,dbh,status\nA,1,2010,20,A\nA,1,2015,22,D\n")
	f.Add("tag,dbh2010,dbh2015,count\n1,20,dead,2\n")
	f.Add("interval,years,dbh,dbh_next,fate\n1,5,NA,11,recruit\n")
	f.Fuzz(func(t *testing.T, text string) {
		s := flagged("-area 1 -interval 5 -skip-bad-rows")
		if _, err := inventory.ReadPlots(strings.NewReader(text), s); err == nil {
			expect.Accounted(t, *s.Account, s.Account.Rows)
		}
	})
}
