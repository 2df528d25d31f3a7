package m3ua

import (
	"fmt"
	"strings"

	"github.com/softswitch/softswitch/core/internal/mtp"
)

func dataWithoutContextIsTolerated(r *rig) {
	p := r.activate(r.add(Config{RoutingContext: new(uint32(7))}))
	p.says(data(1, us, 0, "none"),
		"0101"+context7+protocolData(1, us, 0, "before"),
		data(1, us, 0, "after")+context7,
		"0101 02000008 00000001"+protocolData(1, us, 0, "appearance")+" 7777 0005 ff000000")
	p.getsNothing()
	r.hears("resume 1", "service 5 from 1: none", "service 5 from 1: before", "service 5 from 1: after",
		"service 5 from 1: appearance")
}

func dataIsScreened(r *rig) {
	r.add(Config{Name: "b", Reaches: []mtp.PointCode{3}})
	p := r.activate(r.add(Config{RoutingContext: new(uint32(7))}))
	p.says(data(3, us, 0, "another link's"), data(1<<16|1, us, 0, "wide"), data(1, 9, 0, "foreign"),
		"0101 02100011 00000001 00000002 05000000 78000000", data(1, us, 0, "x")+context8)
	p.getsError(0x19)
	p.says(aspia, data(1, us, 0, "late"))
	p.gets(aspiaAck, ntfyInactive+context7)
	p.getsError(6)
	r.hears("resume 1", "pause 1")
	equal(r, "counters", r.status("a").Counters,
		Counters{Dropped: Drops{Origin: 2, Destination: 1, Network: 1, Context: 1, Inactive: 1}})
}

func nothingLeavesBeforeFlush(r *rig) {
	p := r.activate(r.add(Config{}))
	written := &r.links[0].current.backlog.written
	r.until("an empty backlog", func() bool { return r.links[0].current.queued() == 0 })
	before := written.Load()
	payload := []byte("first")
	r.Send(mtp.ISUP, 1, 17, payload)
	copy(payload, "other")
	r.tick()
	equal(r, "octets written", written.Load(), before)
	p.gets(data(us, 1, 1, "first"))
	equal(r, "sent", r.status("a").Sent, 1)
}

func undeliverableDataIsCounted(r *rig) {
	r.add(Config{})
	r.isup(1, 0, "too early")
	r.isup(9, 0, "nowhere")
	r.isup(1<<20, 0, "no point code")
	p := r.activate("a")
	longest := strings.Repeat("x", maxPayload)
	r.isup(1, 0, longest+"x")
	r.isup(1, 0, longest)
	p.gets(data(us, 1, 0, longest))
	equal(r, "drops", r.status("a").Dropped, Drops{Unreachable: 1, Oversize: 1})
	equal(r, "unroutable", r.Unroutable(), 2)
}

var malformed = []struct {
	text string
	code int
}{
	{"0901", 3}, // routing key registration
	{"0501", 3},
	{"0102", 4},
	{"0307", 4},
	{"0101", 0x16},
	{"0001", 0x16},
	{duna, 0x16},
	{dupu + affected(1), 0x16},
	{dupu + affected(1) + " 02040008 00010105", 0x11},
	{"0101 02100000", 0x12},
	{"0101 02100100 00000001", 0x12},
	{"0101 0210000c 00000001 00000002", 0x12},
	{duna + " 00120006 00010000", 0x12},
	{duna + " 00120004", 0x12},
	{aspac + " 000b0005 01000000", 0x12},
	{beat + " 0009", 0x12},
}

func malformedMessagesGetERR(r *rig) {
	p := r.activate(r.add(Config{}))
	for _, m := range malformed {
		p.says(m.text)
		p.getsError(m.code)
	}
	p.says("0000", "0000 000c0002", data(1, us, 0, "sound"))
	p.getsNothing() // an ERR is never answered, however bad
	r.hears("resume 1", "service 5 from 1: sound")
	equal(r, "malformed", r.status("a").Malformed, uint64(len(malformed)+2))
}

func lastPaddingIsOptional(r *rig) {
	p := r.activate(r.add(Config{}))
	const uncounted = "01000101 00000019 02100011 00000001 00000002 05020000"
	p.writes(octets(uncounted + "61"))
	p.writes(octets(uncounted + "62000000"))
	p.says(beat + " 00090005 63")
	p.gets(beatAck + " 00090005 63000000")
	r.hears("resume 1", "service 5 from 1: a", "service 5 from 1: b")
}

func burstArrivesInOrder(r *rig) {
	p := r.activate(r.add(Config{}))
	want, filler := []string{"resume 1"}, strings.Repeat("x", 250)
	for i := range 2000 { // more than the reader may have in flight
		want = append(want, fmt.Sprint("service 5 from 1: ", i, filler))
	}
	go func() {
		for i := range 2000 {
			if _, err := p.conn.Write(encode(data(1, us, 0, fmt.Sprint(i, filler)))); err != nil {
				return // what is missing fails the test
			}
		}
	}()
	r.hears(want...)
	equal(r, "received", r.status("a").Received, 2000)
}
