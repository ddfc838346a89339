// Package fielddata times the reading and fitting of field records. It is apart
// from the other benchmarks because it loads the spreadsheet library, whose tables
// every garbage collection must scan. That nearly doubles the time of a small solve.
package fielddata
