package census_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// One simulated study is written in every shape. Each must give the same model, near
// the one that made it.
func TestEveryShapeGivesTheSimulatedModel(t *testing.T) {
	const plants, censuses = 3000, 4
	survival, growth, fecundity := map[string]float64{"j": 0.6, "a": 0.9}, 0.3, 0.8
	rng := rand.New(rand.NewPCG(1, 2))
	var paired, back, forward, wide strings.Builder
	for id := range plants {
		stage := [...]string{"j", "a"}[id%2]
		fmt.Fprint(&wide, id)
		for year := 2001; year < 2001+censuses; year++ {
			young, next, alive := 0, stage, 1
			if stage == "a" && rng.Float64() < fecundity {
				young = 1
			}
			if fmt.Fprintf(&wide, ",%s,%d", stage, young); stage == "" || stage == "dead" {
				if stage != "" {
					fmt.Fprintf(&back, "%d,%d,dead,0\n", id, year)
				}
				stage = ""
				continue
			}
			fmt.Fprintf(&back, "%d,%d,%s,%d\n", id, year, stage, young)
			if rng.Float64() > survival[stage] {
				next, alive = "dead", 0
			} else if rng.Float64() < growth {
				next = "a"
			}
			if year+1 < 2001+censuses {
				fmt.Fprintf(&paired, "%s,%s,%d\n", stage, next, young)
				fmt.Fprintf(&forward, "%d,%d,%s,%d,%d\n", id, year, stage, young, alive)
			} else {
				fmt.Fprintf(&forward, "%d,%d,%s,%d,NA\n", id, year, stage, young)
			}
			stage = next
		}
		wide.WriteString("\n")
	}
	lambda := func(text, flags string) float64 {
		return expect.Must(expect.Must(expect.Must(fitted(text, flags, settings{})).Model()).Lambda())
	}
	want := lambda("stage,fate,recruits\n"+paired.String(), "")
	expect.Near(t, "against [0.42 0.8; 0.18 0.9]", want, 1.109, 0.02)
	expect.Near(t, "a row a sighting", lambda("id,year,stage,recruits\n"+back.String(), ""), want, 1e-12)
	expect.Near(t, "looking forward", lambda("id,year,stage,recruits,surv\n"+forward.String(), "-survival until-next"), want, 1e-12)
	expect.Near(t, "a row a plant", lambda("id,stage2001,recruits2001,stage2002,recruits2002,stage2003,recruits2003,stage2004,recruits2004\n"+wide.String(), ""), want, 1e-12)
}
