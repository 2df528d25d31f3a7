package simulation

import (
	"flag"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

var (
	calls = flag.Int("calls", 0, "how many calls each of the two simulations places; 0 for a short run")
	seed  = flag.Uint64("seed", 1, "the seed of the first run; each further run has the next")
)

// Runs are short because the checks come at the end: later traffic and commands
// would repair, and so hide, much of what goes wrong.
const soundRun, faultyRun = 2000, 200

// underRace reports whether the race detector is on. It slows a run tenfold, and
// has nothing to find in a single goroutine.
func underRace() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// simulate makes runs until enough calls are placed.
func simulate(t *testing.T, o Options, standard int, mustOccur string) {
	total := *calls
	if total == 0 {
		if total = standard; underRace() {
			total /= 10
		} else if testing.Short() {
			total /= 2
		}
	}
	tally := Tally{}
	o.Seed = *seed
	for placed := 0; placed < total; placed, o.Seed = placed+o.Calls, o.Seed+1 {
		one, err := Run(o)
		if err != nil {
			t.Fatalf("%v\nrepeat it with: go test ./core/internal/simulation -run '%s$' -seed %d -calls %d", err, t.Name(), o.Seed, o.Calls)
		}
		for name, n := range one {
			tally[name] += n
		}
	}
	for _, name := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("%9d %s", tally[name], name)
	}
	if total < standard/2 {
		return // too few calls to meet everything
	}
	for _, k := range kinds {
		mustOccur += ", call: " + k.name
	}
	for name := range strings.SplitSeq(mustOccur, ",") {
		if name = strings.TrimSpace(name); tally[name] == 0 {
			t.Errorf("%q never occurred", name)
		}
	}
}

const everyRun = `SAM, COT, CCR, LPA, INR, INF, IDR, IRS, SUS, RES, DRS, CMR, CMC, CMRJ, SGM, OLM, CON, CQM, CQR,
	PAM, SCCP UDT, SCCP CC, SCCP CREF, SCCP DT1, SCCP RLSD,
	REL inviting crankback, REL with congestion level, answer after crankback, announcement heard, fallback reported,
	attempt dual_seizure, attempt continuity, attempt overload, alarm neighbour-congested, overtaking message,
	decision for a call that has gone, speech path, call: proving call`

func TestSoundNetwork(t *testing.T) {
	simulate(t, Options{Calls: soundRun}, 20_000, everyRun)
}

func TestFaultyNetwork(t *testing.T) {
	simulate(t, Options{Calls: faultyRun, Faults: true}, 20_000, everyRun+`,
		lost message, duplicated message, link cut, restart, reconfiguration, bearer failure, signalling congestion,
		BLO, UBL, CGB, CGU, RSC, GRS, UCIC, UPT, UPA, command continuity, command block-hardware, call: test call,
		attempt blocked, attempt reset, attempt unreasonable, attempt congested, attempt no_circuit,
		alarm state-mismatch, alarm release-failed, alarm release-unanswered, alarm unequipped-circuit`)
}

func TestSeedDecidesEverything(t *testing.T) {
	o := Options{Seed: 5, Calls: faultyRun, Faults: true}
	first, _ := Run(o)
	second, _ := Run(o)
	o.Seed++
	if other, _ := Run(o); !maps.Equal(first, second) || maps.Equal(first, other) {
		t.Errorf("one seed gave\n%v\nand\n%v\nand the next\n%v", first, second, other)
	}
}

// afterAudit gives an exchange a message that its neighbour never sent, too late
// for any repair, and loses all that follows.
func afterAudit(m isup.Message) func(*world, *node) {
	return func(w *world, a *node) {
		w.Faults = true
		w.after(longEnough+10*time.Minute, func() {
			w.loss = 1
			a.Transfer(mtp.ISUP, a.links[0].other(a).planned.PointCode, append([]byte{7, 0}, m...))
		})
	}
}

// Each case spoils a sound network behind the back of the checks.
func TestChecksCanFail(t *testing.T) {
	circuit7 := bearer.Endpoint{Trunk: "B", CIC: 7}
	for want, spoil := range map[string]func(w *world, a *node){
		"the ends disagree":         afterAudit(isup.New(isup.BLO)),
		"a circuit is stuck":        afterAudit(isup.New(isup.ANM)),
		"although nothing is wrong": func(w *world, a *node) { w.maintain(a, a.links[0], circuit.ResetCircuits, nil) },
		"a bearer is left": func(w *world, _ *node) {
			w.nodes[0].Circuits.Trunk("B").Plant.Do(bearer.Request{Op: bearer.Ring, At: circuit7})
		},
		"wrote no record": func(_ *world, a *node) { a.Calls.Ended = nil },
		"a second record": func(_ *world, a *node) {
			a.Calls.Ended = func(r *call.Record) { a.recorded(r); a.recorded(r) }
		},
		"left frozen": func(w *world, a *node) {
			a.planned.Timers[timer.T31] = 24 * time.Hour
			a.configure(a.planned)
			placeSignalling(w, policy.Connectionless)
		},
		"its script has": func(_ *world, a *node) { a.Calls.Draining = true },
		"1988 edition lacks": func(w *world, _ *node) {
			for _, n := range w.nodes {
				for _, trunk := range n.Circuits.Trunks {
					trunk.Edition = isup.Edition1999
				}
			}
		},
	} {
		w := newWorld(Options{Seed: 1, Calls: 20})
		w.after(2*time.Second, func() { spoil(w, w.nodes[0]) })
		if err := w.run(); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "seed 1,") {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func placeSignalling(w *world, method policy.Method) {
	s := w.basicScript("end-to-end", w.nodes[:2])
	signalling(method)(w, s)
	s.origination.Method = method
	w.place(s)
}

// What a call in progress holds is what a leak would leave.
func TestCheckOfSignallingCanFail(t *testing.T) {
	for method, want := range map[policy.Method]string{
		policy.Connectionless:     "1 call references are left in use at A",
		policy.ConnectionOriented: "1 SCCP connections are left at A",
	} {
		w := newWorld(Options{Seed: 1})
		w.pass(time.Second)
		placeSignalling(w, method)
		w.pass(3 * time.Second)
		if w.nodes[0].checkSignalling(); w.failure == nil || !strings.Contains(w.failure.Error(), want) {
			t.Errorf("want %q, got %v", want, w.failure)
		}
	}
}
