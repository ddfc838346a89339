//go:build unix

package atomicfile

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestKeepsTheOwner(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.csv")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Chown(path, 1234, 5678); err != nil {
		t.Skip("only the superuser can give a file away:", err)
	}
	if err := Write(path, text("new", nil)); err != nil {
		t.Fatal(err)
	}
	expect(t, path, "new", 1)
	var info syscall.Stat_t
	if err := syscall.Stat(path, &info); err != nil || info.Uid != 1234 || info.Gid != 5678 {
		t.Errorf("the owner is %d:%d, %v", info.Uid, info.Gid, err)
	}
}
