package expect

import (
	"os"
	"path/filepath"
	"testing"
)

// Reference returns the path of a file of third-party data, which is not part
// of the repository. It skips the test if no folder of such files is named.
func Reference(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("OFFTAKE_REFERENCE_DIR")
	if dir == "" {
		t.Skip("set OFFTAKE_REFERENCE_DIR to the folder that holds " + name)
	}
	return filepath.Join(dir, name)
}
