// Package rdata decodes the files that R's save and saveRDS write, after the
// section "Serialization Formats" of the R Internals manual.
//
// It reads versions 2 and 3 of the portable binary (XDR) form, plain or
// compressed by gzip, bzip2 or xz. It keeps vectors, lists and attributes, and
// steps over functions, environments and byte code, so that a whole saved
// workspace opens. Nothing in a file is evaluated. [Parse] reads the same objects
// from the output of dput, or from the plain R code that builds a matrix.
//
// No length in a file is trusted: a vector grows only as its elements arrive.
package rdata

// Limits on a file. COMPADRE 6 is 1.6 MB compressed and 30 MB decompressed,
// takes under 50 MB of memory, and is nested under 20 levels deep.
const (
	maxBytes      = 512 << 20 // decompressed, and also compressed
	maxMemory     = 1 << 30   // taken by the decoded objects
	maxDepth      = 1000      // objects within objects
	maxExpanded   = 1 << 22   // elements of all compact sequences and deferred strings
	maxString     = 16 << 20  // bytes in one string
	maxDictionary = 128 << 20 // of an xz block; the strongest preset uses 64 MiB
	maxBlocks     = 64        // in an xz stream; R writes one
)
