package sip_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/isup"
)

func TestResponsesWaitForTheGatewayAndForPRACK(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.peer.dial("123", "Supported: 100rel", sdp(4000))
	r.expect(4, isup.IAM)
	r.connect(4, true, "gateway")
	r.send(4, isup.New(isup.ACM).Set(isup.InBand, 1))
	r.send(4, isup.New(isup.CPG).Set(isup.Event, 1))
	r.send(4, isup.New(isup.ANM))
	r.quiet()
	r.gateway(sdp(4000), bearer.SendReceive)
	r.peer.again(c.gets("183", "Require: 100rel", "RSeq: 1", "m=audio 7000"))
	c.send("PRACK", "RAck: 7 1 INVITE")
	c.gets("481")
	c.send("PRACK", "RAck: 1 1 INVITE")
	c.gets("200", "PRACK\r\n")
	c.gets("180", "RSeq: 2")
	c.send("PRACK", "RAck: 2 1 INVITE")
	c.gets("200", "PRACK\r\n")
	r.peer.again(c.gets("200", "CSeq: 1 INVITE", "m=audio 7000"))
	c.send("ACK")
	c.send("BYE", "Reason: Q.850;cause=31")
	c.gets("200", "BYE\r\n")
	r.cleared(4, isup.CauseNormalUnspecified)
	r.idle()
}

func TestAnINVITEWithoutAnOfferGetsTheGateways(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.peer.dial("123")
	r.expect(4, isup.IAM)
	r.connect(4, true, "gateway")
	r.gateway("", bearer.SendReceive)
	r.send(4, alerting)
	c.gets("180", "!m=audio")
	r.send(4, isup.New(isup.ANM))
	c.gets("200", "m=audio 7000")
	c.send("ACK", sdp(4000))
	r.gateway(sdp(4000), bearer.SendReceive)
}

func TestCancelReleasesTheChannel(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.peer.dial("123", sdp(4000))
	r.expect(4, isup.IAM)
	c.send("CANCEL", "Reason: Q.850;cause=19")
	tag := c.expect("200", "CANCEL\r\n").header("To")
	c.expect("487", "To: "+tag)
	r.cleared(4, isup.CauseNoAnswer)
	r.idle()
}

func TestWhatEndsACallFromThePeerBeforeAnswer(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		offer, status string
		cause         isup.Cause
		act           func(*rig)
	}{
		"an announcement with no gateway": {sdp(4000), "404", 1, func(r *rig) {
			r.send(4, isup.New(isup.ACM, isup.CauseUnallocatedNumber.Param(isup.LocationTransit)).Set(isup.InBand, 1))
		}},
		"overload": {sdp(4000), "503", 42, func(r *rig) { r.send(4, isup.New(isup.OLM)) }},
		"a gateway that fails": {sdp(4000), "503", 47, func(r *rig) {
			r.connect(4, true, "gateway")
			next(r.t, r.opened).Done(nil, errors.New("no answer"))
		}},
		"an offer without audio": {strings.Replace(sdp(4000), "audio", "video", 1), "488", 65, func(r *rig) { r.connect(4, true, "gateway") }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t)
			c := r.peer.dial("123", test.offer)
			r.expect(4, isup.IAM)
			test.act(r)
			c.gets(test.status, fmt.Sprintf("Reason: Q.850;cause=%d\r\n", test.cause))
			r.cleared(4, test.cause)
			r.idle()
		})
	}
}

func TestAPRACKThatNeverComesEndsTheCall(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.SetGiveUp(time.Millisecond)
	c := r.peer.dial("123", "Require: 100rel", sdp(4000))
	r.expect(4, isup.IAM)
	r.send(4, alerting)
	c.gets("180")
	c.gets("504")
	r.cleared(4, isup.CauseTimerExpiry)
	r.idle()
}

func TestAnACKThatNeverComesEndsTheCall(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.SetGiveUp(time.Millisecond)
	r.answered()
	r.cleared(4, isup.CauseTimerExpiry)
	r.peer.reply(r.peer.expect("BYE", "cause=102"), 200)
	r.idle()
}

