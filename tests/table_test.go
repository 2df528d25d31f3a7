package tests

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// figures collects each unit's value from every round, and reports the medians.
type figures map[string][]float64

func (f figures) add(unit string, value float64) { f[unit] = append(f[unit], value) }

func (f figures) report(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	for unit, values := range f {
		slices.Sort(values)
		b.ReportMetric(values[len(values)/2], unit)
	}
}

// BenchmarkTable gives the table of docs/performance.md. Each load goes to the
// baseline, and straight afterwards to the sample configuration.
func BenchmarkTable(b *testing.B) {
	softswitch(b)
	b.Run("window=1000", func(b *testing.B) { compareRates(b, "-window 1000", false) })
	b.Run("window=64,held=3000", func(b *testing.B) { compareRates(b, "-window 64 -held 3000", true) })
	b.Run("rate=20000", compareDelays)
	b.Run("held=100000", func(b *testing.B) { compareHeld(b, 100_000, 28) })
	b.Run("held=1000000", func(b *testing.B) { compareHeld(b, 1_000_000, 280) })
}

const measured = " -duration 3s"

func loadLibss7(b *testing.B, load string, flags ...string) loadReport {
	west, east := loopback(freePort(b)), loopback(freePort(b))
	p := start(b, libss7(b), append([]string{"transit", "--listen", west, "--b-listen", east}, flags...)...)
	defer p.kill()
	return offerLoad(b, p, west, east, load+measured)
}

func loadSample(b *testing.B, load string) loadReport {
	x := runSample(b)
	defer x.discard()
	return x.offerLoad(load + measured)
}

// discard stops an exchange and removes its records, so that writing them back
// does not disturb the next round.
func (x *exchange) discard() {
	x.stop()
	if err := os.RemoveAll(filepath.Join(filepath.Dir(x.config), "var")); err != nil {
		x.t.Fatal(err)
	}
}

func compareRates(b *testing.B, load string, untunedToo bool) {
	f := figures{}
	for b.Loop() {
		tuned, ours := loadLibss7(b, load), loadSample(b, load)
		f.add("calls/s", ours.CallsPerSecond)
		f.add("cpu-µs/call", ours.CPUPerCall)
		f.add("tuned-calls/s", tuned.CallsPerSecond)
		f.add("tuned-cpu-µs/call", tuned.CPUPerCall)
		f.add("x-tuned", ours.CallsPerSecond/tuned.CallsPerSecond)
		if untunedToo {
			plain := loadLibss7(b, load, "--cics-per-stack", "4096", "--no-timers")
			f.add("untuned-calls/s", plain.CallsPerSecond)
			f.add("x-untuned", ours.CallsPerSecond/plain.CallsPerSecond)
		}
	}
	f.report(b)
}

func compareDelays(b *testing.B) {
	f := figures{}
	for b.Loop() {
		tuned, ours := loadLibss7(b, "-rate 20000").IAMDelay, loadSample(b, "-rate 20000").IAMDelay
		f.add("p50-µs", ours.P50)
		f.add("p99-µs", ours.P99)
		f.add("tuned-p50-µs", tuned.P50)
		f.add("tuned-p99-µs", tuned.P99)
		f.add("x-p50", ours.P50/tuned.P50)
		f.add("x-p99", ours.P99/tuned.P99)
	}
	f.report(b)
}

func compareHeld(b *testing.B, held, pairs int) {
	f := figures{}
	for b.Loop() {
		fewCPU, fewHeap := holdCalls(b, 10_000, pairs)
		cpu, heap := holdCalls(b, held, pairs)
		f.add("cpu-µs/call", cpu)
		f.add("x-cpu-at-10000", cpu/fewCPU)
		f.add("heap-B/call", heap/float64(held))
		f.add("added-B/call", (heap-fewHeap)/float64(held-10_000))
	}
	f.report(b)
}

// holdCalls gives the CPU time of a call, and the live heap, while so many
// others stay up on so many pairs of trunks.
func holdCalls(b *testing.B, held, pairs int) (cpu, heap float64) {
	const host = "127.0.0.77" // isupload needs consecutive ports, so they get an address of their own
	admin := loopback(freePort(b))
	var text strings.Builder
	fmt.Fprintf(&text, "[exchange]\npoint_code = 2\n[dialplan]\nscript = \"transit.lua\"\n[admin]\nlisten = %q\n", admin)
	for i := range 2 * pairs {
		fmt.Fprintf(&text, "[link.%[1]s]\ntransport = \"tcp\"\nlisten = \"%[2]s:%[3]d\"\nreaches = [%[4]d]\n"+
			"[trunk.%[1]s]\npoint_code = %[4]d\ncircuits = \"1-4000\"\n",
			fmt.Sprintf("%c%d", "ab"[i%2], 55500+i/2), host, 2905+i, 1+i%2*2+i/2*10)
	}
	config := copySample(b)
	writeFile(b, config, text.String())
	writeFile(b, dialplanOf(config), `function route(call) return dial("b" .. call.called:sub(1, 5)) end`)
	x := runExchange(b, config)
	defer x.discard()

	done, heaps := make(chan struct{}), make(chan []float64)
	go func() { heaps <- watchHeap(admin, held, done) }()
	r := offerLoad(b, x.process, host+":2905", host+":2906", fmt.Sprintf("-pairs %d -quiet 2s -window 1000 -held %d%s", pairs, held, measured))
	close(done)
	seen := <-heaps
	if len(seen) == 0 {
		b.Fatalf("/metrics never showed %d calls", held)
	}
	return r.CPUPerCall, slices.Max(seen)
}

// watchHeap reads the live heap while the calls are up. That is half the
// collector's next target.
func watchHeap(admin string, calls int, done <-chan struct{}) (heaps []float64) {
	for {
		select {
		case <-done:
			return heaps
		case <-time.After(time.Second):
		}
		answer, err := http.Get("http://" + admin + "/metrics")
		if err != nil {
			continue
		}
		page, _ := io.ReadAll(answer.Body)
		answer.Body.Close()
		value := func(name string) (v float64) {
			if found := regexp.MustCompile(`(?m)^` + name + ` (\S+)$`).FindSubmatch(page); found != nil {
				v, _ = strconv.ParseFloat(string(found[1]), 64)
			}
			return v
		}
		if value("softswitch_calls") >= float64(calls) {
			heaps = append(heaps, value("go_memstats_next_gc_bytes")/2)
		}
	}
}
