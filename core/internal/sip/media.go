package sip

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"time"

	sipgo "github.com/emiago/sipgo/sip"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/interwork"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// media is a leg's session description, and where ours comes from: the other
// SIP leg, the other circuit's gateway, or nowhere.
type media struct {
	joined  bool
	call    policy.CallID
	far     bearer.Endpoint
	other   *leg
	gateway bool
	attempt int  // counts the sides that the leg has left
	opening bool // the gateway has not yet given its description

	local, remote []byte
	anonymous     bool // the caller is withheld, so descriptions must not name them
	origin        uint64
	version       uint64
}

func newOrigin() uint64 { return uint64(time.Now().UnixMicro()) }

// Plant gives a SIP trunk's bearer, or nil for any other name. It is called on the loop.
func (u *Unit) Plant(trunk string) bearer.Plant {
	if !u.plants[trunk] {
		return nil
	}
	return plant{u}
}

// plant learns the other side of each call. It has no tones, and cannot change the medium.
type plant struct{ *Unit }

func (p plant) Do(r bearer.Request) {
	if r.Op == bearer.Connect || r.Op == bearer.ConnectBackward {
		far := r.Called
		if far == r.At {
			far = r.Caller
		}
		gateway := p.HasGateway(far.Trunk)
		p.staged = append(p.staged, func() {
			if l := p.at(r.At); l != nil && l.fromPeer == (r.At == r.Caller) {
				l.join(r.Call, far, gateway)
			}
		})
	}
	p.Done(bearer.Result{Request: r, OK: r.Op != bearer.Reserve && r.Op != bearer.Modify && r.Op != bearer.CheckTone})
}

func (u *Unit) at(e bearer.Endpoint) *leg {
	if t := u.named[e.Trunk]; t != nil {
		return t.channels[e.CIC].leg
	}
	return nil
}

// join follows each attempt of the call.
func (l *leg) join(call policy.CallID, far bearer.Endpoint, gateway bool) {
	other := l.trunk.unit.at(far)
	if l.phase == confirmed || l.joined && !l.fromPeer { // a line's Connect follows its ConnectBackward
		return
	}
	if l.modifying != nil { // an early UPDATE, which the last attempt's gateway will not answer now
		l.modifying.reply(sipgo.StatusRequestPending)
		l.modifying = nil
	}
	l.part()
	l.taken, l.joined, l.call, l.far, l.gateway, l.opening = true, true, call, far, gateway, gateway
	if !l.described {
		l.local = nil
	}
	switch {
	case other != nil && !other.fromPeer && other.phase == collecting:
		l.other, other.other, other.joined = other, l, true
		other.pass(l.remote)
		other.place()
	case gateway:
		l.open(l.remote, func(local []byte, cause isup.Cause) {
			if cause != 0 {
				l.abort(cause)
				return
			}
			l.opening = false
			l.revise(local)
			l.proceed()
		})
	default:
		l.proceed()
	}
}

func (l *leg) proceed() {
	if l.fromPeer {
		l.respond()
	} else {
		l.place()
	}
}

func (l *leg) part() {
	if l.other != nil {
		l.other.other, l.other = nil, nil
	}
	l.attempt++
}

// description gives our SDP, which is inactive where nothing carries speech.
func (l *leg) description() []byte {
	switch {
	case l.local != nil:
	case l.remote != nil:
		l.revise(interwork.InactiveAnswer(l.remote, l.trunk.host, l.origin))
	default:
		l.revise(interwork.InactiveOffer(l.trunk.host, l.origin))
	}
	return l.local
}

var originLine = regexp.MustCompile(`(?m)^o=.*\r\n`)

// revise sets a description of our own. Its origin stays the same, and its
// version rises only with a change (RFC 3264 8), whatever the gateway does.
func (l *leg) revise(sdp []byte) {
	if l.local != nil && bytes.Equal(originLine.ReplaceAll(sdp, nil), originLine.ReplaceAll(l.local, nil)) {
		return
	}
	l.version++
	family := map[bool]string{true: "IP4", false: "IP6"}[l.trunk.host.Is4()]
	head := fmt.Appendf(nil, "v=0\r\no=- %d %d IN %s %s\r\n", l.origin, l.version, family, l.trunk.host.WithZone(""))
	l.local = append(head, bytes.TrimPrefix(originLine.ReplaceAll(sdp, nil), []byte("v=0\r\n"))...)
}

// pass sets a description that comes from the other leg.
func (l *leg) pass(sdp []byte) {
	if l.local = sdp; l.anonymous {
		l.local = interwork.Anonymous(sdp)
	}
}

var modes = map[interwork.Direction]bearer.Mode{
	interwork.SendRecv: bearer.SendReceive, interwork.SendOnly: bearer.SendOnly,
	interwork.RecvOnly: bearer.ReceiveOnly, interwork.Inactive: bearer.Inactive,
}

// open gives the gateway the peer's description, or none. Then gets the
// gateway's own, fitted to it, or a cause; but nothing if the call has moved on.
func (l *leg) open(remote []byte, then func(local []byte, cause isup.Cause)) {
	u, attempt, direction := l.trunk.unit, l.attempt, interwork.SendRecv
	if remote != nil {
		if interwork.CheckAudio(remote) != nil {
			then(nil, isup.CauseBearerNotImplemented)
			return
		}
		direction = interwork.DirectionOf(remote).Reverse()
	}
	u.Open(l.call, bearer.Connection{At: l.far, Remote: remote, Mode: modes[direction], Done: func(local []byte, err error) {
		u.do(func() {
			if err == nil {
				local, err = interwork.CheckSDP(local)
			}
			switch {
			case l.attempt != attempt, errors.Is(err, ErrCircuitGone):
			case err != nil:
				u.warn("the gateway gave no connection for a SIP call", "trunk", l.trunk.Name, "circuit", l.far.String(), "error", err)
				then(nil, isup.CauseResourceUnavailable)
			case remote == nil:
				then(interwork.WithDirection(local, direction), 0)
			default:
				then(interwork.Answer(remote, interwork.WithDirection(local, direction)), 0)
			}
		})
	}})
}

// ErrCircuitGone is the error of Options.Open for a call that has left the
// circuit. The exchange says next what becomes of the call.
var ErrCircuitGone = errors.New("the call no longer has the circuit")

// takeAnswer takes a description of the peer's that needs no reply from us.
func (l *leg) takeAnswer(sdp []byte) {
	changed := !bytes.Equal(sdp, l.remote)
	switch l.remote = sdp; {
	case l.other != nil:
		if l.other.pass(sdp); l.other.acknowledgeWith != nil {
			l.other.acknowledgeWith(l.other.local)
		}
	case l.gateway && changed:
		l.open(sdp, func(_ []byte, cause isup.Cause) {
			if cause != 0 {
				l.abort(cause)
			}
		})
	}
}