func TestBYEWaitsForTheACKAndFollowsTheRouteSet(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c, _ := r.answered("Record-Route: <sip:near;lr>, <sip:far;lr>")
	r.release(4, isup.CauseNormalClearing)
	r.quiet()
	c.send("ACK")
	r.peer.reply(r.peer.expect("BYE", "BYE sip:caller@", "Route: <sip:near;lr>\r\nRoute: <sip:far;lr>", "cause=16"), 200)
	r.idle()
}

func TestRequestsThatMakeNoCall(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	stranger := newPeer(t)
	stranger.unit = r.peer.unit
	stranger.dial("123", "Subject: "+strings.Repeat(";", 257))
	stranger.dial("123", sdp(4000)).gets("403", "Call-ID: call3")
	r.peer.dial("alice", sdp(4000)).gets("404", "Warning: 399")
	r.peer.dial("123", "Require: precondition").gets("420", "Unsupported: precondition")
	r.peer.dial("123", "Max-Forwards: 0").gets("483")
	r.peer.dial("123", "k: timer", "x: 30").gets("422", "Min-SE: 90")
	c := &talk{peer: r.peer, id: "none", from: "<sip:pbx>;tag=1", to: "<sip:switch>;tag=2", number: "123"}
	for method, status := range map[string]string{"BYE": "481", "INVITE": "481", "REGISTER": "405"} {
		c.send(method)
		c.expect(status)
	}
	r.peer.write(compose("INVITE sip:123@switch SIP/2.0", "Via: SIP/2.0/UDP pbx;branch=z9hG4bKshort"))
	r.peer.expect("400")
	r.peer.write("not SIP at all\r\n\r\n")
	r.peer.dial("123", "Subject: "+strings.Repeat("x", 33<<10))
	r.quiet()
	if r.Held() != 0 || len(r.messages) != 0 {
		t.Fatal("one of them made a call")
	}
}

func TestCallsAreBoundedByChannelsAndARepeatIsNoNewCall(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	first := &talk{peer: r.peer, id: "first", from: "<sip:pbx>;tag=1", to: "<sip:123@switch>", number: "123"}
	r.peer.write(first.send("INVITE"))
	r.expect(4, isup.IAM)
	for cic := isup.CIC(3); cic > 0; cic-- {
		r.peer.dial("123")
		r.expect(cic, isup.IAM)
	}
	r.peer.dial("123").gets("503", "cause=34")
}

func TestARepeatedCANCELIsAnsweredAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.peer.dial("123", sdp(4000))
	r.expect(4, isup.IAM)
	cancel := c.send("CANCEL")
	ok := c.expect("200", "CANCEL\r\n")
	c.expect("487")
	c.write(cancel)
	c.again(ok)
}

func TestTransactionsAreBoundedButACallCanStillEnd(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	up, _ := r.answered()
	up.send("ACK")
	ringing := r.peer.dial("123", sdp(4000))
	r.expect(3, isup.IAM)
	r.SetMaxTransactions(0)
	r.peer.dial("123").gets("503", "!Reason")
	r.send(1, iam("123", true))
	r.cleared(1, isup.CauseSwitchingCongestion)
	ringing.send("CANCEL")
	ringing.expect("200")
	ringing.expect("487")
	r.cleared(3, isup.CauseNormalClearing)
	up.send("BYE")
	up.gets("200")
	r.cleared(4, isup.CauseNormalClearing)
	r.idle()
}

func TestCrankbackAnswersAnUPDATEThatWaitsForTheOldGateway(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.peer.dial("123", sdp(4000))
	r.expect(4, isup.IAM)
	r.connect(4, true, "gateway")
	r.gateway(sdp(4000), bearer.SendReceive)
	r.send(4, alerting)
	c.gets("180")
	c.send("UPDATE", sdp(4002))
	next(t, r.opened)
	r.connect(4, true, "gateway")
	c.gets("491", "UPDATE\r\n")
	r.gateway(sdp(4000), bearer.SendReceive)
	r.send(4, isup.New(isup.ANM))
	c.gets("200")
	c.send("ACK")
	c.send("INVITE", sdp(4002))
	r.gateway(sdp(4002), bearer.SendReceive)
	c.gets("200")
}

func TestCSeqMayHaveSeveralSpaces(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.peer.write(text(strings.Replace(string(options), "1 OPTIONS", "1 \t OPTIONS", 1)))
	r.peer.expect("200")
}
