// Package benchmarks times the library through its public API, beside the plain
// gonum code that does the same work. It holds only tests and benchmarks:
//
//	go test -p 1 ./benchmarks/... -run '^$' -bench .
//
// The results are in docs/performance.md.
package benchmarks
