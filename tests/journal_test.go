package tests

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/isup"
)

// rejoin connects a neighbour to an exchange that has restarted. The circuits
// that are busy must be audited, and it says state of them; all others must be reset.
func rejoin(t testing.TB, address string, pointCode uint32, circuits int, state byte, busy ...isup.CIC) *neighbour {
	t.Helper()
	n := connect(t, address, pointCode)
	n.acknowledgeResets(circuits - len(busy))
	for len(busy) > 0 {
		_, m := n.expect(busy[0], isup.CQM)
		more := m.Param(isup.RangeAndStatus)[0]
		n.send(busy[0], isup.New(isup.CQR, isup.RangeAndStatus.Octets(more), isup.CircuitState.Octets(slices.Repeat([]byte{state}, int(more)+1)...)))
		busy = busy[more+1:]
	}
	return n
}

// Circuit states in a CQR.
const busyIncoming, busyOutgoing = 0x04, 0x08

// takenUp gives a call from west to east after a restart, which must be the only one.
func (x *exchange) takenUp(c call) call {
	x.t.Helper()
	c.from, c.to = rejoin(x.t, x.west, westCode, 40, busyOutgoing, c.in), rejoin(x.t, x.east, eastCode, 40, busyIncoming, c.out)
	x.awaitReady("west", "east")
	return c
}

func TestADamagedJournalKeepsItsSoundCallsAndResetsTheRest(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func(data []byte, sound int) []byte{
		"torn":    func(data []byte, sound int) []byte { return data[:sound+11] },
		"corrupt": func(data []byte, sound int) []byte { data[sound+11] ^= 0x10; return data },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			x, west, east := runControlled(t)
			segment := filepath.Join(filepath.Dir(x.config), "var", "journal", "0000000000000001.log")
			first := placeCall(west, 1, "5550000001", east)
			sound := len(readFile(t, segment))
			placeCall(west, 2, "5550000002", east)
			x.kill()
			writeFile(t, segment, string(damage([]byte(readFile(t, segment)), sound)))
			x.again()
			x.control("alarms").prints("journal-damaged transit")
			first = x.takenUp(first)
			placeCall(first.from, 2, "5550000003", first.to).release()
			first.release()
			x.stop()
			if all := x.billedCalls(); len(all) != 2 || all[1].Called != "5550000001" {
				t.Errorf("the records are %v", all)
			}
			if x.again(); x.stderr.count("journal-damaged") > 0 {
				t.Error("the damage outlasts a second start")
			}
		})
	}
}

// The journal and the records are synced apart, so a power cut may spare only the record.
func TestACallWhoseEndTheJournalLostGetsNoSecondRecord(t *testing.T) {
	t.Parallel()
	x, west, east := runControlled(t)
	data := filepath.Join(filepath.Dir(x.config), "var")
	segment := filepath.Join(data, "journal", "0000000000000001.log")
	kept, ended := placeCall(west, 1, "5550000001", east), placeCall(west, 2, "5550000002", east)
	synced := readFile(t, segment)
	ended.release()
	placeCall(west, 3, "5550000003", east).release()
	x.await("two records", func() bool { return strings.Count(readFile(t, filepath.Join(data, "calls.jsonl")), "\n") == 2 })
	x.kill()
	writeFile(t, segment, synced)
	x.again()
	x.takenUp(kept).release()
	x.stop()
	if all := x.billedCalls(); len(all) != 3 || all[2].Called != "5550000001" {
		t.Errorf("the records are %v", all)
	}
}

// testdata/datadir-v1 was left by a kill, and is never to be made again: every release must open it.
// Call 1 is up on west:7 and east:1, 2 has its record, 3 has one in the journal alone, and east:40 is blocked.
func TestADataDirOfVersion1Opens(t *testing.T) {
	t.Parallel()
	config := copySample(t)
	if err := os.CopyFS(filepath.Join(filepath.Dir(config), "var"), os.DirFS("testdata/datadir-v1")); err != nil {
		t.Fatal(err)
	}
	x := runOnFreePorts(t, config, []string{`"1-4000"`, `"1-40"`, "[admin]", "[timers]\nt28 = \"5m\"\n[admin]"})
	x.control("calls").prints("answered west:7 east:1 2125550100 5550000001")
	c := x.takenUp(call{in: 7, out: 1})
	c.to.expect(40, isup.BLO)
	c.to.send(40, isup.New(isup.BLA))
	c.release()
	x.stop()
	var called []string
	for _, r := range x.billedCalls() {
		called = append(called, r.Called)
		if r.Called == "5550000001" && r.Answer.Format(time.RFC3339Nano) != "2026-12-21T08:49:58.156Z" {
			t.Errorf("it was answered at %v", r.Answer)
		}
	}
	if slices.Sort(called); !slices.Equal(called, []string{"5550000001", "5550000002", "5550000003"}) || x.stderr.count("journal-damaged") > 0 {
		t.Errorf("the records are of %v", called)
	}
}
