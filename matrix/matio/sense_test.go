package matio_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/matio"
)

func flagged(args string) matio.Settings {
	s, flags := matio.Settings{Account: new(offtake.Account)}, flag.NewFlagSet("", flag.PanicOnError)
	s.Flags(flags)
	_ = flags.Parse(strings.Fields(args))
	return s
}

// Each file is refused or warned of. After the edit or the flags that the message
// advises, it gives the right lambda and no warning.
func TestAdviceMendsWhatIsNoMatrix(t *testing.T) {
	const (
		rates     = "stage,survival,growth,fecundity\na,0.5,1,0\nb,0.8,,2.5\n"
		palm      = ",a,b\na,0,2\nb,0.5,0.8\n"
		life      = "age,lx,mx\n0,1,0\n1,0.5,2\n2,0.5,4\n" // 1 = 1/x + 2/x²
		deer      = "a,0,0.5,0\nb,0,0,0.5\nc,0.4,0,0.9\n"
		deerRight = ",a,b,c\na,0,0,0.4\nb,0.5,0,0\nc,0,0.5,0.9\n" // x³ = 0.9x² + 0.1
	)
	for _, c := range []struct {
		text, before, advice string
		warns                bool
		flags, edited        string
		want                 float64
	}{
		{text: "Stage,Mortality,Growth,Fecundity\na,.7,.3,0\nb,.1,.2,0\nc,.1,0,3\n", advice: "names a rate", edited: rates},
		{text: "Mortality,Growth,Fecundity\n.7,.3,0\n.1,.2,0\n.1,0,3\n", advice: "names a rate", edited: rates},
		{text: "Stage,P,G,F\na,.2,.1,0\nb,.7,.2,0\nc,.9,0,3\n", advice: "names a rate", edited: rates},
		{text: "Stage,Stasis,Growth,Fecundity\na,0,.5,0\nb,.8,0,2\n", advice: "names a rate", edited: rates},
		{text: "Rate,a,b\nAnnual survival,.5,.8\nSeedlings per plant,0,2\n", advice: "names a rate", edited: rates},
		{text: ",old,new\ngrowth,0,2\nx,0.5,0.8\n", advice: "the same names", edited: ",growth,x\ngrowth,0,2\nx,0.5,0.8\n"},
		{text: "stage,survival,growth,fecundity\na,50,100,0\nb,80,,2.5\n", advice: "add %", edited: "stage,survival (%),growth %,fecundity\na,50,100,0\nb,80%,,2.5\n"},
		{text: "stage,survival,growth (%),fecundity\na,0.5,0.5,0\nb,0.8,,0\n", advice: "write %", warns: true,
			edited: "stage,survival,growth (%),fecundity\na,0.5,0.5%,0\nb,0.8,,0\n", want: 0.8},
		{text: "from\\to,a,b,c\n" + deer, advice: "transpose", edited: deerRight, want: 1},
		{text: ",a,b,c\n" + deer, advice: "transpose", warns: true, edited: deerRight, want: 1},
		{text: "From,a,b\na,0,0.5\nb,0.4,0.8\n", advice: "transpose", warns: true, edited: ",a,b\na,0,0.4\nb,0.5,0.8\n", want: 1},
		{text: ",a,b,dead\na,0,0.2,0\nb,0.3,0.5,0\ndead,0.7,0.5,1\n", advice: "Ignore", warns: true, flags: "-ignore dead", want: 0.6},
		{text: ",a,b\na,0,200\nb,50,80\n", advice: "percentages", warns: true, edited: ",a,b\na,0,200%\nb,50%,80%\n"},
		{text: "age,lx,px,mx\n0,1,0.5,0\n1,0.9,1,2\n2,0.1,0,4\n", before: "-census post-breeding", advice: "Ignore", warns: true, flags: "-ignore lx", want: 2},
		{text: "age,lx,mx\n0-1,1,0\n1-2,0.5,0\n2-9,0.5,1\n", before: "-census post-breeding", advice: "2+",
			edited: "age,lx,mx,px\n0-1,1,0,\n1-2,0.5,0,\n2+,0.5,1,0.5\n", want: 1},
		{text: "age,lx,mx\n1,1,2\n2,1,4\n", before: "-census post-breeding", advice: "from age 0", edited: life, want: 2},
		{text: "age,lx,mx\n0,1,0\n2,0.5,4\n1,0.5,2\n", before: "-census post-breeding", advice: "in order", edited: life, want: 2},
		{text: "age,lx,mx\n0,0.5,0\n1,1,2\n2,0,4\n", before: "-census post-breeding", advice: "head it px", edited: "age,px,mx\n0,0.5,0\n1,1,2\n2,0,4\n", want: 2},
		{text: "age,px,mx\n0,100,0\n1,50,2\n2,50,4\n", before: "-census post-breeding", advice: "head it lx", edited: "age,lx,mx\n0,100,0\n1,50,2\n2,50,4\n", want: 2},
		{text: "age,survival,fecundity\n1,1,2\n2,0,4\n", before: "-births at-age", advice: "add a row", edited: "age,survival,fecundity\n0,0.5,0\n1,1,2\n2,0,4\n", want: 2},
		{text: "age,survival,fecundity\n0,0.5,0\n1,1,2\n2,0,4\n", before: "-births at-age -census pre-breeding", advice: "head the fecundity mx",
			edited: "age,survival,mx\n0,0.5,0\n1,1,2\n2,0,4\n", want: 2},
		{text: "stage,survival,growth,fecundity,\na,0.5,1,0,7\nb,0.8,,2.5,9\n", advice: "remove it", edited: rates},
		{text: "stage,survival,growth,fecundity,width\na,0.5,5,0,5\nb,0.8,,2.5,5\n", advice: "divide it", flags: "-ignore width",
			edited: "stage,survival,growth,fecundity,width\na,0.5,1,0,5\nb,0.8,,2.5,5\n"},
		{text: "stage,survival,growth,clonal\na,0.5,1,0\nb,0.8,,2.5\n", advice: "kind, from, to and value",
			edited: "kind,from,to,value\nsurvival,a,,0.5\nsurvival,b,,0.8\nmove,a,b,1\nclonal,b,a,2.5\n"},
		{text: "Five-year matrix\n" + palm, advice: "Interval", warns: true, flags: "-interval 5"},
		{text: "stage,survival,growth (cm/yr),fecundity\na,0.5,5,0\nb,0.8,,2.5\n", advice: "divided by the width", flags: "-ignore growthcmyr",
			edited: "stage,survival,growth (cm/yr),fecundity,growth\na,0.5,5,0,1\nb,0.8,,2.5,\n"},
		{text: palm + "mortality,0.5,0.2\n", advice: "Ignore", flags: "-ignore mortality"},
		{text: ",b,x\na,2,0\nb,0.8,0.5\n", advice: "the same names", edited: ",b,a\na,2,0\nb,0.8,0.5\n"},
		{text: "a11,a12,a21,a22,u11\n0,2,.5,.8,1\n", advice: "one matrix a", edited: "a11,a12,a21,a22\n0,2,.5,.8\n"},
		{text: "a11,a12,a21,a22,a2_2\n0,2,.5,.8,1\n", advice: "rename one", edited: "a11,a12,a21,a22,note\n0,2,.5,.8,x\n"},
		{text: "1.0e+03 *\n0 0.002\n0.0005 0.0008\n", advice: "mat2str", edited: "[0 2;0.5 0.8]"},
		{text: "0\t2,000\n0.5\t0.8\n", advice: "Decimal", flags: "-decimal ,", edited: "0\t2,000\n0,5\t0,8\n"},
		{text: "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", advice: "as CSV", edited: palm},
	} {
		s := flagged(c.before)
		_, err := lambdas(c.text, s)
		if said := fmt.Sprint(err, s.Account.Warnings); (err == nil) != c.warns || !strings.Contains(said, c.advice) {
			t.Errorf("%q: got %s, want advice on %s", c.text, said, c.advice)
		}
		if s = flagged(c.before + " " + c.flags); c.edited != "" {
			c.text = c.edited
		}
		if c.want == 0 {
			c.want = palmLambda
		}
		got, err := lambdas(c.text, s)
		if err != nil || s.Account.Warnings != nil {
			t.Errorf("%q: %v %q", c.text, err, s.Account.Warnings)
			continue
		}
		expect.AllNear(t, c.text, got, []float64{c.want}, 1e-6)
	}
	expect.Fault(t, expect.Err(lambdas("fate,a,b\na,4,0\nb,2,9\ndead,14,1\n", matio.Settings{})), offtake.ErrFormat, "stage, fate, count")
}

func TestHeadingsGiveTheMeaning(t *testing.T) {
	for _, text := range []string{
		"Classe;Sobrevivência;Crescimento;Fecundidade\na;0,5;1;0\nb;0,8;;2,5\n", "old growth,second growth\n0,2\n0.5,0.8\n",
		",Sdl,Ad\nseedling,0,2\nreproductive,0.5,0.8\n", "From/To,a,b\na,0,2\nb,0.5,0.8\n",
	} {
		expect.AllNear(t, text, expect.Must(lambdas(text, matio.Settings{})), []float64{palmLambda}, 1e-6)
	}
	slow := expect.Must(matio.Read(strings.NewReader("stage,survival (%),growth (%)\na,100,0.5\nb,90,\n"), matio.Settings{}))
	expect.Near(t, "half of one per cent", slow.A().At(1, 0), 0.005, 1e-15)
	for heading, want := range map[string]float64{"Age (months)": 0.25, "age_days": 3 / 365.25, "age": 3} {
		m := expect.Must(matio.ReadLifeTable(strings.NewReader(heading+",lx,mx\n0,1,0\n3,0.5,3\n"), matio.Settings{}))
		expect.Near(t, heading, m.Interval(), want, 1e-15)
	}
}
