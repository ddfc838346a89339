//go:build !amd64 || noasm

package treecolumns

// vectorLen gives the assembly no elements, so the functions below are never
// called: they are here for the shared code to compile.
func vectorLen(int) int { return 0 }

func wordsAVX2(_, _ []uint64, _ uint64)                                            {}
func wordBitsAVX2([]float64, []uint64, uint64)                                     {}
func logOddsAVX2(_, _, _ []float64, _ *Event)                                      {}
func normalsAVX2([]float64) int                                                    { return 0 }
func autoregressAVX2(_, _ []float64, _ float64, _ []float64, _ [][]float64, _ int) {}
func growAVX2(_, _, _ []float64, _ *Growth) float64                                { return 0 }
func selectAVX2(_ []int32, _ int, _, _ []float64, _ []uint64, _ *Event) int        { return 0 }
func countAboveAVX2([]float64, float64) int                                        { return 0 }
func expAVX2([]float64)                                                            {}
func logAVX2([]float64)                                                            {}
func invertAVX2(_, _, _, _ []float64)                                              {}
func atLeastAVX2([]int32, []float64, float64) int                                  { return 0 }
func pairsAVX2(_, _, _ []float64, _ float64)                                       {}
func quantilesAVX2([]float64, []uint64, float64)                                   {}
func scaleAVX2(_, _ []float64, _ float64)                                          {}
func reciprocalsAVX2(_, _ []float64)                                               {}
func quotientsAVX2(_, _ []float64, _ float64)                                      {}
func measureAVX2(*Piece, int, []Stem, []Response)                                  {}

func growStemsAVX2(*Piece, int, []Stem, []Response, float64, float64) (int, float64) { return 0, 0 }
