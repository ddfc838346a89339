package forest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/draw"
)

// RefitSettings control [Coefficients.Refit]. The zero value works.
type RefitSettings struct {
	// Replicates is the number of draws kept, 100 by default.
	Replicates int

	// Seed fixes the draws, and Progress, if set, is told of each round.
	Seed     uint64
	Progress func(done, total int)
}

// Refitted holds coefficients estimated from yearly censuses.
type Refitted struct {
	Coefficients Coefficients

	// Draws are other values that the records allow, as likely as their error
	// makes them. Run a stand on them with stochastic.Uncertain.
	Draws []Coefficients

	// Notes says what was not estimated.
	Notes []string
}

// warmUp is the number of rounds before draws are kept.
const warmUp = 25

// Refit returns c with its growth, death, fruiting and crops estimated from
// yearly censuses of tagged trees of one species. It keeps the shape of c: the
// diameters and growths at which its lines bend, each of which needs trees beyond
// it, and the order of its autoregression. It keeps recruitment, felling and
// volume too, and the fruit if none was counted. Death.YoungFactor becomes 1.
//
// The regressions are those of package fit: generalised least squares with
// autoregressive errors, two logistic ones and a negative binomial. Fitted to the
// records as they stand they would be biased, since a census hides how far below 0
// a stalled tree's error lay, how a tree grew in the year that it died, and whether
// one without fruit had flowered. So each round draws these from the coefficients
// in hand, fits again, and draws new coefficients from the fits: the data
// augmentation of Tanner and Wong (1987). A round costs about three regressions.
func (c Coefficients) Refit(ctx context.Context, plots []Plot, s RefitSettings) (*Refitted, error) {
	s.Replicates = cmp.Or(s.Replicates, 100)
	if err := check.First(checkRuns(ctx, s.Replicates, 0, 0.5), c.validate(), checkPlots(plots)); err != nil {
		return nil, err
	}
	records, err := yearlyRecords(plots)
	if err != nil {
		return nil, err
	}
	chain := &augmentation{records: records, rng: draw.Stream(s.Seed, 0), now: c.clone()}
	chain.now.Death.YoungFactor = 1
	result := &Refitted{Coefficients: chain.now.clone()}
	chain.fruitful = slices.ContainsFunc(records, func(r record) bool { return r.counted })
	sums := map[string]float64{}
	for round := range warmUp + s.Replicates {
		best, err := chain.round(ctx)
		if err != nil {
			return nil, err
		}
		if round >= warmUp {
			result.Draws = append(result.Draws, chain.now.clone())
			start := named(&result.Coefficients, &Settings{})
			for name, x := range named(&best, &Settings{}) {
				sums[name] += *x - *start[name] // so that what is kept stays exact
			}
		}
		if s.Progress != nil {
			s.Progress(round+1, warmUp+s.Replicates)
		}
	}
	for name, x := range named(&result.Coefficients, &Settings{}) {
		*x += sums[name] / float64(s.Replicates)
	}
	fitted := "Growth, death, fruiting and crops are"
	if !chain.fruitful {
		fitted, result.Notes = "Growth and death are", []string{"No fruit was counted, so fruiting and crops are as they were."}
	}
	if len(c.Growth.Autoregression) == 0 && len(c.Death.LogOdds.Growth) > 0 {
		result.Notes = append(result.Notes, "Without autoregression, little tells how a tree grew in its last year: the effect of growth on death is doubtful.")
	}
	result.Coefficients.Source = strings.TrimSpace(fmt.Sprintf("%s fitted to %d tree-years. The rest is as in: %s", fitted, len(records), c.Source))
	for i := range result.Draws {
		result.Draws[i].Source = result.Coefficients.Source
	}
	return result, result.Coefficients.validate()
}

// An augmentation is the chain of draws.
type augmentation struct {
	records  []record
	rng      *rand.Rand
	now      Coefficients
	rounds   int
	fruitful bool
	crops    *fit.Regression
}

// round completes the records, fits them, and draws the next coefficients. It
// returns the fits' own.
func (a *augmentation) round(ctx context.Context) (best Coefficients, err error) {
	if a.rounds > 0 {
		if err := a.complete(); err != nil {
			return best, err
		}
	}
	a.rounds, best = a.rounds+1, a.now.clone()
	for _, part := range a.parts() {
		r := a.crops
		// The crops are slow to fit, and change only if some are at the cap.
		if part.spec.Name != "crop" || r == nil || a.rounds%5 == 0 && slices.ContainsFunc(a.records, a.capped) {
			if r, err = part.regress(ctx, a.records); err != nil {
				return best, err
			}
		}
		if part.spec.Name == "crop" {
			a.crops = r
		}
		drawn, err := r.Draw(a.rng)
		if err != nil {
			return best, err
		}
		part.store(&best, r)
		part.store(&a.now, drawn)
	}
	return best, a.now.validate()
}

