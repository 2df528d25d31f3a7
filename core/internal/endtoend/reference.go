package endtoend

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
)

// maxReferences bounds the call references in use or frozen. Beyond it the
// connectionless method cannot be had.
const maxReferences = 1 << 20

const identities = 1 << 24

// holder takes the unitdata that name its references.
type holder interface {
	unitdata(r *reference, m isup.Message)
	returned()
}

// reference is one connection section's pair of call references (3.3.1).
type reference struct {
	holder   holder // nil unless the identity is allocated
	identity uint32
	remote   []byte    // the other end's parameter
	asked    isup.Type // the IAM or INR whose answer should bring it
}

// thaw is when a frozen identity may be used again.
type thaw struct {
	identity uint32
	at       time.Duration
}

func parseReference(value []byte) (identity uint32, at mtp.PointCode) {
	return uint32(value[0])<<16 | uint32(value[1])<<8 | uint32(value[2]), mtp.PointCode(binary.LittleEndian.Uint16(value[3:]) & mtp.MaxPointCode)
}

// allocate gives the parameter of a reference, or nil if none is free.
// Identities are taken in a cycle (3.7.4.2).
func (n *Node) allocate(r *reference, h holder) []byte {
	if r.holder == nil {
		if len(n.references) >= maxReferences {
			return nil
		}
		for taken := true; taken; _, taken = n.references[n.identity] {
			n.identity = (n.identity + 1) % identities
		}
		r.holder, r.identity, n.references[n.identity] = h, n.identity, r
	}
	return binary.LittleEndian.AppendUint16([]byte{byte(r.identity >> 16), byte(r.identity >> 8), byte(r.identity)}, uint16(n.pointCode))
}

// learn notes the other end's reference.
func (n *Node) learn(r *reference, value []byte) {
	n.forget(r)
	r.remote, r.asked = slices.Clone(value), 0
	n.byRemote[string(value)] = r
}

func (n *Node) forget(r *reference) {
	if n.byRemote[string(r.remote)] == r {
		delete(n.byRemote, string(r.remote))
	}
}

// refusedBy reports whether a message without a reference is the answer that
// should have had one (3.7.2).
func (r *reference) refusedBy(m isup.Message) bool { return r.remote == nil && answers(m, r.asked) }

func answers(m isup.Message, request isup.Type) bool {
	if request == isup.IAM {
		return m.Type() == isup.ACM || m.Type() == isup.CON
	}
	return request == isup.INR && m.Type() == isup.INF && !m.Has(isup.Unsolicited)
}

// freeze keeps an identity out of use for T31 (3.7.4.2).
func (n *Node) freeze(r *reference) {
	if r.holder != nil {
		n.references[r.identity] = nil
		n.frozen = append(n.frozen, thaw{r.identity, n.clock.Elapsed() + n.timers[timer.T31]})
		if !n.t31.Running() {
			n.clock.Start(&n.t31, n, timer.T31, n.timers[timer.T31])
		}
	}
	n.forget(r)
	*r = reference{}
}

// Expired is T31, which runs for the identity that has been frozen longest.
func (n *Node) Expired(timer.ID) {
	for len(n.frozen) > 0 {
		if left := n.frozen[0].at - n.clock.Elapsed(); left > 0 {
			n.clock.Start(&n.t31, n, timer.T31, left)
			return
		}
		delete(n.references, n.frozen[0].identity)
		n.frozen = n.frozen[1:]
	}
	n.frozen = nil
}

// References counts the call references that are in use, and those that are frozen.
func (n *Node) References() (inUse, frozen int) {
	return len(n.references) - len(n.frozen), len(n.frozen)
}

// addressed finds the reference that a unitdata's message names (3.7.5).
func (n *Node) addressed(from mtp.PointCode, data []byte) (*reference, isup.Message) {
	m, err := isup.ParseBody(data)
	if err != nil || m.Param(isup.CallReference) == nil {
		n.Counters.Malformed++
		return nil, nil
	}
	identity, at := parseReference(m.Param(isup.CallReference))
	r, known := n.references[identity]
	switch {
	case !known || at != n.pointCode || r != nil && !r.reaches(from):
		n.Counters.Unknown++
	case r == nil:
		n.Counters.Frozen++
	default:
		return r, m
	}
	return nil, nil
}

// reaches reports whether a signalling point may be the other end.
func (r *reference) reaches(point mtp.PointCode) bool {
	if r.remote == nil {
		return true
	}
	_, at := parseReference(r.remote)
	return at == point
}
