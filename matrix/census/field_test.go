package census_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/census"
)

// The files in testdata/field are invented copies of layouts that published files have.
func fieldFile(name string) string { return string(expect.Must(os.ReadFile("testdata/field/" + name))) }

// flagged returns the settings of a command line.
func flagged(args string) (s reading) {
	flags := flag.NewFlagSet("", flag.PanicOnError)
	s.Flags(flags)
	_ = flags.Parse(strings.Fields(args))
	return s
}

func readWith(text, flags string) (records, offtake.Account, error) {
	s := flagged(flags)
	s.Account = new(offtake.Account)
	r, err := census.Read(strings.NewReader(text), s)
	return r, *s.Account, err
}

func fates(r records) string { return strings.ReplaceAll(summary(r), "*0", "") }

func TestFieldFiles(t *testing.T) {
	for _, c := range []struct{ text, flags, want, says string }{
		{fieldFile("absent-at-both.csv"), "-column Size=ht_2001 -column NextSize=ht_2002 -dead=", "12>15 30>dead 8>9", "row 3: it has no stage or size"},
		{fieldFile("size-beside-death.csv"), "", "31>dead 18>19", `"TRUE" for alive; "FALSE" for dead`},
		{fieldFile("death-word.csv"), "", "sdl>dead sdl>tree tree>tree", `"gone" for dead`},
		{fieldFile("clone-rows.csv"), "", "5>6 5>dead 5>new", "are offspring, not survivors"},
		{fieldFile("time-reversed.csv"), "", "2>5 5>11 12>15", `"size_t-1" as size; "size_t" as next size`},
		{fieldFile("census-skipped.csv"), "", "a>a a>b a>b b>dead b>b b>b b>b b>dead", "Stages, in order: a, b."},
		{fieldFile("census-skipped.csv"), "-column Stage=stage0 -column NextStage=stage1", "a>a a>b b>b b>b", `"stage2": only kept`},
		{"height_t-1,height_t\n2,5\n", "", "2>5", ""},
		{"site,size,size_next\nVAL,1,2\nSUM,3,4\nMEAN,5,6\nSOMA,7,8\nTotal,16,20\n", "", "1>2 3>4 5>6 7>8", "row 6: a total"},
		{"\"\",size,size_next,note\n1,1,2,x\n2,3,4,size\n", "", "1>2 3>4", "headings in row 1"},
		{"plot,size,size_next\n1-12,1,2\n11-2,3,4\n", "-where plot=1-12", "1>2", "as Where asks"},
		{"id,ht2001,ht2002,ht2003\n1,5,,7\n", "-dead=", "5>unmeasured", "found later"},
		{"plot,id,year,size\na,1,1,5\nb,1,1,5\na,1,2,6\na,1,3,7\nb,1,3,8\n", "-dead=", "5>6 6>7", "its plot was passed over"},
		{"stage,fate,n\na,a,1\na,b,2\nb,b,3\n", "", "a>a a>b b>b", "only numbers the rows"},
		{"stage,fate\na,b\nb,X\n", "", "a>b b>X", "list it in Dead or Lost"},
		{"size,size_next\n1.5,16\n2,21\n", "", "1.5>16 2>21", "one unit"},
		{fieldFile("plot-total-as-offspring.csv"), "-column Offspring=seedlings", "j>a*3 j>dead*3 a>a*3 a>dead*3", "plot's total"},
	} {
		if got, a, err := readWith(c.text, c.flags); err != nil || fates(got) != c.want || !strings.Contains(a.String(), c.says) {
			t.Errorf("%q: got %s, %v\n%v", c.text, fates(got), err, a)
		}
	}
}

