package sip_test

import (
	"strings"
	"testing"

	"github.com/softswitch/softswitch/core/isup"
)

// FuzzRequestsInADialog shows that nothing in a request stops the unit, or keeps
// a BYE from ending the call.
func FuzzRequestsInADialog(f *testing.F) {
	for _, method := range []string{"INVITE", "UPDATE", "PRACK", "INFO", "ACK", "CANCEL", "OPTIONS"} {
		f.Add(method, "Session-Expires: 4294967295;refresher=uas", sdp(4002, "inactive"))
		f.Add(method, "Contact: *", "v=0\r\nm=\r\n")
	}
	f.Fuzz(func(t *testing.T, method, header, body string) {
		if len(method)+len(header)+len(body) > 8<<10 || strings.EqualFold(method, "BYE") {
			t.Skip()
		}
		r := newRig(t)
		c := r.peer.dial("123", sdp(4000))
		r.expect(4, isup.IAM)
		r.send(4, isup.New(isup.CON))
		c.gets("200")
		c.send(method, header, body)
		c.sequence = 1<<31 - 2
		c.send("BYE")
		r.cleared(4, isup.CauseNormalClearing)
		r.idle()
	})
}

// FuzzMessages gives the unit anything at all, from the peer or a stranger, while
// a call to the peer rings. $HEAD stands for the headers that answer its INVITE.
func FuzzMessages(f *testing.F) {
	for _, seed := range []text{
		options,
		compose("SIP/2.0 183 Progress", "$HEAD", "Require: 100rel", "RSeq: 1", `Record-Route: "a" <sip:[::1]:1;lr?b=c>, <tel:1>`, sdp(4000)),
		compose("SIP/2.0 200 OK", "$HEAD", `Contact: <sip:a:b@c;d="e">;f`, "Session-Expires: 1", sdp(4000)),
		compose("SIP/2.0 422 Small", "$HEAD", "Min-SE: 7200", "Reason: Q.850;cause=1"),
	} {
		f.Add(string(seed))
	}
	f.Fuzz(func(t *testing.T, message string) {
		if len(message) > 8<<10 || strings.Count(message, "$HEAD") > 8 {
			t.Skip()
		}
		r := newRig(t)
		r.SetGiveUp(0)
		invite := r.place()
		head := "To: " + invite.header("To") + ";tag=callee"
		for _, name := range []string{"Via", "From", "Call-ID", "CSeq"} {
			head += "\r\n" + name + ": " + invite.header(name)
		}
		stranger := newPeer(t)
		stranger.unit = r.peer.unit
		for _, p := range []*peer{stranger, r.peer} {
			p.write(text(strings.ReplaceAll(message, "$HEAD", head)))
		}
		r.peer.write(text(strings.Replace(string(options), "Call-ID: 1", "Call-ID: the last", 1)))
		for !strings.Contains(string(r.peer.read("the answer to OPTIONS")), "Call-ID: the last") {
			continue
		}
	})
}
