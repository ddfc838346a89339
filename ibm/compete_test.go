package ibm_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

type plant struct {
	patch  int
	height float64
	felt   ibm.Crowding
}

func crowded(plants []plant, c ibm.Competition[plant]) (*ibm.Population[plant], error) {
	c.Feel = func(x *plant, c ibm.Crowding) { x.felt = c }
	m := expect.Must(ibm.New(ibm.Species[plant]{
		Initial: func(*rand.Rand) []plant { return plants }, Processes: []ibm.Process[plant]{ibm.Compete(c)},
	}))
	p := expect.Must(m.Start(rand.New(rand.NewPCG(1, 1))))
	_, err := p.Step(nil)
	return p.(*ibm.Population[plant]), err
}

func height(x *plant) float64 { return x.height }

func TestCompeteAgainstAllPairs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, patches := range []int{1, 3, 200} {
		plants := make([]plant, 900)
		for i := range plants {
			plants[i] = plant{patch: 1000 * (rng.IntN(patches) - 1), height: float64(rng.IntN(300))}
		}
		p := expect.Must(crowded(plants, ibm.Competition[plant]{Weight: height, Size: height, Group: func(x *plant) int { return x.patch }}))
		for x := range p.Individuals() {
			var want ibm.Crowding
			for _, other := range plants {
				if other.patch == x.patch {
					want.Total += other.height
					if other.height > x.height {
						want.Larger += other.height
					}
				}
			}
			if x.felt != want {
				t.Fatalf("%d patches: %+v, want %+v", patches, x, want)
			}
		}
	}
}

func TestCompeteRefusals(t *testing.T) {
	_, err := crowded([]plant{{height: 1}, {height: -1}}, ibm.Competition[plant]{Weight: height})
	expect.Fault(t, err, offtake.ErrRange, "weight of individual 2")
	_, err = crowded([]plant{{height: math.NaN()}}, ibm.Competition[plant]{Size: height})
	expect.Fault(t, err, offtake.ErrNotFinite, "size of individual 1")
	_, err = crowded([]plant{{height: 1e308}, {height: 1e308}}, ibm.Competition[plant]{Weight: height})
	expect.Fault(t, err, offtake.ErrDiverges, "summed weight")
}

// An individual may be in no stage between two censuses.
func TestHarvestMeetsThoseAboutToDie(t *testing.T) {
	m := expect.Must(ibm.New(ibm.Species[int]{
		Initial: func(*rand.Rand) []int { return []int{0, 1, 1} }, Stages: []string{"0", "1"}, Stage: func(age *int) int { return *age },
		Processes: []ibm.Process[int]{
			ibm.Grow(func(age *int, _ *ibm.Context) { *age++ }),
			ibm.Harvest[int](nil, nil),
			ibm.Die(func(age *int, _ *ibm.Context) float64 { return float64(*age - 1) }),
		},
	}))
	p := expect.Must(m.Start(rand.New(rand.NewPCG(1, 1))))
	expect.Must(p.Step(offtake.PolicyFunc(func(offtake.Stock, *rand.Rand) (float64, error) { return 0, nil })))
	expect.AllNear(t, "remaining, then the census", append(p.(offtake.Remainder).Remaining(nil), p.Census(nil)...), []float64{0, 3, 0, 1}, 0)
}

// Each plant is shaded by the taller plants of its own patch.
func ExampleCompete() {
	type plant struct {
		patch         int
		height, shade float64
	}
	height := func(x *plant) float64 { return x.height }
	m, _ := ibm.New(ibm.Species[plant]{
		Initial: func(*rand.Rand) []plant { return []plant{{1, 4, 0}, {1, 1, 0}, {2, 1, 0}} },
		Processes: []ibm.Process[plant]{
			ibm.Compete(ibm.Competition[plant]{
				Weight: height, Size: height,
				Group: func(x *plant) int { return x.patch },
				Feel:  func(x *plant, c ibm.Crowding) { x.shade = c.Larger },
			}),
			ibm.Grow(func(x *plant, _ *ibm.Context) { x.height += 1 / (1 + x.shade) }),
		},
	})
	p, _ := m.Start(rand.New(rand.NewPCG(1, 1)))
	if _, err := p.Step(nil); err != nil {
		fmt.Println(err)
	}
	for x := range p.(*ibm.Population[plant]).Individuals() {
		fmt.Println(x.patch, x.height)
	}
	// Output:
	// 1 5
	// 1 1.2
	// 2 2
}
