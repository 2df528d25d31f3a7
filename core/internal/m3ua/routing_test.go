package m3ua

import (
	"fmt"
	"strings"
)

func noTrafficIsSharedOntoADownLink(r *rig) {
	down := r.gateway(Config{Name: "down"})()
	down.gets(aspup)
	up := r.activate(r.add(Config{}))
	for selection := range uint8(16) {
		r.isup(1, selection, "x")
		up.gets(data(us, 1, selection, "x"))
	}
	down.getsNothing()
}

func changebackKeepsOrder(r *rig) {
	a := r.activate(r.add(Config{}))
	r.add(Config{Name: "b"})
	r.isup(1, 1, "first")
	a.gets(data(us, 1, 1, "first"))
	b := r.activate("b")
	r.isup(1, 1, "second")
	r.isup(1, 3, "quiet, so it moves at once")
	r.isup(1, 0, "stays")
	a.gets(data(us, 1, 0, "stays"))
	b.gets(data(us, 1, 3, "quiet, so it moves at once"))
	r.until("an empty backlog", func() bool { return r.links[0].current.queued() == 0 })
	r.pass(diversionDelay - 1)
	r.isup(1, 1, "third")
	a.getsNothing()
	b.getsNothing()
	r.pass(1)
	b.gets(data(us, 1, 1, "second"), data(us, 1, 1, "third"))
	for selection := range uint8(16) {
		r.isup(1, selection, "shared")
		[]*peer{a, b}[selection%2].gets(data(us, 1, selection, "shared"))
	}
}

func changeoverKeepsOrderAndUnflushedData(r *rig) {
	a, b := r.pair()
	r.isup(1, 0, "first")
	a.gets(data(us, 1, 0, "first"))
	r.isup(1, 0, "second")
	a.conn.Close()
	for r.status("a").State == Active {
		r.turn() // within one batch: no Flush
	}
	r.isup(1, 0, "third")
	r.isup(1, 1, "undisturbed")
	b.gets(data(us, 1, 1, "undisturbed"))
	b.getsNothing()
	r.pass(diversionDelay)
	b.gets(data(us, 1, 0, "second"), data(us, 1, 0, "third"))
	r.hears()
	equal(r, "drops", r.status("a").Dropped, Drops{})
}

func fullHoldIsReleasedNotLost(r *rig) {
	a, b := r.pair()
	r.isup(1, 0, "first")
	a.gets(data(us, 1, 0, "first"))
	a.says(duna + affected(1))
	a.getsNothing()
	filler := strings.Repeat("x", 4000)
	count := heldLimit/len(filler) + 5
	for i := range count {
		r.isup(1, 0, fmt.Sprint(i, filler))
	}
	for i := range count {
		b.gets(data(us, 1, 0, fmt.Sprint(i, filler)))
	}
}

func removedLinkHandsOver(r *rig) {
	a, b := r.pair()
	r.isup(1, 0, "first")
	r.Remove("a")
	r.isup(1, 0, "second")
	a.gets(data(us, 1, 0, "first"), aspdnAck)
	a.isClosed()
	b.getsNothing()
	r.pass(diversionDelay)
	b.gets(data(us, 1, 0, "second"))
	r.hears()
	r.Remove("b")
	r.hears("pause 1")
	equal(r, "links", len(r.Links()), 0)
}

func unflushedDataDoesNotOutliveAPause(r *rig) {
	p := r.activate(r.add(Config{}))
	r.isup(1, 0, "stale")
	p.says(aspia)
	p.conn.Close()
	for r.status("a").State != Listening {
		r.turn()
	}
	p = r.activate("a")
	r.pass(diversionDelay)
	p.getsNothing()
	equal(r, "drops", r.status("a").Dropped, Drops{Unsent: 1})
}
