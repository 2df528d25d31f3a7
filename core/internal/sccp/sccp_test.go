package sccp

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/mtp"
)

func TestUnitDataIsDeliveredOrReturned(t *testing.T) {
	n := newNetwork(t)
	must(t, n.a.SendUnit(3, 0, []byte("hi")))
	n.expect("1>3 UDT class=0 called=3/3 calling=1/3 octets=2", "3 unit hi")
	stray := Message{Type: UDT, Called: Address{Subsystem: 8}, Calling: At(1), Data: []byte("x")}
	n.c.inject(1, stray)
	n.expect()
	stray.Return = true
	n.c.inject(1, stray)
	n.expect("3>1 UDTS cause=4 called=1/3 calling=/8 octets=1", "1 returned 4 x")
	stray.Called = Address{ByTitle: true, Subsystem: Subsystem}
	n.c.inject(1, stray)
	n.expect("3>1 UDTS cause=0 called=1/3 calling=title octets=1", "1 returned 0 x")
	if n.c.Counters.Unroutable != 3 || !errors.Is(n.a.SendUnit(3, 0, make([]byte, maxUnit+1)), errSize) {
		t.Errorf("%+v", n.c.Counters)
	}
	if size := len(encode(t, Message{Type: UDT, Called: At(1), Calling: At(2), Data: make([]byte, maxUnit)})); size+4 != 272 {
		t.Errorf("the largest UDT has %d octets", size)
	}
}

func TestCoupledSectionsRelayByThemselves(t *testing.T) {
	n := newNetwork(t)
	near, _, next := n.coupled()
	if !errors.Is(near.Send([]byte{1}), errNotActive) {
		t.Error("data goes before the confirmation")
	}
	next.Class = 3
	far, err := n.c.Accept(next, n.c)
	must(t, err)
	n.expect("3>2 CC dlr=202 slr=301 class=2", "2>1 CC dlr=101 slr=201 class=2", "1 confirmed")
	long := bytes.Repeat([]byte("abc"), 100)
	must(t, near.Send(long))
	n.expect("1>2 DT1 dlr=201 octets=255 more", "1>2 DT1 dlr=201 octets=45",
		"2>3 DT1 dlr=301 octets=255 more", "2>3 DT1 dlr=301 octets=45", "3 data 300")
	if !bytes.Equal(n.c.received, long) {
		t.Errorf("reassembled %q", n.c.received)
	}
	must(t, far.Send([]byte{1}))
	far.Release(EndUserOriginated)
	far.Release(userOriginated)
	n.expect("3>2 DT1 dlr=202 octets=1", "3>2 RLSD dlr=202 slr=301 cause=0", "2>1 DT1 dlr=101 octets=1", "2>3 RLC dlr=301 slr=202",
		"2>1 RLSD dlr=101 slr=201 cause=0", "1 data 1", "1>2 RLC dlr=201 slr=101", "1 ended {false 0}")
	n.expectIdle()
}

func TestARefusalGoesBackThroughARelay(t *testing.T) {
	n := newNetwork(t)
	_, _, next := n.coupled()
	n.c.Refuse(next, refusedUnknownAddress)
	n.expect("3>2 CREF dlr=202 cause=4", "2>1 CREF dlr=101 cause=4", "1 ended {true 4}")
	n.expectIdle()
}

func TestARelayThatGivesUpReleasesALateConfirmation(t *testing.T) {
	n := newNetwork(t)
	_, relay, next := n.coupled()
	relay.Release(userOriginated)
	n.expect("2>1 CREF dlr=101 cause=3", "1 ended {true 3}")
	_, err := n.c.Accept(next, n.c)
	must(t, err)
	n.expect("3>2 CC dlr=202 slr=301 class=2", "2>3 RLSD dlr=301 slr=202 cause=3", "3>2 RLC dlr=202 slr=301", "3 ended {false 3}")
	n.expectIdle()
}

func TestAnUnansweredRequestEndsAndItsReferenceIsFrozen(t *testing.T) {
	n := newNetwork(t)
	_, r := n.open()
	n.wait(time.Minute)
	n.expect("1 ended {true 12}")
	_, err := n.c.Accept(r, n.c)
	must(t, err)
	n.expect("3>1 CC dlr=101 slr=301 class=2", "1>3 ERR dlr=301 cause=0", "3 ended {false 5}")
	n.expectIdle()
	for _, want := range []Reference{102, 101} {
		n.a.references.last = 100
		if _, r := n.open(); r.Reference != want || n.a.Counters.Frozen != 1 {
			t.Errorf("got reference %d, want %d; %+v", r.Reference, want, n.a.Counters)
		}
		n.wait(time.Minute)
	}
}

