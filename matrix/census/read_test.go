package census_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/census"
)

type reading = census.ReadSettings

func summary(r records) string {
	var all []string
	for _, r := range r {
		now, next := r.Stage, r.NextStage
		if now == "" {
			now = fmt.Sprint(r.Size)
		}
		if r.Status != census.Alive {
			next = [...]string{"", "dead", "unmeasured", "lost", "new"}[r.Status]
		} else if next == "" {
			next = fmt.Sprint(r.NextSize)
		}
		all = append(all, fmt.Sprintf("%s>%s*%v", now, next, r.Offspring))
	}
	return strings.Join(all, " ")
}

func TestReadForms(t *testing.T) {
	const stages, sizes = "a>b*0 b>dead*2", "1.5>2*0 3>dead*2"
	for _, c := range []struct {
		text, want string
		s          reading
	}{
		{"stage,fate,offspring\na,b,0\nb,dead,2\n", stages, reading{}},
		{"Plot 1\n\nSeeds;Next stage;STAGE;note\n-;b;a;x\n\n2;Dead.;b;\nTotal;;;\n", stages, reading{}},
		{"\"stage\" \"fate\" \"recruits\"\n\"1\" a b 0\n\"2\" b died 2\n", stages, reading{}},
		{"stage,fate,stageNext,fec\na,alive,b,\nb,dead,NA,2\n", stages, reading{}},
		{"stage,fate,offspring\na,b,0\nb,,2\ndead,dead,0\n", stages, reading{Dead: []string{""}}},
		{"id,year,stage,fruits\n1,2020,a,0\n2,2020,b,2\n2,2021,dead,\n1,2021,b,9\n", stages, reading{}},
		{"site,tag,year,stage,fruits\nx,1,2020,a,0\ny,1,2020,b,2\nx,1,2021,b,9\n", stages, reading{Dead: []string{""}}},
		{"size,sizeNext,surv,fec\n1.5,2,1,0\n3,NA,0,2\n", sizes, reading{}},
		{"DBH t1 (cm);DBH t2 (cm);died;recruits\n1,5 cm;2;no;0\n3;0;yes;2\n", sizes, reading{}},
		{"size0,size1,offspring\n1.5,2,0\n3,dead,2\n", sizes, reading{}},
		{"size,fate,size_next,offspring\n1.5,alive,2,0\n3,dead,,2\n", sizes, reading{}},
		{"class,d2020,d2021,n\nx,1.5,2,0\ny,3,0,2\n", sizes, reading{
			Columns: census.Columns{Stage: "-", Size: "d2020", NextSize: "d2021", Offspring: "n"}, Dead: []string{"0"},
		}},
		{"size,next size,alive,seeds\n1,,1,NA\n2,,,0\n,1,,\n3,lost,,0\n", "1>unmeasured*NaN 2>lost*0 0>new*0 3>lost*0", reading{}},
		{"id,year,size\n1,1,5\n2,1,6\n1,2,7\n", "5>7*0 6>lost*0", reading{}},
	} {
		if got, err := census.Read(strings.NewReader(c.text), c.s); err != nil || summary(got) != c.want {
			t.Errorf("%q: got %s, %v", c.text, summary(got), err)
		}
	}
}

func TestReadFaults(t *testing.T) {
	for _, c := range []struct {
		text        string
		kind        offtake.Kind
		row, column int
	}{
		{"a,b\n1,2\n", offtake.ErrMissing, 0, 0},
		{"stage,note\na,b\n", offtake.ErrMissing, 1, 0},
		{"stage,fate\n", offtake.ErrEmpty, 1, 0},
		{"stage,fate\na,b\na,NA\n", offtake.ErrMissing, 3, 2},
		{"stage,fate\na,b\n,dead\n", offtake.ErrMissing, 3, 1},
		{"size,size next,alive\nNA,4,1\n", offtake.ErrMissing, 2, 1},
		{"size (cm),size next\n3 m,4\n", offtake.ErrFormat, 2, 1},
		{"size,size next\n3,0\n", offtake.ErrMissing, 2, 2},
		{"size,size next\n3,about 4\n", offtake.ErrFormat, 2, 2},
		{"size,size next,alive\n3,4,0\n", offtake.ErrMismatch, 2, 2},
		{"size,size next,alive\n3,4,2\n", offtake.ErrFormat, 2, 3},
		{"stage,fate,seeds\na,b,-1\n", offtake.ErrRange, 2, 3},
		{"stage,fate,seeds,fruits\na,b,1,2\n", offtake.ErrNotUnique, 1, 4},
		{"stage,fate,Fate\na,b,c\n", offtake.ErrDuplicate, 1, 3},
		{"id,year,stage\n1,1,a\n1,1,b\n1,2,b\n", offtake.ErrDuplicate, 3, 0},
		{"id,year,stage\n1,1,a\n1,2,b\n1,4,b\n", offtake.ErrMismatch, 0, 0},
	} {
		got, err := census.Read(strings.NewReader(c.text), reading{})
		if e := new(offtake.Error); !errors.As(err, &e) || e.Kind != c.kind || e.Row != c.row || e.Column != c.column {
			t.Errorf("%q: got %s, %v; want %v at (%d, %d)", c.text, summary(got), err, c.kind, c.row, c.column)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("id,stage,fate,seeds,clones\n1,a,b,0,1\n2,b,dead,2,NA\n3,b,b,,\n", false)
	f.Add("size;size next;alive\n1,5;2;1\n3;;0\n", true)
	f.Add("id year size\n1 1 1\n2 1 6\n1 2 7\n2 2 dead\n", true)
	f.Add("ht2001,seeds2001,ht2002,surv2002,ht2003,n\n1,2,3,1,dead,2\n,,4,,5,1\n", true)
	f.Add("plot,id,year,size,surv,x\na,1,1,5,1,\na,1,2,6,0,2\nb,1,4,6,NA,2\n", true)
	f.Fuzz(func(t *testing.T, text string, bySize bool) {
		var s settings
		if bySize {
			s = settings{Limits: []float64{0, 2}, Method: census.Method(len(text) % 2)}
		}
		var a offtake.Account
		how := reading{Account: &a, Survival: census.SurvivalTime(len(text) % 3), Recruits: true, Uneven: true, SkipBadRows: bySize}
		_, _ = census.ReadData(strings.NewReader(text), how)
		expect.Accounted(t, a, a.Rows)
		_, _, _ = census.ReadCounts(strings.NewReader(text), how)
		expect.Accounted(t, a, a.Rows)
		r, err := census.Read(strings.NewReader(text), how)
		expect.Accounted(t, a, a.Rows)
		var e *census.Estimate
		if err == nil {
			e, err = census.Fit(r, s)
		}
		if err == nil {
			_, err = e.Bootstrap(t.Context(), census.BootstrapSettings{Replicates: 2})
		}
		if typed := new(offtake.Error); err != nil && !errors.As(err, &typed) {
			t.Errorf("untyped error %v", err)
		}
	})
}
