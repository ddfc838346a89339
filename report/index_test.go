package report

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestTheOverviewListsEveryTableAndChart(t *testing.T) {
	overview, function := string(expect.Must(os.ReadFile("doc.go"))), regexp.MustCompile(`(?m)^func ([A-Z]\w*)`)
	for _, name := range expect.Must(filepath.Glob("*.go")) {
		for _, m := range function.FindAllStringSubmatch(string(expect.Must(os.ReadFile(name))), -1) {
			if !strings.HasSuffix(name, "_test.go") && !strings.Contains(overview, "["+m[1]+"]") {
				t.Errorf("doc.go does not list %s", m[1])
			}
		}
	}
}
