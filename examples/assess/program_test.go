package main

import (
	"encoding/json"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// The programs are built as packages of one command, which is far quicker.
func TestThePrintedProgramsGiveTheSameNumbers(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles")
	}
	cases := []string{
		"-timing after -tau 0.5",
		"-data testdata/matrix.csv -take adult -born-into seedling -timing seeds -separator ,",
		"-data testdata/declining.csv -take adult",
		"-data testdata/life-table.csv -take all -census pre-breeding",
		"-data testdata/years.csv -take adult -draws 100 -born-into 1",
		"-data testdata/census.csv -take sapling,adult -draws 100 -offspring seedling=0.9",
		"-data testdata/sizes.csv -take >25 -draws 100",
	}
	if dir := os.Getenv("OFFTAKE_REFERENCE_DIR"); dir != "" {
		cases = append(cases, "-data "+filepath.Join(dir, "COMPADRE_v.5.0.1.RData")+" -model 20,21 -draws 100")
	}
	here, overlay := expect.Must(os.Getwd()), map[string]string{}
	var imports, calls string
	var outcomes []outcome
	for i, args := range cases {
		o := assessed(t, strings.Fields(args)...)
		source := html.UnescapeString(regexp.MustCompile(`(?s)<pre><code>(package .*)</code>`).FindStringSubmatch(o.file("report.html"))[1])
		if lines := strings.Count(source, "\n"); lines > 60 {
			t.Errorf("the program for %s has %d lines", args, lines)
		}
		name := fmt.Sprint("p", i)
		overlay[filepath.Join(here, "printed", name, "p.go")] = saved(t, "p.go", strings.NewReplacer("package main", "package "+name, "func main", "func Main").Replace(source))
		imports += `import "github.com/offtake-go/offtake/examples/assess/printed/` + name + "\"\n"
		calls += name + ".Main(); fmt.Println(\"---\")\n"
		outcomes = append(outcomes, o)
	}
	overlay[filepath.Join(here, "printed", "main.go")] = saved(t, "main.go", "package main\nimport \"fmt\"\n"+imports+"func main() {\n"+calls+"}\n")
	list := saved(t, "overlay.json", string(expect.Must(json.Marshal(map[string]map[string]string{"Replace": overlay}))))
	printed, err := exec.CommandContext(t.Context(), "go", "run", "-overlay", list, "./printed").CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, printed)
	}
	for i, part := range strings.Split(string(printed), "---\n")[:len(cases)] {
		figures := map[string]float64{}
		for _, match := range regexp.MustCompile(`(?m)^(\w+) (\S+)$`).FindAllStringSubmatch(part, -1) {
			figures[match[1]] = expect.Must(strconv.ParseFloat(match[2], 64))
		}
		if outcomes[i].has(t, 1e-7, figures); len(figures) < 2 {
			t.Errorf("the program for %s prints\n%s", cases[i], part)
		}
	}
}
