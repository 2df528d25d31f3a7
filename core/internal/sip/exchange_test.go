package sip_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
)

// site is a real exchange. Its first trunk is "a", and the hook is given.
type site struct {
	*engine.Engine
	t     *testing.T
	dir   string
	peers map[string]*peer
}

func newSite(t *testing.T, hook string, trunks ...string) *site {
	s := &site{t: t, dir: t.TempDir(), peers: map[string]*peer{}}
	must(t, os.WriteFile(filepath.Join(s.dir, "plan.lua"), []byte(hook), 0o600))
	var err error
	s.Engine, err = engine.Start(s.configure(trunks...), engine.Options{Log: silent})
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	s.greet(trunks...)
	return s
}

// configure gives a trunk whose name ends in i the profile sip-i.
func (s *site) configure(trunks ...string) *config.Config {
	file := "[exchange]\npoint_code = 1\n[dialplan]\nscript = \"plan.lua\"\nbudget = \"30s\"\n"
	for _, name := range trunks {
		if s.peers[name] == nil {
			s.peers[name] = newPeer(s.t)
		}
		file += fmt.Sprintf("[sip.%s]\nlisten = \"127.0.0.1:0\"\npeer = %q\nchannels = 4\noptions = \"1h\"\n", name, s.peers[name].address())
		if strings.HasSuffix(name, "i") {
			file += "profile = \"sip-i\"\n"
		}
	}
	path := filepath.Join(s.dir, "site.toml")
	must(s.t, os.WriteFile(path, []byte(file), 0o600))
	c, err := config.Load(path)
	must(s.t, err)
	return c
}

// greet learns each trunk's port from its first OPTIONS, and then turns the check off.
func (s *site) greet(trunks ...string) {
	c := s.configure(trunks...)
	for i := range c.SIP {
		c.SIP[i].Options = 0
	}
	_, err := s.Reload(c)
	must(s.t, err)
	for _, name := range trunks {
		s.peers[name].expect("OPTIONS")
	}
	s.idle()
}

func (s *site) idle() {
	s.t.Helper()
	eventually(s.t, "every channel was free", func() (free bool) {
		must(s.t, s.Do(func(x *exchange.Exchange) {
			free = !slices.ContainsFunc(x.Circuits.Trunks, func(t *circuit.Trunk) bool { return t.State().Free < len(t.Circuits) })
		}))
		return free
	})
}

func TestSDPPassesBetweenTwoSIPLegs(t *testing.T) {
	t.Parallel()
	s := newSite(t, `function route() return dial("b") end`, "a", "b")
	a, b := s.peers["a"].dial("123", "Privacy: id", "X-Secret: 5550100", sdp(4000)), s.peers["b"]
	invite := b.expect("INVITE", "m=audio 4000", "!5550100", "!alice")
	b.reply(invite, 183, sdp(5000))
	a.gets("183", sdp(5000))
	callee := b.answer(invite, sdp(5000))
	b.expect("ACK")
	a.gets("200", sdp(5000))
	a.send("ACK")

	a.send("INVITE", sdp(4000, "sendonly"))
	hold := b.expect("INVITE", "a=sendonly", "!alice")
	callee.send("INVITE", sdp(5002))
	callee.gets("491")
	b.reply(hold, 200, sdp(5000, "recvonly"))
	b.expect("ACK")
	a.gets("200", "a=recvonly")
	a.send("ACK")

	a.send("INVITE")
	b.reply(b.expect("INVITE", "!m=audio"), 200, sdp(5004))
	a.gets("200", sdp(5004))
	a.send("ACK", sdp(4004))
	b.expect("ACK", "m=audio 4004", "!alice")

	callee.send("BYE")
	callee.gets("200")
	a.reply(a.expect("BYE", "cause=16"), 200)
	s.idle()
}

func TestASecondAnswerToAReINVITEChangesNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, `function route() return dial("b") end`, "a", "b")
	a, b := s.peers["a"].dial("123", sdp(4000)), s.peers["b"]
	b.answer(b.expect("INVITE"), sdp(5000))
	b.expect("ACK")
	a.gets("200")
	a.send("ACK")
	a.send("INVITE")
	ok := b.reply(b.expect("INVITE"), 200, sdp(5002))
	a.gets("200")
	a.send("ACK", sdp(4002))
	b.expect("ACK")
	b.write(text(strings.Replace(string(ok), "tag=callee", "tag=other", 1)))
	b.write(options) // its answer shows that the 200 has been taken
	b.expect("200")
	a.send("INVITE", sdp(4004))
	b.expect("INVITE", sdp(4004))
}

func TestCrankbackCarriesALateOffer(t *testing.T) {
	t.Parallel()
	s := newSite(t, `function route() return dial("b", "c") end`, "a", "b", "c")
	a, b, c := s.peers["a"].dial("123"), s.peers["b"], s.peers["c"]
	b.reply(b.expect("INVITE", "!m=audio", "!100rel"), 503)
	c.answer(c.expect("INVITE", "!m=audio"), sdp(5000))
	a.gets("200", sdp(5000))
	a.send("ACK", sdp(4000))
	c.expect("ACK", sdp(4000))
}

func TestThePreferenceChoosesAmongTrunks(t *testing.T) {
	t.Parallel()
	s := newSite(t, `
function isup_preference(call) return ({ "required", "preferred", "not_required" })[tonumber(call.called)] end
function route() return dial("b", "ci") end`, "a", "b", "ci")
	plain, isdn := s.peers["b"], s.peers["ci"]
	for number, order := range map[string][]*peer{"1": {isdn}, "2": {isdn, plain}, "3": {plain, isdn}} {
		a := s.peers["a"].dial(number, sdp(4000))
		for _, p := range order {
			p.reply(p.expect("INVITE", "INVITE sip:"+number+"@"), 503)
			p.expect("ACK")
		}
		a.gets("503")
	}
	s.idle()
}

func TestReloadAddsAndRemovesTrunks(t *testing.T) {
	t.Parallel()
	s := newSite(t, `function route() return answer {} end`, "a")
	a := s.peers["a"].dial("123", sdp(4000))
	for m := a.read("200"); !strings.HasPrefix(string(m), "SIP/2.0 200"); m = a.read("200") {
		a.seen[m] = true
	}
	a.gets("200", "a=inactive") // its repeat
	a.send("ACK")
	a.send("OPTIONS")
	a.gets("200", "OPTIONS\r\n")

	bad := s.configure("b")
	bad.SIP[0].Listen = s.peers["b"].address()
	if _, err := s.Reload(bad); err == nil || !strings.Contains(err.Error(), "sip.b") {
		t.Fatalf("a port that is in use gave %v", err)
	}
	a.send("OPTIONS")
	a.gets("200")

	_, err := s.Reload(s.configure("b"))
	must(t, err)
	a.expect("BYE", "cause=41")
	s.greet("b")
	s.peers["b"].dial("123", "Max-Forwards: 0").gets("483")
}
