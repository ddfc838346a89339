// Package inventory reads a tree inventory, for the stand and the rates of a forest
// model.
//
// [Read] gives the diameters of the living trees at one census. [ReadTrees] gives
// trees with their species, plot, status and other columns, also from remeasured
// plots. [ReadPlots] gathers those into the plots that package forest takes, and
// [Data] makes them a table for regressions. [Settings.Account] tells what a read
// assumed, the unit above all, and which rows it left out.
//
// # Files
//
// An inventory is CSV, TSV, space-separated text, an xlsx workbook or a data frame,
// as a spreadsheet or R saves it. It is either a bare list, with one diameter a row,
// or a table with one tree a row. Titles, blank rows and totals are left out.
//
// # The column and its unit
//
// The diameters are in the column headed dbh, diameter, diam, dap, dhp, bhd or
// d, in any case and with or without a unit, as in "DBH (mm)". [Settings] can
// name another. They are in centimetres unless the heading, a row of units, the
// cell, a well-known layout or the settings say otherwise. Numbers that only fit
// another unit are refused. A column of girths (gbh, cap, girth, circumference and
// their like in French, Portuguese and Spanish) is used if there is none of
// diameters, and is divided by pi.
//
// Every row counts as one tree, unless [Settings.Where] or its status leaves it out
// or a column of counts makes it several, as in a stand table: see [Settings.Count].
// A missing diameter is an error, never zero.
//
// # Limits
//
// A file may have 128 MiB, 2 million rows and 10 million cells. A diameter must
// be above 0 and at most 2,000 cm.
package inventory
