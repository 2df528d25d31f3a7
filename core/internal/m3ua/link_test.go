package m3ua

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/transport"
)

func newAssociationReplacesTheOld(r *rig) {
	old := r.activate(r.add(Config{}))
	r.hears("resume 1")
	p := r.dial("a")
	r.until("the new connection", func() bool { return len(r.links[0].candidates) == 1 })
	// Both are ready in one turn, and the new one is read first.
	p.says(aspup, aspac)
	old.says(data(1, us, 0, "stale"))
	fresh := r.links[0].candidates[0]
	r.Wait(patience, false)
	for r.links[0].current != fresh {
		fresh.read()
	}
	for range 4 {
		p.take()
	}
	r.hears("pause 1", "resume 1")
	r.isup(1, 0, "x")
	p.gets(data(us, 1, 0, "x"))
	r.hears()
	equal(r, "reconnects", r.status("a").Reconnects, 1)

	r.activate("a") // and a peer that never closed is closed by us
	p.isClosed()
}

func silentConnectionsDisplaceNothing(r *rig) {
	p := r.activate(r.add(Config{}))
	var silent []*peer
	for range maxCandidates + 1 {
		s := r.dial("a")
		s.says(duna+affected(1), aspdn)
		s.gets(aspdnAck)
		silent = append(silent, s)
	}
	silent[0].isClosed()
	silent[1].getsNothing()
	r.pass(candidateTimeout)
	silent[1].isClosed()
	r.complains("a", "sent no ASPUP")
	p.getsNothing()
	r.hears("resume 1")
}

func connectingLinkReconnects(r *rig) {
	accept := r.gateway(Config{})
	accept().admits().conn.Close()
	r.hears("resume 1", "pause 1")
	accept().admits()
	r.hears("resume 1")
	equal(r, "reconnects", r.status("a").Reconnects, 1)
}

func allowRefusesOthers(r *rig) {
	r.add(Config{Allow: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}})
	if conn, err := r.dialRaw("a"); err == nil { // the refusal may come before dialling returns
		r.newPeer(conn, nil).isClosed()
	}
	r.complains("a", "refused a connection from 127.0.0.1")
	equal(r, "refused", r.status("a").Refused, 1)
	r.activate(r.add(Config{Name: "b", Allow: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}}))
}

func removeFreesThePort(r *rig) {
	p := r.activate(r.add(Config{}))
	address := r.status("a").Local
	err := r.Add(Config{Name: "b", Transport: string(r.kind), Listen: []string{address}, Reaches: []mtp.PointCode{3}})
	if err == nil || !strings.Contains(err.Error(), address) {
		r.Fatalf("a second listener on %s: %v", address, err)
	}
	r.Remove("a")
	r.Remove("a")
	r.activate(r.add(Config{Listen: []string{address}}))
	p.gets(aspdnAck)
	r.hears("resume 1", "pause 1", "resume 1")
}

func closeSendsWhatIsQueued(r *rig) {
	p := r.gateway(Config{})().admits()
	r.isup(1, 0, "last")
	r.Close()
	p.gets(data(us, 1, 0, "last"), aspdn)
	p.isClosed()
	r.hears("resume 1")
}

var bulk = strings.Repeat("x", 4000)

// congest sends to a peer that is not being read, until it has a backlog that will not drain.
func (r *rig) congest() (sent int) {
	for ; r.links[0].current.queued() < 10<<20; sent++ {
		r.isup(1, 0, fmt.Sprint(sent, bulk))
		r.Flush()
	}
	return sent
}

func closeIsBoundedAndLeavesNoGoroutine(r *rig) {
	r.activate(r.add(Config{}))
	r.gateway(Config{Name: "b", Reaches: []mtp.PointCode{3}})
	r.congest()
	r.dial("a") // never seen by the loop
	r.Close()
	stacks := make([]byte, 1<<20)
	r.until("the goroutines to end", func() bool {
		text := string(stacks[:runtime.Stack(stacks, true)])
		return !strings.Contains(text, "(*association)") && !strings.Contains(text, "(*link)") && !strings.Contains(text, "(*Network)")
	})
}

func slowPeerLosesNothing(r *rig) {
	p := r.activate(r.add(Config{}))
	sent := r.congest()
	r.hears("resume 1", "congested 1")
	r.pass(congestionInterval - 1)
	r.hears()
	r.pass(1)
	r.hears("congested 1")

	// A changeback waits for the backlog, however long ago the selection was used.
	b := r.activate(r.add(Config{Name: "b"}))
	p.says(duna + affected(1))
	r.until("DUNA", func() bool { return !r.status("a").Reaches[0].Available })
	r.isup(1, 0, "last")
	r.pass(2 * diversionDelay)
	b.getsNothing()
	for i := range sent {
		equal(r, "message", string(ownData(p.take())[labelSize:]), fmt.Sprint(i, bulk))
	}
	r.until("an empty backlog", func() bool { return r.links[0].current.queued() == 0 })
	r.pass(diversionDelay)
	b.gets(data(us, 1, 0, "last"))
	r.hears()
}

