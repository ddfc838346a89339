package study

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// terminal returns w if it is a terminal, and otherwise nil.
func terminal(w io.Writer) io.Writer {
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		return w
	}
	return nil
}

// bar is the one progress bar on show.
type bar struct {
	terminal io.Writer

	mu    sync.Mutex
	shown *progressbar.ProgressBar
	label string
}

// Progress returns a callback for the Progress field of the library's
// settings. It draws a bar on a terminal and does nothing elsewhere. It is
// safe for concurrent use, and serves one piece of work after another.
func (r *Report) Progress(label string) func(done, total int) {
	if r.bar.terminal == nil {
		return func(int, int) {}
	}
	return func(done, total int) { r.bar.show(label, done, total) }
}

// A bar that cannot be drawn is no reason to stop, so its errors are dropped.
func (b *bar) show(label string, done, total int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.shown != nil && (done >= total || label != b.label || total != b.shown.GetMax()) {
		b.clear()
	}
	if done >= total {
		return
	}
	if b.shown == nil {
		b.label = label
		b.shown = progressbar.NewOptions(total, progressbar.OptionSetWriter(b.terminal),
			progressbar.OptionSetDescription(label), progressbar.OptionSetWidth(24),
			progressbar.OptionThrottle(100*time.Millisecond))
	}
	_ = b.shown.Set(done)
}

func (b *bar) clear() {
	if b.shown != nil {
		_ = b.shown.Clear()
		b.shown = nil
	}
}
