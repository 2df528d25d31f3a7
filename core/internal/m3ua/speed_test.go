package m3ua

import (
	"bytes"
	"strings"
	"testing"

	"github.com/softswitch/softswitch/core/internal/mtp"
)

const perBatch = 256

// relay sends on to point code 3 whatever it is given.
type relay struct {
	rig
	count uint8
}

func (r *relay) Transfer(service mtp.Service, _ mtp.PointCode, payload []byte) {
	r.count++
	r.Send(service, 3, r.count, payload)
}

// relayBatch frames, screens, delivers, encodes and flushes one read.
func relayBatch(tb testing.TB) (run func(), batch []byte) {
	r := &relay{}
	r.Network = newNetwork(tb, Options{PointCode: us, Network: mtp.National, User: r})
	west, in := inMemory(tb, r.Network, Config{Name: "west", Reaches: []mtp.PointCode{1}})
	_, out := inMemory(tb, r.Network, Config{Name: "east", Reaches: []mtp.PointCode{3}})
	batch = bytes.Repeat(encode(data(1, us, 0, strings.Repeat("x", 22))), perBatch)
	in.piece = len(batch)
	return func() {
		in.input, out.output = batch, out.output[:0]
		west.read()
		r.Flush()
		if len(out.output) != len(batch) {
			tb.Fatalf("relayed %d octets of %d", len(out.output), len(batch))
		}
	}, batch
}

func TestDataPathDoesNotAllocate(t *testing.T) {
	run, _ := relayBatch(t)
	if allocations := testing.AllocsPerRun(200, run); allocations != 0 {
		t.Fatalf("%v allocations for a batch", allocations)
	}
}

// BenchmarkData times one message in and one out, without the sockets. The
// baseline only finds each message and copies it.
func BenchmarkData(b *testing.B) {
	run, batch := relayBatch(b)
	var out []byte
	baseline := func() {
		out = out[:0]
		for rest := batch; len(rest) > 0; rest = rest[len(first(rest)):] {
			out = append(out, first(rest)...)
		}
	}
	for name, work := range map[string]func(){"relay": run, "baseline": baseline} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				work()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*perBatch), "ns/message")
		})
	}
}
