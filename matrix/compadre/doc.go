// Package compadre opens the COMPADRE Plant Matrix Database and the COMADRE
// Animal Matrix Database, as downloaded from compadre-db.org. It needs no R.
//
// # Opening and searching
//
// [ReadFile] reads an .RData or .rds file in either layout: the plain list of the
// downloads, or the CompadreDB object of the R package Rcompadre. Range over
// [Database.All], narrow with [Database.Where] or [Database.Filter], or look up
// one model with [Database.Record].
//
// # Models
//
// A [Record] gives a model's metadata and stage names. [Record.Model] builds the
// model. Nothing about a record is checked until then, so one with a missing
// cell fails alone. [Record.Notes] lists what was assumed or left out, and
// [Record.Matrix] gives the cells as stored, for repair.
//
// # Limits
//
// A file may hold 512 MiB when decompressed and take 1 GiB of memory, over ten
// times what COMPADRE 6 needs. Past a limit the error is offtake.ErrLimit.
package compadre
