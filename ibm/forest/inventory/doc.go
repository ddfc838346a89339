// Package inventory reads the diameters in a tree inventory, for the starting
// stand of a forest model.
//
// # Files
//
// An inventory is CSV, TSV, space-separated text or an xlsx workbook, as a
// spreadsheet or R saves it. It is either a bare list, with one diameter a row,
// or a table with one tree a row. Titles, blank rows, totals and other columns
// are ignored.
//
// # The column and its unit
//
// The diameters are in the column headed dbh, diameter, diam, dap, dhp, bhd or
// d, in any case and with or without a unit, as in "DBH (mm)". [Settings] can
// name another. They are in centimetres unless the heading, a row of units, the
// cell or the settings say otherwise. A column of girths (gbh, cap, girth or
// circumference) is used if there is none of diameters, and is divided by pi.
//
// Every row counts as one living tree of the species modelled, unless
// [Settings.Where] leaves it out or a column of counts makes it several, as in a
// stand table: see [Settings.Count]. A missing diameter is an error, never zero.
//
// # Limits
//
// A file may have 128 MiB, 2 million rows and 10 million cells. A diameter must
// be above 0 and at most 2,000 cm.
package inventory