func TestInactivity(t *testing.T) {
	n := newNetwork(t)
	near, far := n.direct()
	if n.wait(time.Hour); !near.Established() || !far.Established() || n.a.Counters.Sent[IT] != 12 {
		t.Fatalf("an idle connection: %+v", n.a.Counters)
	}
	n.lossy = true
	n.wait(time.Hour)
	if !slices.Contains(n.log, "1 ended {false 13}") || n.a.Counters.Sent[RLSD] != 6 {
		t.Errorf("a lost connection: %q", n.log)
	}
	n.expectIdle()
}

func TestReleasesMayCross(t *testing.T) {
	n := newNetwork(t)
	near, far := n.direct()
	near.Release(EndUserOriginated)
	far.Release(EndUserOriginated)
	n.expect("1>3 RLSD dlr=301 slr=101 cause=0", "3>1 RLSD dlr=101 slr=301 cause=0", "3>1 RLC dlr=101 slr=301", "1>3 RLC dlr=301 slr=101")
	n.expectIdle()
}

func TestStrayMessagesDisturbNoConnection(t *testing.T) {
	n := newNetwork(t)
	near, _ := n.direct()
	n.lossy = true
	n.a.inject(2, Message{Type: RLSD, Destination: 101, Source: 301})
	n.a.inject(3, Message{Type: RLSD, Destination: 101, Source: 9})
	n.a.inject(2, Message{Type: CC, Destination: 101, Source: 9, Class: 2})
	n.a.inject(2, Message{Type: DT1, Destination: 101, Data: []byte{1}})
	n.a.inject(2, Message{Type: ERR, Destination: 101})
	n.a.inject(3, Message{Type: RLSD, Destination: 7, Source: 8})
	n.a.inject(3, Message{Type: DT1, Destination: 7, Data: []byte{1}})
	n.a.Receive(3, []byte{byte(RLSD), 101, 0, 0})
	n.expect("1>2 ERR dlr=301 cause=2", "1>3 ERR dlr=9 cause=1", "1>2 ERR dlr=9 cause=2", "1>3 RLC dlr=8 slr=7")
	if c := n.a.Counters; !near.Established() || c.Unexpected != 5 || c.Unknown != 2 || c.Malformed != 1 {
		t.Errorf("%+v", c)
	}
}

func TestEndlessSegmentsReleaseTheConnection(t *testing.T) {
	n := newNetwork(t)
	n.direct()
	for range maxData/maxSegment + 1 {
		n.a.inject(3, Message{Type: DT1, Destination: 101, More: true, Data: make([]byte, maxSegment)})
	}
	n.expect("1>3 RLSD dlr=301 slr=101 cause=4", "1 ended {false 4}", "3>1 RLC dlr=101 slr=301", "3 ended {false 4}")
	n.expectIdle()
}

func TestTheLimitRefuses(t *testing.T) {
	n := newNetwork(t)
	n.lossy = true
	for range 3 {
		n.open()
	}
	r := Request{Reference: 9, PointCode: 2, Class: 2}
	_, _, coupling := n.a.Couple(r)
	n.open()
	_, accepting := n.a.Accept(r, n.a)
	_, _, opening := n.a.Open(n.a)
	n.expect("1>2 CREF dlr=9 cause=7", "1>2 CREF dlr=9 cause=7")
	for _, err := range []error{coupling, accepting, opening} {
		if !errors.Is(err, errFull) || n.a.Connections() != 4 {
			t.Errorf("%v, with %d sections", err, n.a.Connections())
		}
	}
}

func TestACRIsRefused(t *testing.T) {
	n := newNetwork(t)
	n.lossy = true
	for _, called := range []Address{At(3), {Subsystem: 8}, {ByTitle: true}} {
		n.c.inject(1, Message{Type: CR, Source: 101, Class: 2, Called: called})
	}
	n.expect("3>1 CREF dlr=101 cause=3", "3>1 CREF dlr=101 cause=19", "3>1 CREF dlr=101 cause=4")
	n.expectIdle()
}

// FuzzReceive gives a relay, with sections in every state, a run of messages,
// each after its origin and its length. Whatever they are, nothing may be left.
func FuzzReceive(f *testing.F) {
	for _, m := range samples {
		for m.Destination = 201; m.Destination <= 204; m.Destination++ {
			b := encode(f, m)
			f.Add(append([]byte{2, byte(len(b))}, b...))
		}
	}
	f.Fuzz(func(t *testing.T, run []byte) {
		n := newNetwork(t)
		near, _, next := n.coupled()
		_, err := n.c.Accept(next, n.c)
		must(t, err)
		n.coupled()
		for n.deliver(); len(run) > 1; n.deliver() {
			payload, whole := counted(run[1:])
			if !whole {
				break
			}
			n.b.Receive(mtp.PointCode(run[0]%3+1), payload)
			run = run[2+len(payload):]
		}
		near.Release(EndUserOriginated)
		n.lossy = true
		n.wait(17 * time.Minute)
		n.expectIdle()
	})
}
