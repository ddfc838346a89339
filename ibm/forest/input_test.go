package forest_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func refused(t *testing.T, err error, kind offtake.Kind, words string) {
	t.Helper()
	var typed *offtake.Error
	if !errors.As(err, &typed) || typed.Kind != kind || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %q and %q", err, kind, words)
	}
}

func sampleText(t testing.TB) string {
	text, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestVersion1AlwaysOpens(t *testing.T) {
	type terms = []forest.Term
	want := forest.Coefficients{
		Source: "An invented timber species, for tests and examples.",
		Growth: forest.Growth{
			Mean: forest.Curve{Intercept: 0.5, Diameter: terms{{0, 0.01}, {40, -0.015}}}, SD: 0.4, Autoregression: []float64{0.5, 0.2},
		},
		Death: forest.Death{
			LogOdds:       forest.Logistic{Intercept: -0.5, Diameter: terms{{0, -0.3}, {10, 0.3}}, Growth: terms{{0, -1}}, Interaction: 0.001},
			YoungDiameter: 10, YoungFactor: 1.1,
		},
		Fruiting:    forest.Fruiting{LogOdds: forest.Logistic{Intercept: -3, Diameter: terms{{0, 0.03}}, Growth: terms{{0, 0.5}}}, Maturity: 20},
		Fruits:      forest.Fruits{LogMean: forest.Curve{Intercept: 2, Diameter: terms{{0, 0.015}}}, Dispersion: 0.9, Cap: 750},
		Recruitment: forest.Recruitment{SeedsPerFruit: 40, SeedSurvival: 0.08, GapShare: 0.03, GapUsable: 0.6, Diameter: 0.2},
		Felling:     forest.Felling{SeedShed: 0.5, GapPerDiameter: 5, LeastGap: 314, SeedShadow: 0.9},
		Volume:      forest.Curve{Intercept: -5, Diameter: terms{{0, 0.125}}},
	}
	text := sampleText(t)
	for _, text := range []string{text, "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n")} {
		if got, err := forest.ReadCoefficients(strings.NewReader(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v", got, err)
		}
	}
}

func TestBadFiles(t *testing.T) {
	text := sampleText(t)
	for _, c := range []struct {
		old, new string
		kind     offtake.Kind
		words    string
	}{
		{text, " \n", offtake.ErrEmpty, "empty"},
		{text, "[1]", offtake.ErrFormat, "object"},
		{text, "null", offtake.ErrFormat, "object"},
		{"An invented", "An invent\xe9d", offtake.ErrFormat, "line 5: is not in UTF-8"},
		{text, text[:200], offtake.ErrFormat, "line 7"},
		{text, text + "{}", offtake.ErrFormat, "after top-level value"},
		{text, text + strings.Repeat(" ", 1<<20), offtake.ErrLimit, "larger"},
		{"offtake-forest", "other", offtake.ErrFormat, "format"},
		{`"version": 1,`, `"new": 0, "version": 2,`, offtake.ErrFormat, "version: is 2"},
		{`"version": 1,`, ``, offtake.ErrMissing, "version"},
		{`"sd"`, `"SD"`, offtake.ErrUnknown, "growth.SD, line 8"},
		{`"from": 40`, `"knot": 40`, offtake.ErrUnknown, "growth.mean.diameter.2.knot"},
		{`"sd": 0.4,`, ``, offtake.ErrMissing, "growth.sd"},
		{`"sd": 0.4,`, `"sd": 0.4, "sd": 1,`, offtake.ErrDuplicate, "growth.sd"},
		{`0.4`, `null`, offtake.ErrMissing, "growth.sd"},
		{`0.4`, `"0.4"`, offtake.ErrFormat, "number"},
		{`0.4`, `1e999`, offtake.ErrNotFinite, "growth.sd"},
		{`0.4`, `-0.4`, offtake.ErrRange, "growth.sd"},
		{`[0.5, 0.2]`, `0.5`, offtake.ErrFormat, "list"},
		{`[0.5, 0.2]`, `[0.5, 0.5]`, offtake.ErrRange, "not stationary"},
		{`[0.5, 0.2]`, `[0.1, 0.2, 0.7]`, offtake.ErrRange, "not stationary"},
		{`[0.5, 0.2]`, `[-0.9, 0.3]`, offtake.ErrRange, "not stationary"},
		{`[0.5, 0.2]`, `[0,0,0,0,0,0,0,0,0,0,0]`, offtake.ErrLimit, "order 11"},
		{`"gap_share": 0.03`, `"gap_share": 3`, offtake.ErrRange, "recruitment.gap_share"},
		{`"seed_shadow": 0.9`, `"seed_shadow": 0`, offtake.ErrRange, "felling.seed_shadow"},
	} {
		_, err := forest.ReadCoefficients(strings.NewReader(strings.Replace(text, c.old, c.new, 1)))
		refused(t, err, c.kind, c.words)
	}
}

// Whatever is read must be written without loss, and must run without a panic.
func FuzzReadCoefficients(f *testing.F) {
	f.Add(sampleText(f))
	f.Add(strings.Replace(sampleText(f), "[0.5, 0.2]", "[]", 1))
	f.Fuzz(func(t *testing.T, text string) {
		c, err := forest.ReadCoefficients(strings.NewReader(text))
		if err != nil {
			if _, ok := errors.AsType[*offtake.Error](err); !ok {
				t.Fatalf("untyped error %v", err)
			}
			return
		}
		var stored bytes.Buffer
		if err := forest.WriteCoefficients(&stored, c); err != nil {
			t.Fatal(err)
		}
		if again, err := forest.ReadCoefficients(&stored); err != nil || !reflect.DeepEqual(again, c) {
			t.Fatalf("read back %+v, %v", again, err)
		}
		p := start(t, c, mixed(9), forest.Settings{MaxTrees: 1000})
		for range 5 {
			if _, err := p.Step(harvest.Share(0.3)); err != nil && !errors.Is(err, offtake.ErrLimit) {
				t.Fatal(err)
			}
		}
	})
}

func TestEveryParameterCanBeSetAndIsChecked(t *testing.T) {
	c, stand := sample(t), mixed(9)
	m, err := forest.New(c, stand, forest.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	c.Growth.Autoregression[1], stand.Diameters[0] = 9, -1 // the model has its own copies
	base := m.Params()
	if base["growth.autoregression.2"] != 0.2 || base["death.log_odds.diameter.2.from"] != 10 {
		t.Errorf("parameters %v", base)
	}
	for name, value := range base {
		changed, err := m.With(map[string]float64{name: value + 0.01})
		if err != nil {
			t.Fatal(err)
		}
		for other, got := range changed.Params() {
			if (got != base[other]) != (other == name) {
				t.Errorf("setting %s leaves %s at %v", name, other, got)
			}
		}
		_, err = m.With(map[string]float64{name: math.NaN()})
		refused(t, err, offtake.ErrNotFinite, "NaN")

		// An extreme value is refused, or runs to a finite yield or the limit.
		for _, extreme := range []float64{-1e6, 0, 5e-324, 1e6} {
			changed, err := m.With(map[string]float64{name: extreme, "fruits.cap": 3, "recruitment.gap_share": 0.001})
			if err != nil {
				continue
			}
			p, _ := changed.Start(rand.New(rand.NewPCG(1, 1)))
			y, err := p.Step(harvest.Quota(1))
			if err != nil && !errors.Is(err, offtake.ErrLimit) || !(y.Value < math.Inf(1)) {
				t.Errorf("%s = %v: %+v, %v", name, extreme, y, err)
			}
		}
	}
	if !reflect.DeepEqual(m.Params(), base) {
		t.Error("With changed the model")
	}
	_, err = m.With(map[string]float64{"recruitment.gapshare": 1})
	refused(t, err, offtake.ErrUnknown, "known: recruitment.gap_share")
}

func TestBadStandsAndSettings(t *testing.T) {
	type stand = forest.Stand
	type settings = forest.Settings
	for _, c := range []struct {
		stand    stand
		settings settings
		kind     offtake.Kind
		words    string
	}{
		{stand{}, settings{}, offtake.ErrEmpty, "no trees"},
		{stand{[]float64{3, -1}, 1}, settings{}, offtake.ErrRange, "tree 2"},
		{stand{[]float64{math.NaN()}, 1}, settings{}, offtake.ErrNotFinite, "tree 1"},
		{stand{[]float64{1e5}, 1}, settings{}, offtake.ErrRange, "2000 cm"},
		{stand{[]float64{3}, 0}, settings{}, offtake.ErrRange, "area"},
		{stand{[]float64{3}, -2}, settings{}, offtake.ErrRange, "area"},
		{stand{[]float64{3}, 1e-320}, settings{}, offtake.ErrRange, "area"},
		{mixed(3), settings{MaxTrees: 2}, offtake.ErrLimit, "MaxTrees"},
		{mixed(3), settings{MaxTrees: -1}, offtake.ErrRange, "MaxTrees"},
		{mixed(3), settings{DiameterLimit: -1}, offtake.ErrRange, "DiameterLimit"},
		{mixed(3), settings{Planting: -1}, offtake.ErrRange, "Planting"},
		{mixed(3), settings{Tending: math.Inf(1)}, offtake.ErrNotFinite, "Tending"},
		{mixed(3), settings{TendingYears: -1}, offtake.ErrRange, "TendingYears"},
		{mixed(3), settings{Classes: []float64{20, 20}}, offtake.ErrRange, "boundary 2"},
	} {
		_, err := forest.New(sample(t), c.stand, c.settings)
		refused(t, err, c.kind, c.words)
	}
}

func TestNilAndZeroValues(t *testing.T) {
	for _, m := range []*forest.Model{nil, {}} {
		_, err := m.Start(rand.New(rand.NewPCG(1, 1)))
		refused(t, err, offtake.ErrMissing, "forest.New")
		_, err = m.With(nil)
		refused(t, err, offtake.ErrMissing, "forest.New")
		_, err = m.Rates(1, 1)
		refused(t, err, offtake.ErrMissing, "forest.New")
		if m.Stages() != nil || m.Params() != nil {
			t.Error("an unmade model has stages or parameters")
		}
	}
	for _, p := range []*forest.Population{nil, {}} {
		_, err := p.Step(nil)
		refused(t, err, offtake.ErrMissing, "Start")
		if len(p.Census(nil)) != 0 || len(slices.Collect(p.Trees())) != 0 {
			t.Error("an unmade population has trees")
		}
	}
	m, _ := forest.New(sample(t), mixed(3), forest.Settings{})
	_, err := m.Start(nil)
	refused(t, err, offtake.ErrMissing, "generator")
	_, err = forest.ReadCoefficients(nil)
	refused(t, err, offtake.ErrMissing, "reader")
	refused(t, forest.WriteCoefficients(nil, sample(t)), offtake.ErrMissing, "writer")
	refused(t, forest.WriteCoefficients(new(bytes.Buffer), forest.Coefficients{}), offtake.ErrRange, "dispersion")
}

func TestCoefficientsInUTF16(t *testing.T) {
	text := strings.Replace(string(expect.Must(os.ReadFile("testdata/v1.json"))), "An invented", "Pará 🌳", 1)
	want := expect.Must(forest.ReadCoefficients(strings.NewReader(text)))
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		saved := expect.Must(binary.Append(nil, order, utf16.Encode([]rune("\uFEFF"+text))))
		if got, err := forest.ReadCoefficients(bytes.NewReader(saved)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%v: %q, %v", order, got.Source, err)
		}
	}
}

func TestForgottenFieldsAreRefused(t *testing.T) {
	for place, forget := range map[string]func(*forest.Coefficients){
		"fruits.cap":         func(c *forest.Coefficients) { c.Fruits.Cap = 0 },
		"death.young_factor": func(c *forest.Coefficients) { c.Death.YoungFactor = 0 },
	} {
		c := sample(t)
		forget(&c)
		expect.Fault(t, expect.Err(forest.New(c, mixed(10), forest.Settings{})), offtake.ErrRange, place)
	}
}

func TestStandingVolumeIsWhatAClearCutYields(t *testing.T) {
	p := expect.Must(expect.Must(forest.New(sample(t), forest.Stand{Diameters: []float64{2, 45, 90}, Area: 100}, forest.Settings{})).Start(rand.New(rand.NewPCG(1, 1))))
	standing := 0.0
	for tree := range p.(*forest.Population).Trees() {
		standing += tree.Volume
	}
	all := offtake.PolicyFunc(func(offtake.Stock, *rand.Rand) (float64, error) { return 1, nil })
	if felled := expect.Must(p.Step(all)).Value; felled == 0 || math.Abs(standing-felled) > 1e-12 {
		t.Errorf("%v m³ stood, and %v were felled", standing, felled)
	}
}
