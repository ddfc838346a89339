package study

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
)

// A Study is one example program.
type Study struct {
	Name  string // the example's folder
	Title string

	// Expected is CSV text with the columns id, expected, tolerance, published
	// and meaning. A row with no expected value is reported but not judged.
	Expected string

	// Differs says, by id, why a result that agrees with the paper's printed
	// inputs does not agree with its printed result.
	Differs map[string]string

	// Misses lists the ids that are known to miss. They are shown as misses, and
	// the README must say why.
	Misses []string

	// Random says that the results depend on the seed, which is then printed.
	Random bool

	// Flags, if not nil, declares the example's own flags.
	Flags func(*flag.FlagSet)

	// Run does the study. It must report every id of Expected.
	Run func(context.Context, *Report) error
}

// errUsage marks a wrong command line.
var errUsage = errors.New("see -help")

// Main runs the study with the program's arguments, and exits.
func Main(s Study) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	_, err := s.Execute(ctx, os.Args[1:], os.Stdout, os.Stderr)
	os.Exit(s.exitStatus(err, os.Stderr))
}

func (s Study) exitStatus(err error, stderr io.Writer) int {
	switch {
	case err == nil, errors.Is(err, flag.ErrHelp):
		return 0
	case errors.Is(err, context.Canceled):
		fmt.Fprintf(stderr, "%s: interrupted\n", s.Name)
		return 130
	}
	fmt.Fprintf(stderr, "%s: %v\n", s.Name, err)
	if errors.Is(err, errUsage) {
		return 2
	}
	return 1
}

type options struct {
	out     string
	seed    uint64
	refresh bool
}

func (s Study) parse(args []string, stdout io.Writer) (options, error) {
	var o options
	flags := flag.NewFlagSet(s.Name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&o.out, "out", "", "write results.csv, tables and figures to this `folder`")
	seedUse := "seed of the random numbers"
	if !s.Random {
		seedUse += " (this study draws none)"
	}
	flags.Uint64Var(&o.seed, "seed", 1, seedUse)
	flags.BoolVar(&o.refresh, "refresh", false, "rewrite README.md's tables and figures/ in the current folder")
	if s.Flags != nil {
		s.Flags(flags)
	}
	switch err := flags.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		fmt.Fprintf(stdout, "%s\n\nUsage: %s [flags]\n", s.Title, s.Name)
		flags.SetOutput(stdout)
		flags.PrintDefaults()
		return o, err
	case err != nil:
		return o, fmt.Errorf("%w (%w)", err, errUsage)
	case flags.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q (%w)", flags.Arg(0), errUsage)
	case o.refresh && flags.NFlag() > 1:
		return o, fmt.Errorf("-refresh takes no other flag (%w)", errUsage)
	}
	return o, nil
}

// Execute is Main without the exit. It prints the report to stdout, and shows
// progress on stderr if that is a terminal.
func (s Study) Execute(ctx context.Context, args []string, stdout, stderr io.Writer) (*Report, error) {
	o, err := s.parse(args, stdout)
	if err != nil {
		return nil, err
	}
	r := &Report{Seed: o.seed, Args: args, bar: bar{terminal: terminal(stderr)}}
	if r.results, err = readExpected(s.Expected); err != nil {
		return nil, fmt.Errorf("expected results: %w", err)
	}
	for i, x := range r.results {
		r.results[i].Why = s.Differs[x.ID]
	}
	// Find out before a long run whether its results have somewhere to go.
	if o.out != "" {
		err = os.MkdirAll(o.out, 0o777)
	} else if o.refresh {
		err = s.checkFolder()
	}
	if err != nil {
		return nil, err
	}

	err = s.Run(ctx, r)
	r.bar.clear()
	if err == nil {
		err = errors.Join(ctx.Err(), r.finish())
	}
	if err != nil {
		return nil, err
	}
	if _, err := io.WriteString(stdout, r.text(s)); err != nil {
		return nil, err
	}
	switch {
	case o.refresh:
		err = r.refresh()
	case o.out != "":
		if err = r.save(o.out); err == nil {
			fmt.Fprintf(stdout, "\n%s\n", r.whereabouts(o.out))
		}
	case r.page != nil:
		fmt.Fprintln(stdout, "\nAdd -out FOLDER for the full report, with its charts and a workbook.")
	}
	return r, err
}
