//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// keepOwner gives the draft the old file's user and group, and reports whether it could.
func keepOwner(draft *os.File, old fs.FileInfo) bool {
	was, ok := old.Sys().(*syscall.Stat_t)
	if !ok {
		return true
	}
	if info, err := draft.Stat(); err == nil {
		if is, ok := info.Sys().(*syscall.Stat_t); ok && is.Uid == was.Uid && is.Gid == was.Gid {
			return true
		}
	}
	return draft.Chown(int(was.Uid), int(was.Gid)) == nil
}
