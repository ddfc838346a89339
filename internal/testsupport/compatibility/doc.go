// Package compatibility holds the record of the released API, and the test that
// no later change breaks a program written against it.
//
// Renew the record only at a release:
//
//	go run golang.org/x/exp/cmd/apidiff -m -w internal/testsupport/compatibility/testdata/released.export github.com/offtake-go/offtake
package compatibility