// A yearlyPart is one regression on the yearly records.
type yearlyPart struct {
	spec     fit.Spec
	uses     func(*record) bool
	response func(*record) float64
	terms    []yearlyTerm

	// fields lists where the fit's parameters go, in their order.
	fields func(*Coefficients) []*float64
}

type yearlyTerm struct {
	name string
	of   func(*record) float64
}

func hingeTerms(variable string, terms []Term, x func(*record) float64) (all []yearlyTerm) {
	for _, t := range terms {
		all = append(all, yearlyTerm{fmt.Sprintf("%s above %g", variable, t.From), func(r *record) float64 { return max(0, x(r)-t.From) }})
	}
	return all
}

func slopes(fields []*float64, terms []Term) []*float64 {
	for i := range terms {
		fields = append(fields, &terms[i].Slope)
	}
	return fields
}

func logisticPart(name string, shape Logistic, of func(*Coefficients) *Logistic, uses func(*record) bool, happened func(*record) bool) yearlyPart {
	terms := append(hingeTerms("diameter", shape.Diameter, (*record).after), hingeTerms("growth", shape.Growth, (*record).gain)...)
	if shape.Interaction != 0 {
		terms = append(terms, yearlyTerm{"diameter × growth", func(r *record) float64 { return r.after() * r.gain() }})
	}
	return yearlyPart{
		spec: fit.Spec{Name: name, Family: fit.Logit}, terms: terms, uses: uses,
		response: func(r *record) float64 { return float64(one(happened(r))) },
		fields: func(c *Coefficients) []*float64 {
			l := of(c)
			return append(slopes(slopes([]*float64{&l.Intercept}, l.Diameter), l.Growth), &l.Interaction)
		},
	}
}

func (a *augmentation) parts() []yearlyPart {
	c, every := &a.now, func(*record) bool { return true }
	growth := yearlyPart{
		spec: fit.Spec{Name: "growth"}, uses: every, response: func(r *record) float64 { return r.latent },
		terms: hingeTerms("diameter", c.Growth.Mean.Diameter, func(r *record) float64 { return r.before }),
		fields: func(c *Coefficients) []*float64 {
			fields := append(slopes([]*float64{&c.Growth.Mean.Intercept}, c.Growth.Mean.Diameter), &c.Growth.SD)
			for k := range c.Growth.Autoregression {
				fields = append(fields, &c.Growth.Autoregression[k])
			}
			return fields
		},
	}
	if order := len(c.Growth.Autoregression); order > 0 {
		growth.spec.Autoregressive = fit.Autoregressive{Individual: "tree", Time: "year", Order: order}
	}
	parts := []yearlyPart{growth, logisticPart("death", c.Death.LogOdds, func(c *Coefficients) *Logistic { return &c.Death.LogOdds },
		every, func(r *record) bool { return r.died })}
	if !a.fruitful {
		return parts
	}
	mature := func(r *record) bool { return r.counted && r.after() >= c.Fruiting.Maturity }
	return append(parts,
		logisticPart("fruiting", c.Fruiting.LogOdds, func(c *Coefficients) *Logistic { return &c.Fruiting.LogOdds },
			mature, func(r *record) bool { return r.flowered }),
		yearlyPart{
			spec: fit.Spec{Name: "crop", Family: fit.TruncatedNegativeBinomial},
			uses: func(r *record) bool { return mature(r) && r.fruits > 0 }, response: func(r *record) float64 { return r.crop },
			terms: hingeTerms("diameter", c.Fruits.LogMean.Diameter, (*record).after),
			fields: func(c *Coefficients) []*float64 {
				return append(slopes([]*float64{&c.Fruits.LogMean.Intercept}, c.Fruits.LogMean.Diameter), &c.Fruits.Dispersion)
			},
		})
}

func (p yearlyPart) regress(ctx context.Context, records []record) (*fit.Regression, error) {
	var used []*record
	for i := range records {
		if p.uses(&records[i]) {
			used = append(used, &records[i])
		}
	}
	if len(used) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, p.spec.Name, "has no record: no tree of Fruiting.Maturity or more bore counted fruit")
	}
	column := func(name string, of func(*record) float64) fit.Column {
		x := make([]float64, len(used))
		for i, r := range used {
			x[i] = of(r)
		}
		return fit.Numbers(name, x)
	}
	p.spec.Response = "response"
	columns := []fit.Column{
		column(p.spec.Response, p.response),
		column("tree", func(r *record) float64 { return float64(r.tree) }), column("year", func(r *record) float64 { return float64(r.year) }),
	}
	for _, t := range p.terms {
		columns, p.spec.Terms = append(columns, column(t.name, t.of)), append(p.spec.Terms, fit.Linear(t.name))
	}
	data, err := fit.NewData(columns...)
	if err != nil {
		return nil, err
	}
	return fit.Regress(ctx, data, p.spec)
}

func (p yearlyPart) store(c *Coefficients, r *fit.Regression) {
	_, values := r.Estimates()
	for i, field := range p.fields(c)[:len(values)] {
		*field = values[i]
	}
	c.Fruits.Dispersion = math.Min(c.Fruits.Dispersion, maxCoefficient)
}
