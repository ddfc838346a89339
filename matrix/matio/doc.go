// Package matio reads and writes projection matrices and tables of vital rates.
//
// # Reading
//
// [ReadFile] and [Read] give one model, and [ReadAllFile] and [ReadAll] every
// model in a file. They tell the format from the content:
//
//   - CSV, TSV, space-separated text and xlsx, with stage names on the rows, the
//     columns, both or neither;
//   - what R's write.table, write.csv and print give, matrices, arrays and data
//     frames in .RData or .rds files, and the R code that types in a matrix;
//   - a table with one matrix a row, under a11, a12 and so on;
//   - brackets, as in MATLAB's [0 2; 0.5 0.8] and COMPADRE's [0 2 0.5 0.8];
//   - this package's JSON;
//   - a table of vital rates.
//
// [ReadLifeTable] reads ages with their lx and mx, and [Identify] tells these from
// the files of other packages. Any of them may be compressed.
//
// Columns are the stage now, and rows the stage at the next census. A blank or a
// dash is 0. NA is missing, and an error. Matrices that follow each other under
// the titles U, F and optionally C are the parts of one model.
//
// Encodings, line ends, separators, decimal commas, titles, totals and blank rows
// are detected. Where a file is ambiguous, the error names the cause, the row and
// the column, and the field of [Settings] that resolves it. [Settings.Account] tells
// what was assumed and what was left out.
//
// # Vital rates
//
// [ReadRates] reads a table with one [matrix.Rate] a row, as [WriteRates] writes:
//
//	kind,from,to,value
//	survival,seedling,,0.5
//	move,seedling,adult,0.2
//
// or with one stage a row, where growth leads to the next stage, shrinkage to the
// one before, and fecundity is for each survivor and enters the first:
//
//	stage,survival,growth,shrinkage,fecundity
//	seedling,0.5,0.2,,
//	adult,0.9,,0.01,3
//
// # Writing
//
// [Write] and [WriteFile] write a model in any [Format]. Only [JSON] keeps U, F,
// C and the interval, and every later release will read it. [DOT] draws the life
// cycle. In a table, a name that a spreadsheet would run as a formula or turn
// into a date gets an apostrophe before it, which reading removes.
//
// # Limits
//
// A file may have 128 MiB (also when decompressed), 10 million cells, 2 million
// rows and 200,000 matrices. Past a limit the error is offtake.ErrLimit.
package matio
