package treecolumns

import "math"

// A Stem is a living tree of a mixed stand.
type Stem struct {
	Key              uint64 // seeds all of its randomness
	Diameter, Growth float64
	Err              float64 // of its growth

	// Floor and Ceiling are the diameters between which it is counted the same way.
	Floor, Ceiling float32

	Stage              int32 // in the census
	Born               int32 // the year after which it entered, or -1
	Species            uint16
	Commercial, Doomed bool
}

// The two regressions of a [Response].
const (
	OfGrowth = iota
	OfDeath
)

// A Response holds a species' regressions of growth and of death side by side, so
// that one instruction serves both.
type Response struct {
	// Here is the part that the plot in hand decides.
	Here, Size, LogSize, Shading [2]float64

	Keep, Noise       float64 // an error is Keep × the last + Noise × a normal draw
	Smallest, Largest float64 // the sizes that the regressions take
	Log               bool    // its gains are in the piece already
}

// PieceLen is the most trees that go through the kernels together.
const PieceLen = 256

// A Piece holds in columns what a year needs to know of some trees.
type Piece struct {
	Keys                  [PieceLen]uint64
	Sizes, Logs, Shading  [PieceLen]float64
	Normals, Draws, Gains [PieceLen]float64
	Doubtful              [PieceLen]uint8
}

// At returns one regression's value for the tree at j.
func (w *Piece) At(j uint8, r *Response, of int) float64 {
	return r.Here[of] + float64(r.Size[of]*w.Sizes[j]) + float64(r.LogSize[of]*w.Logs[j]) + float64(r.Shading[of]*w.Shading[j])
}

// Measure sets Keys and Sizes from place first on, and Logs to the sizes in mm,
// ready for [Log]. The trees must fit, and each Species must be an index of by.
func (w *Piece) Measure(first int, trees []Stem, by []Response) {
	if keys := w.Keys[first : first+len(trees)]; len(keys) > 0 && vectorLen(Lanes) > 0 {
		measureAVX2(w, first, trees, by)
		return
	}
	w.measure(first, trees, by)
}

func (w *Piece) measure(first int, trees []Stem, by []Response) {
	for i := range trees {
		t, j := &trees[i], uint8(first+i)
		d, r := t.Diameter, &by[t.Species]
		if d < r.Smallest {
			d = r.Smallest
		}
		if d > r.Largest {
			d = r.Largest
		}
		w.Keys[j], w.Sizes[j], w.Logs[j] = t.Key, d, 10*d
	}
}

// A float's bits × perBit − bitsOfOne are nearly its log, and never over it.
const (
	perBit    = math.Ln2 / (1 << 52)
	bitsOfOne = 1023*math.Ln2 + 1e-9
)

// Grow takes the trees that Measure put at first through a year's growth. It
// returns the places of those that may die or that reach their Floor or Ceiling,
// and the sum of all the squared diameters. As the chance of death is under the
// hazard, a draw above that clears most trees with no exponential.
func (w *Piece) Grow(first int, trees []Stem, by []Response) (doubtful []uint8, squares float64) {
	if keys := w.Keys[first : first+len(trees)]; len(keys) > 0 && vectorLen(Lanes) > 0 {
		n, squares := growStemsAVX2(w, first, trees, by, perBit, bitsOfOne)
		return w.Doubtful[:n], squares
	}
	return w.grow(first, trees, by)
}

func (w *Piece) grow(first int, trees []Stem, by []Response) (doubtful []uint8, squares float64) {
	n := 0
	for i := range trees {
		t, j := &trees[i], uint8(first+i)
		r := &by[t.Species]
		t.Err = float64(r.Keep*t.Err) + float64(r.Noise*w.Normals[j])
		gain := w.At(j, r, OfGrowth)
		if gain < 0 {
			gain = 0
		}
		if gain += t.Err; r.Log {
			gain = w.Gains[j]
		}
		d := t.Diameter + gain
		t.Diameter, t.Growth = d, gain
		squares += float64(d * d)
		logDraw := float64(float64(int64(math.Float64bits(w.Draws[j])))*perBit) - bitsOfOne
		if size := float32(d); logDraw < w.At(j, r, OfDeath) || size <= t.Floor || size >= t.Ceiling {
			w.Doubtful[uint8(n)] = j
			n++
		}
	}
	return w.Doubtful[:n], squares
}