func peerThatStopsReadingCostsItsLinkAlone(r *rig) {
	r.activate(r.add(Config{}))
	other := r.activate(r.add(Config{Name: "b", Reaches: []mtp.PointCode{3}}))
	for r.status("a").State == Active {
		for range 256 {
			r.isup(1, 0, bulk)
		}
		r.isup(3, 0, "unhindered")
		other.gets(data(us, 3, 0, "unhindered"))
	}
	r.complains("a", "does not keep up")
	r.until("the loss to be counted", func() bool { return r.status("a").Dropped.Unsent > backlogLimit/4100 })
	if !slices.Contains(r.heard, "pause 1") || slices.Contains(r.heard, "pause 3") || slices.Contains(r.heard, "congested 3") {
		r.Fatalf("heard %q", r.heard)
	}
}

func stalledPeerIsGivenUp(r *rig) {
	r.activate(r.add(Config{}))
	r.congest()
	r.until("the link to fail", func() bool {
		r.pass(stallTimeout)
		return r.status("a").State == Listening
	})
	r.complains("a", "has read nothing")
}

func TestBadConfigurationNamesItsCause(t *testing.T) {
	r := newRig(t, transport.TCP, us)
	r.add(Config{Name: "taken"})
	one := []string{"127.0.0.1:0"}
	for want, change := range map[string]func(*Config){
		"needs a name":             func(c *Config) { c.Name = "" },
		"already a link":           func(c *Config) { c.Name = "taken" },
		`write "sctp" or "tcp"`:    func(c *Config) { c.Transport = "udp" },
		"either listen or connect": func(c *Config) { c.Connect = one },
		"bind is for a connecting": func(c *Config) { c.Bind = one },
		"reaches is empty":         func(c *Config) { c.Reaches = nil },
		"above the highest":        func(c *Config) { c.Reaches = []mtp.PointCode{1 << 14} },
		"unknown traffic mode":     func(c *Config) { c.TrafficMode = "broadcast" },
		"cannot be negative":       func(c *Config) { c.Audit = -1 },
		"multihoming needs SCTP":   func(c *Config) { c.Listen = []string{"127.0.0.1:0", "127.0.0.2:0"} },
		"the peer's host and port": func(c *Config) { c.Listen, c.Connect = nil, one },
	} {
		c := Config{Name: "a", Transport: "tcp", Listen: one, Reaches: []mtp.PointCode{1}}
		change(&c)
		if err := r.Add(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	equal(r, "links", len(r.Links()), 1)
}

func TestMissingKernelSupportNamesTheWaysOut(t *testing.T) {
	if transport.SCTP.Check() == nil {
		t.Skip("this kernel has SCTP")
	}
	r := newRig(t, transport.SCTP, us)
	for _, c := range []Config{{Listen: []string{"127.0.0.1:0"}}, {Connect: []string{"127.0.0.1:2905"}}} {
		c.Name, c.Reaches = "a", []mtp.PointCode{1}
		err := r.Add(c)
		if !errors.Is(err, transport.ErrNoSCTP) || !strings.Contains(err.Error(), "modprobe sctp") || !strings.Contains(err.Error(), `transport = "tcp"`) {
			t.Errorf("got %v", err)
		}
	}
}

func TestEmptyAllowMeansLoopback(t *testing.T) {
	for address, want := range map[string]bool{"127.0.0.2": true, "::1": true, "192.0.2.1": false, "fe80::1%eth0": false} {
		if got := new(link).allows(netip.MustParseAddr(address)); got != want {
			t.Errorf("%s: allowed is %v", address, got)
		}
	}
}

func TestBackOffDoublesToItsLimit(t *testing.T) {
	var pause backOff
	for _, ms := range []time.Duration{100, 200, 400, 800, 1600, 3200, 5000, 5000} {
		if got, want := pause.next(), ms*time.Millisecond; got > want || got < want*3/4 {
			t.Fatalf("got %v, want about %v", got, want)
		}
	}
}

func TestStatusAsJSON(t *testing.T) {
	r := newRig(t, transport.TCP, us)
	r.activate(r.add(Config{}))
	text, err := json.Marshal(r.Links())
	for _, want := range []string{`"role":"listen","state":"active"`, `"reaches":[{"point_code":1,"available":true}],"sent":0`} {
		if !strings.Contains(string(text), want) {
			t.Errorf("%s (%v) lacks %s", text, err, want)
		}
	}
}
