package fielddata_test

import (
	"bytes"
	"encoding/csv"
	"os"
	"testing"
	"time"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/census"
)

// BenchmarkReadHeliconia reads the 66,396 rows of Bruna et al. (2023) into records,
// with an account. It reports the seconds, and their ratio to those that encoding/csv
// takes only to split the same text.
func BenchmarkReadHeliconia(b *testing.B) {
	data := expect.Must(os.ReadFile(expect.Reference(b, "heliconia_survey.csv")))
	var ours, plain time.Duration
	for b.Loop() {
		start := time.Now()
		expect.Must(census.Read(bytes.NewReader(data), census.ReadSettings{Account: new(offtake.Account)}))
		middle := time.Now()
		expect.Must(csv.NewReader(bytes.NewReader(data)).ReadAll())
		ours, plain = ours+middle.Sub(start), plain+time.Since(middle)
	}
	b.ReportMetric(ours.Seconds()/float64(b.N), "s/read")
	b.ReportMetric(float64(ours)/float64(plain), "ratio")
}
