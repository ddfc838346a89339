package offtake_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// pages returns the text of every Markdown file, by path.
func pages(t *testing.T) map[string]string {
	t.Helper()
	all := map[string]string{}
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".md" {
			return err
		}
		text, err := os.ReadFile(path)
		all[path] = strings.ReplaceAll(string(text), "\r\n", "\n")
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// Every whole program in the manual must run, and print the text block that follows it.
func TestProgramsInTheDocs(t *testing.T) {
	if testing.Short() {
		t.Skip("compiles several programs")
	}
	program := regexp.MustCompile("(?s)```go\n(package main\n.*?)```\n(?:\\s*```text\n(.*?)```)?")
	all := pages(t)
	if !program.MatchString(all["README.md"]) {
		t.Error("the README has no program")
	}
	for path, text := range all {
		for _, match := range program.FindAllStringSubmatch(text, -1) {
			t.Run(path, func(t *testing.T) {
				source := filepath.Join(t.TempDir(), "main.go")
				if err := os.WriteFile(source, []byte(match[1]), 0o600); err != nil {
					t.Fatal(err)
				}
				// It runs beside a copy of the page's data, where it may write its files.
				dir := filepath.Dir(source)
				binary := filepath.Join(dir, "program.exe")
				if out, err := exec.Command("go", "build", "-o", binary, source).CombinedOutput(); err != nil {
					t.Fatalf("%v\n%s", err, out)
				}
				if err := os.CopyFS(filepath.Join(dir, "data"), os.DirFS("docs/data")); err != nil {
					t.Fatal(err)
				}
				run := exec.Command(binary)
				run.Dir = dir
				var complaints strings.Builder
				run.Stderr = &complaints
				out, err := run.Output()
				if err != nil {
					t.Fatalf("%v\n%s", err, &complaints)
				}
				if match[2] != "" && string(out) != match[2] {
					t.Errorf("it prints\n%sbut the page has\n%s", out, match[2])
				}
			})
		}
	}
}

func TestLinksInTheDocs(t *testing.T) {
	code, link := regexp.MustCompile("(?s)```.*?```|`[^`\n]*`"), regexp.MustCompile(`\]\(([^)#:]+)(?:#[^)]*)?\)`)
	for path, text := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(text, ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), match[1])); err != nil {
				t.Errorf("%s links to %s, which does not exist", path, match[1])
			}
		}
	}
}
