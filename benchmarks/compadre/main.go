// Command compadre loads a database once for compare.sh. It prints the seconds
// taken, and the peak resident memory in KiB before and after. It needs Linux.
package main

import (
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"github.com/offtake-go/offtake/matrix/compadre"
)

func peak() string {
	status, err := os.ReadFile("/proc/self/status")
	_, rest, found := strings.Cut(string(status), "VmHWM:")
	if !found {
		log.Fatal("no peak memory in /proc/self/status: ", err)
	}
	return strings.Fields(rest)[0]
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: compadre FILE")
	}
	before, start := peak(), time.Now()
	if _, err := compadre.ReadFile(os.Args[1]); err != nil {
		log.Fatal(err)
	}
	fmt.Println(time.Since(start).Seconds(), before, peak())
}
