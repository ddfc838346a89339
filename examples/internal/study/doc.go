// Package study is the command line that every example shares: its flags, its
// table of rebuilt against published results, and its files.
//
// An example declares a [Study] and puts what it finds in a [Report]:
//
//	//go:generate go run . -refresh
//
//	//go:embed expected.csv
//	var expected string
//
//	var example = study.Study{
//		Name:     "grouse",
//		Title:    "Harvest and the cycles of grouse",
//		Expected: expected,
//		Random:   true,
//		Run:      run,
//	}
//
//	func main() { study.Main(example) }
//
//	func run(ctx context.Context, r *study.Report) error {
//		result, err := stochastic.Run(ctx, model, policy, stochastic.Settings{
//			Seed: r.Seed, Progress: r.Progress("simulating"),
//		})
//		if err != nil {
//			return err
//		}
//		r.Result("beta_mean", mean) // an id of expected.csv
//		r.Extra("beta_sd", sd, "standard deviation of N")
//
//		t := r.Table("rules", "Mean abundance by rule", "Rule", "Mean")
//		t.Row("adaptive", study.Fixed(mean, 3))
//
//		r.Figure("trajectory", report.Chart{Panels: panels})
//		return nil
//	}
//
// The table of results says what each agrees with: the paper, the paper by
// calibration (if its meaning starts "fit:"), a recomputation where the paper
// has no figure, or only the paper's inputs. For the last, [Study.Differs] must
// give the reason.
//
// Its test is one call:
//
//	func TestStudy(t *testing.T) { studytest.Check(t, example) }
//
// # Flags
//
//	-out DIR   write results.csv, each table as CSV and each figure as SVG
//	-seed N    the seed of the random numbers (default 1)
//	-refresh   rewrite the tables of README.md and the folder figures, in the
//	           current directory, from a run with the default settings
//
// An example adds its own in [Study.Flags]. If they replace the study's inputs,
// it calls [Report.OtherInputs].
//
// The exit status is 0 after a complete run, even if a result misses, 1 after
// an error, 2 for a wrong command line and 130 after Ctrl-C.
//
// # The README
//
// The README links every figure as figures/NAME.svg. It marks the place of the
// table of results, and of any other table by its name, with two lines:
//
//	<!-- begin results -->
//	<!-- end results -->
package study
