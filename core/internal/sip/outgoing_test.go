package sip_test

import (
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
)

func TestTheINVITEWaitsForDigitsContinuityAndTheGateway(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.send(1, iam("12", false).Set(isup.ContinuityCheck, 2))
	r.connect(1, false, "gateway")
	r.gateway("", bearer.SendReceive)
	r.send(1, isup.New(isup.SAM, isup.Subsequent("34", false)))
	r.send(1, isup.New(isup.SAM, isup.Subsequent("5", true)))
	r.quiet()
	r.send(1, isup.New(isup.COT).Set(isup.Continuous, 1))
	invite := r.peer.expect("INVITE", "INVITE sip:12345@", "m=audio 7000", "Supported: 100rel, timer", "Session-Expires: 3600")
	r.peer.again(invite)
	r.peer.write(r.peer.reply(invite, 183, "Require: 100rel", "RSeq: 8", sdp(4000)))
	r.peer.reply(r.peer.expect("PRACK", "RAck: 8 1 INVITE", "CSeq: 2 PRACK", "tag=callee"), 200)
	r.gateway(sdp(4000), bearer.SendReceive)
	if !r.expect(1, isup.ACM).Has(isup.InBand) {
		t.Error("the ACM does not announce early media")
	}
	r.peer.reply(invite, 180)
	r.expect(1, isup.CPG)
	ok := r.peer.reply(invite, 200, "Record-Route: <sip:far;lr>", "Record-Route: <sip:near;lr>")
	ack := r.peer.expect("ACK", "ACK sip:callee@", "CSeq: 1 ACK", "Route: <sip:near;lr>\r\nRoute: <sip:far;lr>")
	r.expect(1, isup.ANM)
	r.peer.write(ok)
	r.peer.again(ack)
	r.release(1, isup.CauseNormalClearing)
	r.peer.reply(r.peer.expect("BYE", "CSeq: 3 BYE", "cause=16"), 200)
	r.idle()
}

func TestT10CompletesTheNumber(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(c *config.Config) { c.Exchange.Timers[timer.T10] = time.Millisecond })
	r.send(1, iam("12", false))
	r.connect(1, false, "plain")
	invite := r.peer.expect("INVITE", "INVITE sip:12@")
	r.peer.reply(invite, 486)
	r.peer.expect("ACK", "Via: "+invite.header("Via"), "tag=callee")
	r.cleared(1, isup.CauseUserBusy)
	r.idle()
}

func TestT11GivesUpASilentPeer(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(c *config.Config) { c.Exchange.Timers[timer.T11] = time.Millisecond })
	invite := r.place()
	r.cleared(1, isup.CauseTemporaryFailure)
	r.peer.reply(invite, 100)
	r.peer.reply(r.peer.expect("CANCEL", "cause=41"), 200)
	r.peer.reply(invite, 487)
	r.idle()
}

func TestT11SendsAnEarlyACM(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	invite := r.place()
	r.peer.reply(invite, 100)
	r.quiet()
	r.ExpireT11("pbx", 1)
	if r.expect(1, isup.ACM).Has(isup.CalledStatus) {
		t.Error("the early ACM says that the called party is free")
	}
	r.peer.reply(invite, 180)
	r.expect(1, isup.CPG)
}

func TestAnAnswerThatCrossesTheCANCELIsHungUp(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	invite := r.place()
	r.release(1, isup.CauseNormalClearing)
	r.quiet()
	r.peer.reply(invite, 180)
	r.peer.reply(r.peer.expect("CANCEL", "Via: "+invite.header("Via"), "cause=16"), 200)
	r.peer.reply(invite, 200, sdp(4000))
	r.peer.expect("ACK")
	r.peer.reply(r.peer.expect("BYE", "tag=callee"), 200)
	r.idle()
}

func TestACancelledINVITEThatIsNeverAnsweredIsForgotten(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.SetGiveUp(time.Millisecond)
	r.peer.reply(r.place(), 180)
	r.expect(1, isup.ACM)
	r.release(1, isup.CauseNormalClearing)
	r.peer.reply(r.peer.expect("CANCEL"), 200)
	r.idle()
}

func TestASecondForkIsHungUp(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	invite := r.place()
	c := r.peer.answer(invite, sdp(4000))
	r.peer.expect("ACK", "tag=callee")
	r.expect(1, isup.CON)
	r.peer.replyAs("other", invite, 200, sdp(4002))
	r.peer.expect("ACK", "tag=other")
	r.peer.reply(r.peer.expect("BYE", "BYE sip:other@", "tag=other"), 200)
	c.send("BYE")
	c.gets("200")
	r.cleared(1, isup.CauseNormalClearing)
	r.idle()
}

func TestAnAnswerToAnINVITEThatWasReplacedIsHungUp(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	first := r.place()
	r.peer.reply(first, 422, "Min-SE: 7200")
	r.peer.expect("ACK")
	second := r.peer.expect("INVITE")
	r.peer.replyAs("other", first, 200, sdp(4002))
	r.peer.expect("ACK", "tag=other")
	r.peer.reply(r.peer.expect("BYE", "tag=other"), 200)
	r.peer.reply(second, 486)
	r.cleared(1, isup.CauseUserBusy)
	r.idle()
}

func TestEachForkHasItsOwnSequence(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	invite := r.place()
	r.peer.replyAs("other", invite, 183)
	r.expect(1, isup.ACM)
	fork := &talk{peer: r.peer, id: invite.header("Call-ID"), from: invite.header("To") + ";tag=other", to: invite.header("From"), sequence: 1000}
	fork.send("UPDATE")
	fork.gets("200")
	c := r.peer.answer(invite, sdp(4000))
	r.peer.expect("ACK")
	r.expect(1, isup.ANM)
	c.send("BYE")
	c.gets("200")
	r.cleared(1, isup.CauseNormalClearing)
	r.idle()
}

func TestAStatusThatSIPLacksIsIgnored(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	invite := r.place()
	r.peer.reply(invite, 99)
	r.peer.answer(invite, sdp(4000))
	r.expect(1, isup.CON)
}

func TestPRACKsAreBounded(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	invite := r.place()
	r.SetMaxTransactions(2)
	r.peer.reply(invite, 180, "Require: 100rel", "RSeq: 1")
	prack := r.peer.expect("PRACK", "RAck: 1 ")
	progress := r.peer.reply(invite, 183, "Require: 100rel", "RSeq: 2")
	r.quiet()
	r.peer.reply(prack, 200)
	r.peer.write(progress)
	r.peer.expect("PRACK", "RAck: 2 ")
}

func TestOPTIONSPausesAndResumesTheTrunk(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(c *config.Config) { c.SIP[0].Options = time.Millisecond })
	if !next(t, r.health) || next(t, r.health) {
		t.Fatal("a silent peer's trunk should start in service and then pause")
	}
	for _, step := range []struct {
		status int
		up     bool
	}{{405, true}, {503, false}, {200, true}} {
		for changed := false; !changed; {
			r.peer.reply(r.peer.expect("OPTIONS"), step.status)
			for len(r.health) > 0 && !changed {
				changed = <-r.health == step.up
			}
		}
	}
}
