package sip_test

import (
	"log/slog"
	"maps"
	"sync"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/internal/sip"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

var silent = slog.New(slog.DiscardHandler)

type message struct {
	cic isup.CIC
	isup.Message
}

// rig is a unit between a scripted peer and a scripted exchange. The trunk
// "gateway" has a gateway, and any other is signalling only.
type rig struct {
	*sip.Unit
	t         *testing.T
	peer      *peer
	config    *config.Config
	pointCode mtp.PointCode
	messages  chan message
	health    chan bool
	opened    chan bearer.Connection

	mu    sync.Mutex
	notes map[string][]byte
}

func newRig(t *testing.T, edit ...func(*config.Config)) *rig {
	r := &rig{
		t: t, peer: newPeer(t), config: &config.Config{}, notes: map[string][]byte{},
		messages: make(chan message, 1000), health: make(chan bool, 1000), opened: make(chan bearer.Connection, 100),
	}
	c := r.config
	c.SIP = []config.SIP{{Name: "pbx", Listen: "127.0.0.1:0", Peer: r.peer.address(), Transport: "udp", SessionExpires: time.Hour}}
	c.Exchange.AddSIPTrunk("pbx", settings.SIP, 4)
	c.Exchange.Timers[timer.T10], c.Exchange.Timers[timer.T11] = time.Hour, time.Hour
	for _, f := range edit {
		f(c)
	}
	r.pointCode = c.Exchange.Trunks[0].PointCode
	r.Unit = sip.New(sip.Options{
		Log: silent, Post: func(f func(mtp.User)) { f(r) }, Done: func(bearer.Result) {},
		HasGateway: func(trunk string) bool { return trunk == "gateway" },
		Open:       func(_ policy.CallID, c bearer.Connection) { r.opened <- c },
		Note: func(key string, value []byte) {
			r.mu.Lock()
			defer r.mu.Unlock()
			if r.notes[key] = value; value == nil {
				delete(r.notes, key)
			}
		},
	})
	t.Cleanup(func() { r.SetGiveUp(0); r.Close() })
	r.reload()
	r.peer.unit = r.Address("pbx")
	return r
}

func (r *rig) reload() {
	r.t.Helper()
	change, err := r.Prepare(r.config)
	must(r.t, err)
	change.Apply(func() {})
	r.Flush()
}

func (r *rig) Transfer(_ mtp.Service, _ mtp.PointCode, payload []byte) {
	cic, m, err := isup.Parse(payload)
	if err != nil {
		r.t.Errorf("the unit sent %x: %v", payload, err)
	}
	r.messages <- message{cic, m}
}

func (r *rig) Pause(mtp.PointCode)                                          { r.health <- false }
func (r *rig) Resume(mtp.PointCode)                                         { r.health <- true }
func (*rig) Congested(mtp.PointCode)                                        {}
func (*rig) UserUnavailable(mtp.PointCode, mtp.Service, mtp.Unavailability) {}

func next[T any](t *testing.T, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(deadline):
		t.Fatalf("no %T came", value)
	}
	return value
}

func (r *rig) send(cic isup.CIC, m isup.Message) {
	payload, err := m.Append(nil, cic)
	must(r.t, err)
	r.Send(r.pointCode, payload)
	r.Flush()
}

func (r *rig) expect(cic isup.CIC, kind isup.Type) isup.Message {
	r.t.Helper()
	m := next(r.t, r.messages)
	if m.cic != cic || m.Type() != kind {
		r.t.Fatalf("wanted %v on %d, got %v on %d", kind, cic, m.Type(), m.cic)
	}
	return m.Message
}

// cleared takes the unit's REL.
func (r *rig) cleared(cic isup.CIC, want isup.Cause) {
	r.t.Helper()
	if cause, _ := r.expect(cic, isup.REL).Cause(); cause != want {
		r.t.Fatalf("the cause is %v, not %v", cause, want)
	}
	r.send(cic, isup.New(isup.RLC))
}

func (r *rig) release(cic isup.CIC, cause isup.Cause) {
	r.t.Helper()
	r.send(cic, isup.New(isup.REL, cause.Param(isup.LocationUser)))
	r.expect(cic, isup.RLC)
}

func (r *rig) connect(cic isup.CIC, fromPeer bool, trunk string) {
	at, far := bearer.Endpoint{Trunk: "pbx", CIC: cic}, bearer.Endpoint{Trunk: trunk, CIC: 9}
	request := bearer.Request{Op: bearer.Connect, At: at, Caller: far, Called: at}
	if fromPeer {
		request.Caller, request.Called = at, far
	}
	r.Plant("pbx").Do(request)
	r.Flush()
}

// gateway answers a request for a connection.
func (r *rig) gateway(remote string, mode bearer.Mode) {
	r.t.Helper()
	c := next(r.t, r.opened)
	if string(c.Remote) != remote || c.Mode != mode {
		r.t.Fatalf("the gateway got mode %d and\n%s", c.Mode, c.Remote)
	}
	c.Done([]byte(sdp(7000)), nil)
}

func iam(digits string, st bool) isup.Message {
	return isup.New(isup.IAM, isup.CalledNumber.Octets(isup.Number{Digits: digits, ST: st, Nature: isup.NatureNational}.Value()...))
}

var alerting = isup.New(isup.ACM).Set(isup.CalledStatus, 1)

// place makes a call on channel 1 from a circuit with no gateway.
func (r *rig) place() text {
	r.t.Helper()
	r.send(1, iam("123", true))
	r.connect(1, false, "plain")
	return r.peer.expect("INVITE", "a=inactive")
}

// answered sets up a call from the peer, on channel 4 and through the gateway.
func (r *rig) answered(headers ...string) (*talk, text) {
	r.t.Helper()
	c := r.peer.dial("123", append(headers, sdp(4000))...)
	r.expect(4, isup.IAM)
	r.connect(4, true, "gateway")
	r.gateway(sdp(4000), bearer.SendReceive)
	r.send(4, isup.New(isup.CON))
	return c, c.gets("200", "m=audio 7000")
}

func (r *rig) kept() map[string][]byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.notes)
}

func (r *rig) idle() {
	r.t.Helper()
	eventually(r.t, "the unit held nothing", func() bool { return r.Held() == 0 && len(r.kept()) == 0 })
}

// quiet shows that the unit has sent nothing so far: OPTIONS is answered next.
func (r *rig) quiet() {
	r.t.Helper()
	r.Held()
	r.peer.n++
	probe := &talk{peer: r.peer, id: "probe", from: "<sip:pbx>;tag=probe", to: "<sip:switch>", number: "switch"}
	probe.send("OPTIONS")
	r.peer.expect("200", "OPTIONS\r\n")
}
