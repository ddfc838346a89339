package report_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest/fishery"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/report"
)

func TestFisheryTablesAndCharts(t *testing.T) {
	for name, c := range map[string]struct {
		change                 func(*fishery.Settings)
		has, lacks, noteNaming string
	}{
		"plain": {func(*fishery.Settings) {}, "Yield", "Profit", "no noise"},
		"costly": {func(s *fishery.Settings) {
			s.Recruitment, s.CostPerF, s.Discards = s.Recruitment.Depensatory(900), 900, fishery.Ogive(2, 1)
		}, "Profit", "", "no noise"},
		"cycling": {func(s *fishery.Settings) {
			s.Recruitment, s.Mortality = fishery.Ricker(90, 0.005), fishery.Constant(0.7)
		}, "Stable", "Discards", "no Fmax"},
		"refuge": {func(s *fishery.Settings) { s.Selectivity = fishery.Ogive(9, 9) }, "Yield", "Discards", "no Crash"},
	} {
		s := fishery.Settings{FirstAge: 1, LastAge: 12, Mortality: fishery.Constant(0.2), Weight: fishery.VonBertalanffy(5, 0.25, 0),
			Maturity: fishery.Ogive(4, 5.5), Selectivity: fishery.Ogive(4, 5), Recruitment: fishery.BevertonHolt(0.7, 1000)}
		c.change(&s)
		m := expect.Must(fishery.New(s))
		if at := report.FisheryTable(m, 0, 0.1); at.Err() != nil || len(at.Columns[0].Values) != 2 || at.Columns[1].Values[0] != 0 || at.Columns[1].Values[1] <= 0 {
			t.Errorf("at F of 0 and 0.1, got\n%v", at)
		}
		points, curve, chart := report.ReferencePointTable(m), report.FisheryTable(m), report.FisheryChart("t", m)
		for _, err := range []error{points.Err(), curve.Err(), chart.Err()} {
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
		}
		has := func(name string) bool {
			return slices.ContainsFunc(points.Columns, func(c report.Column) bool { return c.Name == name })
		}
		if !has(c.has) || has(c.lacks) || !strings.Contains(points.Note, c.noteNaming) {
			t.Errorf("%s: %v", name, points)
		}
		if row := slices.Index(points.Columns[0].Text, "MSY"); row >= 0 {
			msy := expect.Must(m.MSY()).Yield
			expect.Near(t, name+": MSY", points.Columns[2].Values[row], msy, 0)
			expect.Near(t, name+": top of the curve", slices.Max(curve.Columns[1].Values), msy, 0.01)
		}
		if *figures != "" {
			if err := chart.Save(filepath.Join(*figures, "fishery-"+name+".png")); err != nil {
				t.Error(err)
			}
		}
	}
	for _, err := range []error{report.ReferencePointTable(nil).Err(), report.FisheryTable(nil).Err(), report.FisheryChart("", nil).Err()} {
		expect.Fault(t, err, offtake.ErrMissing, "model")
	}
}