// Each refusal must give advice, and the flags that follow it must work.
func TestAdviceMendsTheRead(t *testing.T) {
	const forward = "id,year,size,surv\n1,1,5,1\n2,1,6,0\n1,2,7,0\n3,2,2,1\n"
	for _, c := range []struct{ text, before, advice, flags, want string }{
		{fieldFile("plot-total-as-offspring.csv"), "", `"seedlings" and "fertility" could serve as offspring: set Columns.Offspring`,
			"-column Offspring=fertility", "j>a j>dead a>a*1.5 a>dead*1.5"},
		{fieldFile("absent-at-both.csv"), "", "Dead or Lost", "-dead=", "12>15 15>19 0>new 30>dead 8>9 9>11"},
		{fieldFile("absent-at-both.csv"), "", "Dead or Lost", "-lost=", "12>15 15>19 0>new 30>lost 8>9 9>11"},
		{fieldFile("alive-code.csv"), "-dead D", "Alive", "-alive A", "52>dead 120>131"},
		{fieldFile("gap-in-years.csv"), "", "Interval", "-interval 1", "4>6 9>dead"},
		{fieldFile("gap-in-years.csv"), "", "Uneven", "-uneven", "4>6 6>9 9>dead"},
		{forward, "", "UntilNext", "-survival until-next", "5>7 6>dead 7>dead 2>unmeasured"},
		{forward, "", "SinceLast", "-survival since-last", "5>dead"},
		{"size,size_next,alive\n3,4,0\n", "", "SinceLast", "-survival since-last", "3>dead"},
		{"size,size_next,alive\n3,-9,0\n", "", "Dead", "-dead=-9", "3>dead"},
		{"size,size_next\n3,gone\n", "", "Dead or Lost", "-dead gone", "3>dead"},
		{"size,size_next\n3,4\n5,about 6\n", "", "SkipBadRows", "-skip-bad-rows", "3>4"},
		{"size,size_next,status\n3,4,flowering\n", "", "Columns.Survived", "-column Survived=-", "3>4"},
		{"size_t.1,size_t\n3,4\n", "", "Columns.NextSize", "-column Size=size_t.1 -column NextSize=size_t", "3>4"},
		{"z,z1\n3,4\n", "", "Columns.Size", "-column Size=z -column NextSize=z1", "3>4"},
		{"size,size_next,count\n3,4,0.5\n", "", "Columns.Count", "-column Count=-", "3>4"},
		{"size,size_next,years\n3,4,0\n", "", "Columns.Interval", "-column Interval=-", "3>4"},
		{"year,stage1,stage2,stage3\n2001,a,b,c\n", "", "Columns.NextStage", "-column Stage=stage2 -column NextStage=stage3", "b>c"},
		{"bed,id,year,size\nx,1,1,5\ny,1,1,6\nx,1,2,7\ny,1,2,8\n", "", "Columns.Plot", "-column Plot=bed", "5>7 6>8"},
	} {
		if _, _, err := readWith(c.text, c.before); err == nil || !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%q: got %v, want advice on %s", c.text, err, c.advice)
		}
		if got, _, err := readWith(c.text, c.before+" "+c.flags); err != nil || fates(got) != c.want {
			t.Errorf("%q with %s: got %s, %v", c.text, c.flags, fates(got), err)
		}
	}
	expect.Fault(t, expect.Err(census.Read(strings.NewReader("size_cm,size_next_mm\n3,40\n"), reading{})), offtake.ErrMismatch, "convert")
}

func fitted(text, flags string, s settings) (*census.Estimate, error) {
	return census.Fit(expect.Must(census.Read(strings.NewReader(text), flagged(flags))), s)
}

