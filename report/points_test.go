package report

import (
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

func TestLabelsKeepOffLinesAndLaterMarks(t *testing.T) {
	x, y := []float64{0, 1, 2}, []float64{1, 1, 1}
	f, err := newFrame(Panel{Layers: []Layer{
		Points{X: x[1:2], Y: y[1:2], Labels: []string{"a long label"}}, Line{X: x, Y: y}, Points{X: []float64{0, 1, 2}, Y: []float64{0, 1.07, 2}},
	}})
	if err != nil {
		t.Fatal(err)
	}
	f.Plot(draw.NewCanvas(new(recorder.Canvas), 300, 200), nil)
	if len(f.labels) != 5 {
		t.Fatalf("%d marks and labels, want 4 and 1", len(f.labels))
	}
	// The line is level, and a mark lies just above it.
	if label, line := f.labels[4], f.at(1, 1).Y; label.Max.Y >= line {
		t.Errorf("the label is at %v, and the line at the height %v", label, line)
	}
	box := vg.Rectangle{Min: vg.Point{X: 6, Y: 1}, Max: vg.Point{X: 9, Y: 4}}
	if crosses([]vg.Point{{}, {X: 10, Y: 10}}, box) || !crosses([]vg.Point{{Y: 10}, {X: 10}}, box) {
		t.Error("of two diagonals, only the falling one crosses the box")
	}
}
