package sip_test

import (
	"bufio"
	"errors"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/isup"
)

var options = compose("OPTIONS sip:switch SIP/2.0", "Via: SIP/2.0/TCP pbx;branch=z9hG4bK1", "From: <sip:pbx>;tag=1", "To: <sip:switch>", "Call-ID: 1", "CSeq: 1 OPTIONS")

// connection is the peer's end of a TCP connection.
type connection struct {
	*net.TCPConn
	t      *testing.T
	reader *bufio.Reader
}

func (p *peer) use(conn net.Conn, err error) *connection {
	p.t.Helper()
	must(p.t, err)
	p.t.Cleanup(func() { _ = conn.Close() })
	must(p.t, conn.SetDeadline(time.Now().Add(deadline)))
	p.tcp = &connection{conn.(*net.TCPConn), p.t, bufio.NewReader(conn)}
	return p.tcp
}

func (p *peer) connect() *connection { return p.use(net.Dial("tcp", p.unit)) }

func (c *connection) write(m text) {
	c.t.Helper()
	_, err := io.WriteString(c, string(m))
	must(c.t, err)
}

func (c *connection) read(wanted string) (m text) {
	c.t.Helper()
	for !strings.HasSuffix(string(m), "\r\n\r\n") {
		line, err := c.reader.ReadString('\n')
		if err != nil {
			c.t.Fatalf("waiting for %s: %v", wanted, err)
		}
		m += text(line)
	}
	length, err := strconv.Atoi(m.header("Content-Length"))
	must(c.t, err)
	body := make([]byte, length)
	_, err = io.ReadFull(c.reader, body)
	must(c.t, err)
	return m + text(body)
}

// closed waits for the unit to close its end.
func (c *connection) closed() {
	c.t.Helper()
	if _, err := io.ReadAll(c.reader); errors.Is(err, os.ErrDeadlineExceeded) {
		c.t.Fatal("the connection stayed open")
	}
}

func listenTCP(t *testing.T) *net.TCPListener {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	must(t, listener.SetDeadline(time.Now().Add(deadline)))
	return listener
}

// newTCPRig also gives the listener at the peer's address.
func newTCPRig(t *testing.T) (*rig, net.Listener) {
	listener := listenTCP(t)
	return newRig(t, func(c *config.Config) { c.SIP[0].Transport, c.SIP[0].Peer = "tcp", listener.Addr().String() }), listener
}

// Over TCP no transaction waits for a repeat, so one that stays is never deleted.
func TestNoRequestLeavesItsTransaction(t *testing.T) {
	t.Parallel()
	r, _ := newTCPRig(t)
	r.peer.connect()
	c := r.peer.dial("123", sdp(4000))
	r.expect(4, isup.IAM)
	c.send("CANCEL")
	c.expect("200")
	c.gets("487")
	c.write(compose("ACK sip:123@switch SIP/2.0", "Via: SIP/2.0/TCP pbx;branch="+c.branch, "From: "+c.from, "To: "+c.to, "Call-ID: "+c.id, "CSeq: 1 ACK"))
	for _, method := range []string{"BYE", "OPTIONS", "PRACK", "UPDATE", "INFO", "CANCEL"} {
		c.send(method)
		c.expect("481")
	}
	eventually(t, "no transaction was left", func() bool { return r.Served() == 0 })
}

func TestAnOversizedMessageClosesItsConnection(t *testing.T) {
	t.Parallel()
	r, _ := newTCPRig(t)
	conn := r.peer.connect()
	conn.write("\r\n\r\n" + options)
	r.peer.expect("200")
	_, _ = io.WriteString(conn, "OPTIONS sip:switch SIP/2.0\r\nSubject: "+strings.Repeat("x", 33<<10)) // it may close first
	conn.closed()
}

func TestKeepAlivesAreNoPartOfAMessage(t *testing.T) {
	t.Parallel()
	r, _ := newTCPRig(t)
	conn := r.peer.connect()
	pings := text(strings.Repeat("\r\n\r\n", 10_000))
	conn.write(pings + options + pings + text(strings.Replace(string(options), "CSeq: 1", "CSeq: 2", 1)))
	r.peer.expect("200", "CSeq: 1")
	r.peer.expect("200", "CSeq: 2")
}

func TestAPeerThatHangsUpTheConnectionFailsTheCall(t *testing.T) {
	t.Parallel()
	r, listener := newTCPRig(t)
	r.send(1, iam("123", true))
	r.connect(1, false, "plain")
	must(t, r.peer.use(listener.Accept()).Close())
	r.cleared(1, isup.CauseTemporaryFailure)
	r.idle()
}

func TestARefusalOutlivesTheConnectionOfItsINVITE(t *testing.T) {
	t.Parallel()
	r, listener := newTCPRig(t)
	conn := r.peer.connect()
	c := r.peer.dial("123", sdp(4000))
	r.expect(4, isup.IAM)
	must(t, conn.CloseWrite())
	conn.closed()
	r.release(4, isup.CauseUserBusy)
	r.peer.use(listener.Accept())
	c.gets("486")
}

func TestAnACKOutlivesTheConnectionOfItsINVITE(t *testing.T) {
	t.Parallel()
	r, listener := newTCPRig(t)
	r.send(1, iam("123", true))
	r.connect(1, false, "plain")
	conn := r.peer.use(listener.Accept())
	ok := r.peer.reply(r.peer.expect("INVITE"), 200, sdp(4000))
	ack := r.peer.expect("ACK")
	must(t, conn.CloseWrite())
	conn.closed()
	r.peer.connect().write(ok)
	r.peer.use(listener.Accept())
	r.peer.again(ack)
}

func TestAReloadClosesTheConnectionsOfAPeerThatGoes(t *testing.T) {
	t.Parallel()
	r, listener := newTCPRig(t)
	theirs := r.peer.connect()
	r.quiet()
	r.send(1, iam("123", true))
	r.connect(1, false, "plain")
	ours := r.peer.use(listener.Accept())
	r.peer.answer(r.peer.expect("INVITE"), sdp(4000))
	r.peer.expect("ACK")
	r.reload()
	r.quiet()

	r.config.SIP[0].Peer = listenTCP(t).Addr().String()
	r.reload()
	r.peer.expect("BYE")
	ours.closed()
	r.peer.tcp = theirs // the address is still the peer's
	r.peer.write(options)
	r.peer.expect("200")

	r.config.SIP[0].Peer = "127.0.0.2:9" // nothing is sent there
	r.reload()
	theirs.closed()
}

func TestAStrangersConnectionIsRefusedUntilItHasTooManyParameters(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(c *config.Config) { c.SIP[0].Transport, c.SIP[0].Peer = "tcp", "127.0.0.2:9" }) // nothing is sent there
	conn := r.peer.connect()
	r.peer.dial("123").gets("403")
	r.peer.dial("123", "Subject: "+strings.Repeat(";", 257))
	if rest, _ := io.ReadAll(conn.reader); len(rest) > 0 { // it may be reset
		t.Fatalf("the request was read, and got\n%s", rest)
	}
	conn.closed()
}