func TestFieldFilesGiveTheirModels(t *testing.T) {
	lambda := func(text, flags string, s settings) float64 {
		return expect.Must(expect.Must(expect.Must(fitted(text, flags, s)).Model()).Lambda())
	}
	has := func(text, flags string, s settings, kind census.ProblemKind) bool {
		return slices.ContainsFunc(expect.Must(fitted(text, flags, s)).Problems(), func(p census.Problem) bool { return p.Kind == kind })
	}
	expect.Near(t, "fertility", lambda(fieldFile("plot-total-as-offspring.csv"), "-column Offspring=fertility", settings{Stages: []string{"j", "a"}}), 1.151388, 1e-6)
	expect.Near(t, "tallies", lambda(fieldFile("tallies.csv"), "", settings{Stages: []string{"a", "b"}}), 1.158872, 1e-6)
	expect.Near(t, "clones", lambda(fieldFile("clone-rows.csv"), "", settings{Limits: []float64{0}}), 0.5, 1e-12)

	const seeds = "stage,fate,seeds\na,a,NA\na,dead,4\n"
	expect.Near(t, "NA is not counted", lambda(seeds, "", settings{}), 4.5, 1e-12)
	expect.Near(t, "NA is 0", lambda(seeds, "-na-is-zero", settings{}), 2.5, 1e-12)
	if !has(seeds, "", settings{}, census.SeedsAsRecruits) || has(seeds, "", settings{Offspring: map[string]float64{"a": 0.1}}, census.SeedsAsRecruits) ||
		has("stage,fate,seedlings\na,a,1\n", "", settings{}, census.SeedsAsRecruits) {
		t.Error("seeds are a problem until Offspring is set, and seedlings are none")
	}
	if tallies := fieldFile("tallies.csv"); !has(tallies, "", settings{}, census.GuessedOrder) || has(tallies, "", settings{Stages: []string{"a", "b"}}, census.GuessedOrder) {
		t.Error("the order is a guess until Stages is set")
	}

	gap, bySize := fieldFile("gap-in-years.csv"), settings{Limits: []float64{0}}
	expect.Fault(t, expect.Err(fitted(gap, "-uneven", bySize)), offtake.ErrMismatch, "set Interval")
	expect.Near(t, "the records' interval", expect.Must(expect.Must(fitted(gap, "-interval 2", bySize)).Model()).Interval(), 2, 0)
	bySize.Interval = 1
	if expect.Near(t, "one-year records", lambda(gap, "-uneven", bySize), 0.5, 1e-12); !has(gap, "-uneven", bySize, census.OtherIntervals) {
		t.Error("the two-year record was left out in silence")
	}
}

