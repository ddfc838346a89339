// Package report turns results into tables, charts and pages.
package report
