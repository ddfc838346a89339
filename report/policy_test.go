package report_test

import (
	"io"
	"math"
	"testing"

	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/stochastic"
)

func TestPolicyTablesAndMaps(t *testing.T) {
	for delay := range 3 {
		var rivals []mdp.Rival
		for _, r := range []float64{0.3, 0.6} {
			model, err := stochastic.NewDelayed(stochastic.Ricker(r, 100, delay), stochastic.DelayedSettings{Initial: []float64{80}, Noise: 0.1})
			if err != nil {
				t.Fatal(err)
			}
			rivals = append(rivals, mdp.Rival{Model: model})
		}
		grid := []mdp.Axis{{Points: 8}, {Points: 8}, {Points: 8}}[:delay+1]
		p, err := mdp.Adapt(t.Context(), rivals, mdp.BestSettings{DiscountFactor: 0.9, Grid: grid, Nodes: 3, Beliefs: 3, SkipGridError: true})
		if err != nil {
			t.Fatal(err)
		}
		chart, advice := report.PolicyChart(p), report.AdviceTable(p)
		if err := chart.Write(io.Discard, report.SVG); err != nil || len(chart.Panels) != []int{2, 6, 6}[delay] {
			t.Fatalf("%d panels, and %v", len(chart.Panels), err)
		}
		var state mdp.State
		last := len(advice.Columns[0].Values) - 1
		for _, c := range advice.Columns[:delay+1] {
			state.Values = append(state.Values, c.Values[last])
		}
		share, err := p.Share(state)
		if got := advice.Columns[delay+2].Values[last]; err != nil || share == 0 || math.Abs(got-share*state.Values[0]) > 1e-9 {
			t.Errorf("the advice at %v is %v, for a share of %v (%v)", state.Values, got, share, err)
		}
		if report.PolicyTable(p).Columns[1].Values[0] != p.Value || report.RivalTable(p).Columns[3].Values[1] != p.Rivals[1].Known {
			t.Errorf("%v\n%v", report.PolicyTable(p), report.RivalTable(p))
		}
	}
	for _, table := range []report.Table{report.PolicyTable(nil), report.AdviceTable(new(mdp.Policy)), report.RivalTable(nil),
		report.ActionTable(nil), report.ShareOfBestTable(nil, []*mdp.Evaluation{{}})} {
		if table.Err() == nil {
			t.Errorf("got %v", table)
		}
	}
}
