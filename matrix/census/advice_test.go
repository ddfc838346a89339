package census_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/census"
)

func checkAdvice(t *testing.T, err error, kind offtake.Kind, advice string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), advice) {
		t.Errorf("got %v, want %v with %q", err, kind, advice)
	}
}

func TestAdviceMendsTheRefusedFile(t *testing.T) {
	pairs := func(text, flags string) (string, error) {
		r, _, err := readWith(text, flags)
		return fates(r), err
	}
	counts := func(text, flags string) (string, error) {
		years, n, err := census.ReadCounts(strings.NewReader(text), flagged(flags))
		return fmt.Sprint(years, n), err
	}
	data := func(text, flags string) (string, error) {
		d, err := census.ReadData(strings.NewReader(text), flagged(flags))
		if err != nil {
			return "", err
		}
		return fmt.Sprint(d.Names(), d.Len()), nil
	}
	const series = "year,count\n2001,5\n2002,7\n"
	for _, c := range []struct {
		read                        func(text, flags string) (string, error)
		text, before                string
		kind                        offtake.Kind
		advice, edited, flags, want string
	}{
		{pairs, "size,size_next\n3,4\n5,X\n", "-dead X -lost X", offtake.ErrDuplicate, "keep it in one", "", "-dead X", "3>4 5>dead"},
		{pairs, "id,year,size\n1,1,3\n,2,4\n", "", offtake.ErrMissing, "next census: fill it in", "id,year,size\n1,1,3\n1,2,4\n", "", "3>4"},
		{pairs, "id,year,size,later\n1,1,3,4\n", "", offtake.ErrMissing, "Columns.NextSize", "", "-column NextSize=later", "3>4"},
		{counts, "year,seen\n2001,five\n2002,seven\n", "", offtake.ErrMissing, "has numbers: add the counts", series, "", "[2001 2002] [5 7]"},
		{counts, "year,count,year\n2001,5,1\n2002,7,2\n", "", offtake.ErrDuplicate, "rename one", "year,count,visit\n2001,5,1\n2002,7,2\n", "", "[2001 2002] [5 7]"},
		{data, "1,2\n3,4\n", "", offtake.ErrMissing, "add one", "a,b\n1,2\n3,4\n", "", "[a b] 2"},
		{data, "a,b,a\n1,2,3\n4,5,6\n", "", offtake.ErrFormat, "mend or remove it", "a,b,c\n1,2,3\n4,5,6\n", "", "[a b c] 2"},
	} {
		_, err := c.read(c.text, c.before)
		checkAdvice(t, err, c.kind, c.advice)
		if got, err := c.read(cmp.Or(c.edited, c.text), c.flags); err != nil || got != c.want {
			t.Errorf("after %q: got %s, %v, want %s", c.advice, got, err, c.want)
		}
	}
}

// Each case comes to the matrix [0 2; 0.5 0], whose lambda is 1.
func TestAdviceMendsTheFit(t *testing.T) {
	sized := records{{Size: 1, NextSize: 11}, {Size: 1, Status: census.Dead}, {Size: 11, Status: census.Dead, Offspring: 2}}
	for i := range sized {
		sized[i].Interval = 1
	}
	sized[0].Status = census.Alive
	with := func(r census.Record) records { return append(records{r}, sized[1:]...) }
	var many records
	for i := range 1001 {
		for _, r := range sized {
			r.Size += float64(i) / 1000
			many = append(many, r)
		}
	}
	named := make(records, len(many))
	for i, r := range many {
		named[i] = census.Record{Stage: fmt.Sprint(r.Size), Status: census.Dead}
	}
	limits := []float64{0, 10}
	classed := settings{Stages: []string{"a", "b"}, Limits: limits}
	byGrowth := settings{Stages: classed.Stages, Limits: limits, Method: census.GrowthRate}
	staged := with(census.Record{Stage: "a", Status: census.Alive, NextStage: "b"})
	uneven := append(with(sized[0]), census.Record{Size: 1, Status: census.Dead, Interval: 3})
	for _, c := range []struct {
		refused records
		before  settings
		kind    offtake.Kind
		advice  string
		mended  records
		after   settings
	}{
		{sized, settings{Stages: []string{"a"}, Limits: limits}, offtake.ErrShape, "a name for each", sized, classed},
		{named, settings{}, offtake.ErrLimit, "need Limits", many, settings{Limits: limits}},
		{sized, settings{Stages: classed.Stages}, offtake.ErrMissing, "set Limits", sized, classed},
		{uneven, settings{Limits: limits, Interval: 2}, offtake.ErrEmpty, "one of theirs", uneven, settings{Limits: limits, Interval: 1}},
		{staged, byGrowth, offtake.ErrMismatch, "leave Method unset", staged, classed},
		{staged, byGrowth, offtake.ErrMismatch, "its sizes alone", sized, byGrowth},
	} {
		checkAdvice(t, expect.Err(census.Fit(c.refused, c.before)), c.kind, c.advice)
		e, err := census.Fit(c.mended, c.after)
		if err != nil {
			t.Errorf("after %q: %v", c.advice, err)
			continue
		}
		expect.Near(t, c.advice, expect.Must(expect.Must(e.Model()).Lambda()), 1, 1e-9)
	}
}

func TestAdviceMendsTheSizeModel(t *testing.T) {
	data := herbs(t, 1, 200, []float64{0}, nil)
	want := expect.Must(herbModel(t, data, census.SizeSettings{}).Lambda())
	checkAdvice(t, expect.Err(census.FitSizes(t.Context(), data, census.SizeSettings{Model: census.SizeFits{Interval: 2}})), offtake.ErrMismatch, "leave it 0")

	// The same plants, in a file whose column of fruits has a heading of its own.
	text := "size,size_next,survival,pods\n"
	expect.Must(data.Where(func(r fit.Row) bool {
		for _, column := range []string{"size", "size_next", "survival"} {
			if x := r.Number(column); !math.IsNaN(x) {
				text += fmt.Sprint(x)
			}
			text += ","
		}
		text += strings.Replace(fmt.Sprintln(r.Number("offspring")), "NaN", "NA", 1)
		return true
	}))
	fitSizes := func(flags string) (*census.SizeModel, error) {
		return census.FitSizes(t.Context(), expect.Must(census.ReadSizes(strings.NewReader(text), flagged(flags))), census.SizeSettings{})
	}
	checkAdvice(t, expect.Err(fitSizes("")), offtake.ErrMissing, "Columns.Offspring")
	expect.Near(t, "lambda", expect.Must(expect.Must(fitSizes("-column Offspring=pods")).Lambda()), want, 1e-6)
}

func TestAdviceMendsStagesAmongSizes(t *testing.T) {
	r := records{
		{Stage: "seedling", Status: census.Alive, NextSize: 5}, {Stage: "seedling", Status: census.Dead},
		{Size: 5, Status: census.Dead, Offspring: 2},
	}
	checkAdvice(t, expect.Err(census.FitSizes(t.Context(), expect.Must(census.Data(r)), census.SizeSettings{})), offtake.ErrMismatch, "use Fit")
	e := expect.Must(census.Fit(r, settings{Stages: []string{"seedling", "adult"}, Limits: []float64{1}}))
	expect.Near(t, "lambda", expect.Must(expect.Must(e.Model()).Lambda()), 1, 1e-9)
}
