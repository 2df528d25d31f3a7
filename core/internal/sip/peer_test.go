package sip_test

import (
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"
)

const deadline = 30 * time.Second

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(deadline); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("it never happened that %s", what)
		}
	}
}

// text is a SIP message as it came, which the tests read without sipgo.
type text string

func (m text) header(name string) string {
	head, _, _ := strings.Cut(string(m), "\r\n\r\n")
	for line := range strings.SplitSeq(head, "\r\n") {
		if value, ok := strings.CutPrefix(line, name+": "); ok {
			return value
		}
	}
	return ""
}

func (m text) has(t *testing.T, parts ...string) text {
	t.Helper()
	for _, part := range parts {
		if unwanted, not := strings.CutPrefix(part, "!"); strings.Contains(string(m), unwanted) == not {
			t.Fatalf("wanted %q of\n%s", part, m)
		}
	}
	return m
}

func sdp(port int, attributes ...string) string {
	s := fmt.Sprintf("v=0\r\no=alice 1 %d IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio %d RTP/AVP 8\r\n", port+len(attributes), port)
	for _, a := range attributes {
		s += "a=" + a + "\r\n"
	}
	return s
}

// peer is a scripted user agent, on UDP unless it has a connection.
type peer struct {
	t    *testing.T
	conn *net.UDPConn
	tcp  *connection
	unit string
	seen map[text]bool
	n    int
}

func newPeer(t *testing.T) *peer {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return &peer{t: t, conn: conn, seen: map[text]bool{}}
}

func (p *peer) address() string { return p.conn.LocalAddr().String() }

// compose joins lines, of which the last may be SDP.
func compose(lines ...string) text {
	body := ""
	if last := len(lines) - 1; strings.HasPrefix(lines[last], "v=0") {
		body, lines = lines[last], append(lines[:last:last], "Content-Type: application/sdp")
	}
	return text(fmt.Sprintf("%s\r\nContent-Length: %d\r\n\r\n%s", strings.Join(lines, "\r\n"), len(body), body))
}

func (p *peer) write(m text) text {
	p.t.Helper()
	if p.tcp != nil {
		p.tcp.write(m)
		return m
	}
	_, err := p.conn.WriteToUDPAddrPort([]byte(m), netip.MustParseAddrPort(p.unit))
	must(p.t, err)
	return m
}

func (p *peer) read(wanted string) text {
	p.t.Helper()
	if p.tcp != nil {
		return p.tcp.read(wanted)
	}
	buffer := make([]byte, 1<<16)
	must(p.t, p.conn.SetReadDeadline(time.Now().Add(deadline)))
	n, from, err := p.conn.ReadFrom(buffer)
	if err != nil {
		p.t.Fatalf("waiting for %s: %v", wanted, err)
	}
	p.unit = from.String()
	return text(buffer[:n])
}

// expect takes the next message that is neither a repeat nor a 100. It must
// have a method or a status, and the parts; one that starts with ! it must lack.
func (p *peer) expect(kind string, parts ...string) text {
	p.t.Helper()
	for {
		m := p.read(kind)
		if p.seen[m] || strings.HasPrefix(string(m), "SIP/2.0 100") {
			continue
		}
		if p.seen[m] = true; !strings.HasPrefix(strings.TrimPrefix(string(m), "SIP/2.0 "), kind+" ") {
			p.t.Fatalf("wanted %s, got\n%s", kind, m)
		}
		return m.has(p.t, parts...)
	}
}

// again waits for a message to be repeated.
func (p *peer) again(m text) {
	p.t.Helper()
	for got := text(""); got != m; {
		if got = p.read("a repeat"); !p.seen[got] && !strings.HasPrefix(string(got), "SIP/2.0 100") {
			p.t.Fatalf("wanted a repeat, got\n%s", got)
		}
	}
}

func (p *peer) reply(to text, status int, more ...string) text {
	p.t.Helper()
	return p.replyAs("callee", to, status, more...)
}

func (p *peer) replyAs(tag string, to text, status int, more ...string) text {
	p.t.Helper()
	us := to.header("To")
	if !strings.Contains(us, ";tag=") {
		us += ";tag=" + tag
	}
	return p.write(compose(append([]string{
		fmt.Sprintf("SIP/2.0 %d Status", status), "Via: " + to.header("Via"), "From: " + to.header("From"), "To: " + us,
		"Call-ID: " + to.header("Call-ID"), "CSeq: " + to.header("CSeq"), "Contact: <sip:" + tag + "@" + p.address() + ">",
	}, more...)...))
}

// talk is the peer's side of a dialog.
type talk struct {
	*peer
	id, from, to, number string
	sequence             int
	branch               string // of the last INVITE
}

func (p *peer) dial(number string, more ...string) *talk {
	p.t.Helper()
	p.n++
	c := &talk{peer: p, id: fmt.Sprint("call", p.n), from: "<sip:5550100@pbx>;tag=caller", to: "<sip:" + number + "@switch>", number: number}
	c.send("INVITE", more...)
	return c
}

// answer takes up an INVITE.
func (p *peer) answer(invite text, more ...string) *talk {
	p.t.Helper()
	p.reply(invite, 200, more...)
	return &talk{peer: p, id: invite.header("Call-ID"), from: invite.header("To") + ";tag=callee", to: invite.header("From"), number: "switch"}
}

// gets is expect for a response, whose tag it learns.
func (c *talk) gets(status string, parts ...string) text {
	c.t.Helper()
	m := c.expect(status, parts...)
	c.to = m.header("To")
	return m
}

func (c *talk) send(method string, more ...string) text {
	c.t.Helper()
	c.n++
	branch, sequence := fmt.Sprint("z9hG4bK", c.n), c.sequence
	switch method {
	case "CANCEL":
		branch = c.branch
	case "ACK":
		sequence, _ = strconv.Atoi(strings.Split(c.branch, "-")[1]) // it is written below
	default:
		c.sequence++
		sequence, branch = c.sequence, fmt.Sprint(branch, "-", c.sequence)
	}
	if method == "INVITE" {
		c.branch = branch
	}
	return c.write(compose(append([]string{
		method + " sip:" + c.number + "@switch SIP/2.0", "Via: SIP/2.0/UDP " + c.address() + ";branch=" + branch,
		"From: " + c.from, "To: " + c.to, "Call-ID: " + c.id, fmt.Sprint("CSeq: ", sequence, " ", method), "Contact: <sip:caller@" + c.address() + ">",
	}, more...)...))
}
