package m3ua

import (
	"encoding/binary"
	"strings"
	"testing"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"github.com/softswitch/softswitch/core/internal/transport"
	"golang.org/x/sys/unix"
)

func newSCTPRig(t *testing.T) *rig {
	needSCTP(t)
	return newRig(t, transport.SCTP, us)
}

// control runs a system call on the peer's socket.
func (p *peer) control(use func(fd int) error) {
	p.Helper()
	var useErr error
	if err := p.conn.(*rawSCTP).raw.Control(func(fd uintptr) { useErr = use(int(fd)) }); err != nil || useErr != nil {
		p.Fatal(err, useErr)
	}
}

// packetsSent reads sas_opackets of struct sctp_assoc_stats.
func (p *peer) packetsSent() uint64 {
	const getStats = 112
	stats, size := make([]byte, 256), uint32(256)
	p.control(func(fd int) error {
		if _, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), sctp.SOL_SCTP, getStats,
			uintptr(unsafe.Pointer(&stats[0])), uintptr(unsafe.Pointer(&size)), 0); errno != 0 {
			return errno
		}
		return nil
	})
	return binary.NativeEndian.Uint64(stats[160:])
}

func TestSCTPTwoChunksInOnePacket(t *testing.T) {
	r := newSCTPRig(t)
	p := r.activate(r.add(Config{}))
	r.hears("resume 1")
	r.until("one packet to hold both", func() bool { // a SACK may be counted beside it
		before := p.packetsSent()
		p.control(func(fd int) error { return unix.Send(fd, encode(data(1, us, 0, "one")), unix.MSG_MORE) })
		p.control(func(fd int) error { return unix.Send(fd, encode(data(1, us, 0, "two")), 0) })
		r.hears("service 5 from 1: one", "service 5 from 1: two")
		return p.packetsSent() == before+1
	})
}

func TestSCTPBrokenFrameCostsOnlyItself(t *testing.T) {
	r := newSCTPRig(t)
	p := r.activate(r.add(Config{}))
	for frame, code := range brokenFrames {
		p.writes(octets(frame))
		p.getsError(code)
	}
	inner := encode(data(1, us, 0, "hidden"))
	for _, m := range [][]byte{
		{1, 0, 3},
		append(encode(beat), inner...),
		append(encode(beat+" 00093ff8"+strings.Repeat("00", maxMessage-12)), inner...),
	} {
		p.writes(m)
		p.getsError(7)
	}
	p.says(data(1, us, 0, "sound"))
	r.hears("resume 1", "service 5 from 1: sound")
}

func TestSCTPFewStreamsAreShared(t *testing.T) {
	r := newSCTPRig(t)
	r.add(Config{})
	for _, streams := range []uint16{2, 10} {
		p := r.newPeer(dialRawSCTP(r.status("a").Local, streams))
		p.says(aspup, aspac)
		p.gets(aspupAck, ntfyInactive, aspacAck, ntfyActive)
		r.pass(diversionDelay)
		for selection := range uint8(16) {
			r.isup(1, selection, "x")
			p.gets(data(us, 1, selection, "x"))
		}
	}
}

func TestSCTPOneStreamIsRefused(t *testing.T) {
	r := newSCTPRig(t)
	r.add(Config{})
	if conn, err := dialRawSCTP(r.status("a").Local, 1); err == nil {
		r.newPeer(conn, nil).isClosed()
	}
	r.complains("a", "grants one SCTP stream")
}

func TestSCTPRestartStartsOver(t *testing.T) {
	r := newSCTPRig(t)
	p := r.gateway(Config{})().admits()
	r.links[0].current.received(nil, nil, transport.ErrRestarted)
	r.hears("resume 1", "pause 1")
	p.admits()
	r.hears("resume 1")
}
