package tests

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"
)

// loadReport is what isupload prints; peers/README.md explains it.
type loadReport struct {
	OK             bool
	Attempted      int
	Completed      int
	USIIntact      int                        `json:"usi_intact"`
	HopDecremented int                        `json:"hop_decremented"`
	CallsPerSecond float64                    `json:"calls_per_second"`
	CPUPerCall     float64                    `json:"exchange_cpu_us_per_call"`
	IAMDelay       struct{ P50, P99 float64 } `json:"iam_delay_us"`
}

// bearable narrows isupload's window under -short, which the race detector runs with.
// A busy machine may then overload the exchange, which still admits 16 calls at once.
func bearable(args ...string) []string {
	if testing.Short() {
		return append(args, "-window", "16")
	}
	return args
}

// offerLoad runs isupload against a transit exchange, and requires that no call fails.
func offerLoad(t testing.TB, transit *process, west, east, load string) (r loadReport) {
	t.Helper()
	args := []string{"-a", west, "-b", east, "-timeout", patience.String(), "-pid", strconv.Itoa(transit.command.Process.Pid)}
	p := start(t, isupload(t), bearable(append(args, strings.Fields(load)...)...)...)
	if _, benchmark := t.(*testing.B); benchmark {
		<-p.exited // a million calls take minutes to set up and release
	}
	text := p.succeed()
	if err := json.Unmarshal([]byte(text), &r); err != nil || !r.OK {
		t.Fatalf("%s: %v", text, err)
	}
	return r
}

// offerLoad also requires what Q.764 asks of a transit exchange, and libss7's lacks.
func (x *exchange) offerLoad(load string) loadReport {
	x.t.Helper()
	// isupload takes a silence for the end of the resets, so settle them first.
	west, east := x.neighbours(sampleCircuits)
	west.conn.Close()
	east.conn.Close()
	r := offerLoad(x.t, x.process, x.west, x.east, load)
	if r.USIIntact != r.Completed || r.HopDecremented != r.Completed {
		x.t.Errorf("not every IAM was relayed as it should be: %+v", r)
	}
	return r
}

func TestEveryCallOfALoadIsRelayed(t *testing.T) {
	isupload(t)
	if r := runSample(t, unhurried...).offerLoad("-window 1000 -held 500 -calls 10000"); r.Completed != 10000 {
		t.Errorf("%d of 10000 calls completed", r.Completed)
	}
}