func TestRecordsKeepTheirColumns(t *testing.T) {
	for _, text := range []string{
		"plot;id;year;size;species;light\nx;1;2001;5;ipê;0,25\nx;1;2003;6;ipê;NA\nx;2;2003;1;oak;1\n",
		"plot,id,species,size2001,light2001,size2003,light2003,size2005\nx,1,ipê,5,0.25,6,,lost\nx,2,oak,,,1,1,lost\n",
	} {
		all, _, err := readWith(text, "-dead=none")
		if strings.Contains(text, ";") {
			all, err = census.Read(strings.NewReader(text), reading{Recruits: true})
		}
		r := expect.Must(all, err)[0]
		if r.Plot != "x" || r.Year != "2001" || r.Interval != 2 || expect.Must(r.Text("species")) != "ipê" || expect.Must(r.Number("light")) != 0.25 {
			t.Errorf("got %+v", r)
		}
		expect.Fault(t, expect.Err(r.Number("light_next")), offtake.ErrMissing, "row 2")
		expect.Fault(t, expect.Err(r.Number("species")), offtake.ErrFormat, "ipê")
		expect.Fault(t, expect.Err(r.Text("soil")), offtake.ErrUnknown, "species, light")
		d := expect.Must(census.Data(slices.DeleteFunc(all, func(r census.Record) bool { return r.Year != "2001" }), "assumed"))
		var got []string
		for _, name := range []string{"year", "interval", "size", "size_next", "survival", "light", "light_next"} {
			got = append(got, fmt.Sprint(expect.Must(d.Numbers(name))))
		}
		if got := strings.Join(got, " "); got != "[2001 2001] [2 2] [5 NaN] [6 1] [1 NaN] [0.25 NaN] [NaN 1]" || d.Assumptions()[0] != "assumed" {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestReadData(t *testing.T) {
	for _, text := range []string{
		"site,mass,wet\nx,1.5,TRUE\ny,NA,FALSE\n", "Survey\nYear;2020\n\nsite;mass;wet\n;(kg);\nx;1,5;1\ny;;0\nTotal;1,5;1\n",
		"\"\",site,mass,wet\n1,x,1.5,1\n2,y,-,0\n", `data.frame(site = c("x", "y"), mass = c(1.5, NA), wet = c(TRUE, FALSE))`,
	} {
		d, err := census.ReadData(strings.NewReader(text), reading{})
		if err != nil || fmt.Sprint(d.Names(), expect.Must(d.Labels("site")), expect.Must(d.Numbers("mass")), expect.Must(d.Numbers("wet"))) !=
			"[site mass wet] [x y] [1.5 NaN] [1 0]" {
			t.Errorf("%q: got %v, %v", text, d, err)
		}
	}
	stray := "mass,n\n" + strings.Repeat("1.5,1\n", 9) + "1.5?,1\n"
	expect.Fault(t, expect.Err(census.ReadData(strings.NewReader(stray), reading{})), offtake.ErrFormat, "SkipBadRows")
	expect.Near(t, "rows", float64(expect.Must(census.ReadData(strings.NewReader(stray), reading{SkipBadRows: true})).Len()), 9, 0)
}

func TestReadCounts(t *testing.T) {
	for _, c := range []struct{ text, advice, flags string }{
		{"Year,Elk\n2004,90\n2001,120\n2002,NA\n", "", ""},
		{"date,count,se\n2001-01-01,120,9\n2004-01-01,90,8\n", "", ""},
		{"herd,year,n\nN,2001,120\nS,2001,7\nN,2004,90\n", "Where", "-where herd=N"},
		{"year,bulls,cows\n2001,3,120\n2004,4,90\n", "Columns.Count", "-column Count=cows"},
		{"winter,n\n2001,120\n2004,90\n", "Columns.Year", "-column Year=winter"},
	} {
		if _, _, err := census.ReadCounts(strings.NewReader(c.text), reading{}); c.advice != "" && (err == nil || !strings.Contains(err.Error(), c.advice)) {
			t.Errorf("%q: got %v, want advice on %s", c.text, err, c.advice)
		}
		if years, counts, err := census.ReadCounts(strings.NewReader(c.text), flagged(c.flags)); fmt.Sprint(years, counts) != "[2001 2004] [120 90]" {
			t.Errorf("%q: got %v, %v, %v", c.text, years, counts, err)
		}
	}
}

func TestNoRowVanishes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		header := rapid.SampledFrom([]string{"id,site,size,size_next", "id,site,year,size", "id,size2001,size2002,size2003"}).Draw(t, "header")
		cell := rapid.SampledFrom([]string{"1", "2", "3", "", "NA", "dead", "lost", "x"})
		lines := []string{"A title", header, "0,1,1,1", "0,1,2,2"}
		for i := range rapid.IntRange(0, 12).Draw(t, "rows") {
			id := rapid.SampledFrom([]string{"", "% ", "## ", "# ", "SUM"}).Draw(t, "mark") + fmt.Sprint(i+1)
			record := strings.Join(append([]string{id}, rapid.SliceOfN(cell, 3, 3).Draw(t, "cells")...), ",")
			lines = append(lines, rapid.SampledFrom([]string{record, record, record, "Total,,9,9", "# a remark", "---,---", header}).Draw(t, "line"))
		}
		got, a, err := readWith(strings.Join(lines, "\n"), "-skip-bad-rows -uneven -lost=,NA")
		if err != nil {
			t.Fatal(err)
		}
		expect.Accounted(t, a, len(lines)-1)
		for _, r := range got {
			if slices.ContainsFunc(a.Skipped, func(s offtake.Skipped) bool { return slices.Contains(s.Rows, r.Row) }) {
				t.Fatalf("row %d is both a record and skipped", r.Row)
			}
		}
	})
}

func TestPublishedFilesNeedNoSettings(t *testing.T) {
	count := func(all records, keep func(census.Record) bool) (n float64) {
		for _, r := range all {
			if keep(r) {
				n++
			}
		}
		return n
	}
	// The rows of R's fits of growth and of survival.
	for name, want := range map[string][3]float64{"iceplant.csv": {288, 233, 276}, "heliconia_survey.csv": {66396, 46716, 48612}} {
		var a offtake.Account
		all := expect.Must(census.ReadFile(expect.Reference(t, name), reading{Account: &a}))
		expect.Accounted(t, a, int(want[0]))
		expect.Near(t, "growth", count(all, func(r census.Record) bool { return r.Status == census.Alive && math.Min(r.Size, r.NextSize) > 0 }), want[1], 0)
		expect.Near(t, "survival", count(all, func(r census.Record) bool { return r.Status < census.Lost && r.Size > 0 }), want[2], 0)
	}
}
