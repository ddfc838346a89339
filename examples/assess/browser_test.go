package main

import (
	"context"
	"flag"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	browserlog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

var screenshots = flag.String("screenshots", "", "save each page at two widths, and as printed, in this `folder`")

// A browser is one tab of headless Chromium, and what has happened in it.
type browser struct {
	ctx context.Context

	mu                   sync.Mutex
	requests, complaints []string
}

func openBrowser(t *testing.T) *browser {
	t.Helper()
	var path string
	for _, name := range []string{os.Getenv("OFFTAKE_BROWSER"), "chromium", "chromium-browser", "google-chrome"} {
		if path == "" {
			path, _ = exec.LookPath(name)
		}
	}
	if path == "" || testing.Short() {
		t.Skip("this test needs a long run and Chromium, on the PATH or named by OFFTAKE_BROWSER")
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 3*time.Minute)
	// chromedp gives the browser a new empty profile, and --no-sandbox only as root.
	ctx, release := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.StartTimeout(time.Minute))...)
	b := new(browser)
	var closeTab context.CancelFunc
	b.ctx, closeTab = chromedp.NewContext(ctx, chromedp.WithListener(b.note))
	t.Cleanup(func() { closeTab(); release(); stop() })
	return b
}

func (b *browser) note(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if !strings.HasPrefix(e.Request.URL, "data:") {
			b.requests = append(b.requests, e.Request.URL)
		}
	case *browserlog.EventEntryAdded:
		b.complaints = append(b.complaints, e.Entry.Text)
	case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown, *page.EventJavascriptDialogOpening:
		b.complaints = append(b.complaints, fmt.Sprintf("%T", e))
	}
}

// A view is what a reader sees of a page.
type view struct {
	Overflow   int      `json:"overflow"`   // pixels of sideways scroll
	Scripts    int      `json:"scripts"`    // elements that run or load something
	Charts     int      `json:"charts"`     // those on show
	Unlabelled int      `json:"unlabelled"` // those with no text alternative
	Cut        []string `json:"cut"`        // text that runs outside its chart
	Text       string   `json:"text"`
}

const look = `(() => {
	const shown = [...document.querySelectorAll("svg")].filter(s => s.getBoundingClientRect().width > 0);
	const outside = (a, b) => a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1;
	return {
		overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
		scripts: document.querySelectorAll("script, img, iframe, object").length,
		charts: shown.length,
		unlabelled: shown.filter(s => (s.getAttribute("aria-label") || "").length < 20).length,
		cut: shown.flatMap(s => [...s.querySelectorAll("text")].filter(t => outside(t.getBoundingClientRect(), s.getBoundingClientRect())).map(t => t.textContent)),
		text: document.body.innerText,
	};
})()`

// visit opens a file at a width. It returns the view, and what the page asked for
// besides itself or wrote to the console.
func (b *browser) visit(t *testing.T, file string, width int64) (v view, faults []string) {
	t.Helper()
	address := (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(file), "/")}).String()
	if err := chromedp.Do(b.ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(address)); err != nil {
		t.Fatal(err)
	}
	v = expect.Must(chromedp.Run(b.ctx, chromedp.Evaluate[view](look)))
	b.mu.Lock()
	defer b.mu.Unlock()
	faults = append(slices.DeleteFunc(b.requests, func(r string) bool { return r == address }), b.complaints...)
	b.requests, b.complaints = nil, nil
	return v, faults
}

func (b *browser) keep(t *testing.T, name string, capture chromedp.Action[[]byte]) {
	t.Helper()
	if *screenshots != "" {
		if err := os.WriteFile(filepath.Join(*screenshots, name), expect.Must(chromedp.Run(b.ctx, capture)), 0o600); err != nil {
			t.Error(err)
		}
	}
}

func TestPageInABrowser(t *testing.T) {
	b := openBrowser(t)

	// A faulty page shows that the checks can fail.
	faulty := saved(t, "faulty.html", `<!DOCTYPE html><img src="absent.png"><script>console.error("x")</script><p style="width:900px">wide`)
	if v, faults := b.visit(t, faulty, 375); v.Overflow <= 0 || v.Scripts != 2 || len(faults) < 2 {
		t.Fatalf("a faulty page gives %+v and %q", v, faults)
	}

	for name, c := range map[string]struct{ args, shows []string }{
		"palm": {nil, []string{"The population grows."}},
		"names": {[]string{"-data", "testdata/names.csv", "-take", "plântula, média,成年树", "-title", "<img src=x>"},
			[]string{"<script>alert(1)</script>", "=1+1", "a|b", "plântula, média", "成年树", "<img src=x>"}},
		"census": {[]string{"-data", "testdata/census.csv", "-take", "adult", "-draws", "200", "-share", "0.1", "-start", "900,300,120"}, []string{"90% of draws"}},
		"sizes":  {[]string{"-data", "testdata/sizes.csv", "-take", ">25", "-draws", "100"}, []string{"Which sizes matter most?"}},
		"years":  {[]string{"-data", "testdata/years.csv", "-take", "adult", "-draws", "200"}, []string{"risk of decline"}},
	} {
		file := filepath.Join(assessed(t, c.args...).dir, "report.html")
		for _, width := range []int64{375, 860} {
			v, faults := b.visit(t, file, width)
			if len(faults) > 0 {
				t.Errorf("%s at %d px asks for or logs %q", name, width, faults)
			}
			for _, want := range c.shows {
				if !strings.Contains(v.Text, want) {
					t.Errorf("%s at %d px does not show %q", name, width, want)
				}
			}
			if v.Text = ""; v.Overflow > 0 || v.Scripts > 0 || v.Charts < 4 || v.Unlabelled > 0 || len(v.Cut) > 0 {
				t.Errorf("%s at %d px: %+v", name, width, v)
			}
			b.keep(t, fmt.Sprintf("%s-%d.png", name, width), chromedp.FullScreenshot(100))
		}
		b.keep(t, name+"-top.png", chromedp.CaptureScreenshot())
		b.keep(t, name+".pdf", chromedp.PrintToPDF(chromedp.PDFPaper(chromedp.PaperA4)))
	}
}
