package interwork

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/softswitch/softswitch/core/internal/need"
	"github.com/softswitch/softswitch/core/isup"
)

const (
	head  = "v=0\r\no=- 1 1 IN IP4 192.0.2.7\r\ns=-\r\nc=IN IP4 192.0.2.7\r\nt=0 0\r\n"
	offer = head + "m=audio 4000 RTP/AVP 8 0\r\na=rtpmap:8 PCMA/8000\r\n"
	fax   = "m=image 4002 udptl t38\r\n"
)

func TestBodies(t *testing.T) {
	const multi, end = `multipart/mixed; boundary="b"`, "--b--\r\n"
	part := func(headers, content string) string {
		return "--b\r\nContent-Type: " + headers + "\r\n\r\n" + content + "\r\n"
	}
	sdp, anm := part("application/sdp", offer), part("application/ISUP; version=itu-t92+; base=itu-t92+", "\x09\x00")
	for _, c := range []struct {
		contentType, body string
		status            int
		isup              isup.Type
	}{
		{"Application/SDP", strings.ReplaceAll(offer, "\r", "") + "\n", 0, 0},
		{multi, anm + sdp + end, 0, isup.ANM},
		{multi, sdp + part("application/pidf+xml", "<a/>") + end, 0, 0},
		{multi, sdp + part("application/isup;version=ansi92", "\x01") + end, 0, 0},
		{multi, sdp + part("text/plain\r\nContent-Disposition: render;handling=required", "a") + end, 415, 0},
		{multi, sdp + part("application/isup", "\x01\x00") + end, 400, 0},
		{multi, sdp, 400, 0},
		{multi, strings.Repeat(sdp, maxParts) + end, 0, 0},
		{multi, strings.Repeat(sdp, maxParts+1) + end, 400, 0},
		{"multipart/mixed", sdp + end, 400, 0},
		{"text/plain", "a", 415, 0},
		{sdpType, offer + ".\r\nDLCX 1 *@gw MGCP 1.0\r\n", 400, 0},
		{sdpType, offer + "a=b\rX: y\r\n", 400, 0},
		{sdpType, offer + "a=" + strings.Repeat("b", maxSDP), 413, 0},
		{sdpType, head, 488, 0},
	} {
		m := sip.NewResponse(200, "OK")
		m.AppendHeader(sip.NewHeader("Content-Type", c.contentType))
		m.SetBody([]byte(c.body))
		b, err := Peer{ISUP: true}.ReadBody(m)
		if status(t, err) != c.status || b.ISUP.Type() != c.isup || err == nil && string(b.SDP) != offer {
			t.Errorf("%.300q: %q, %v", c.body, b, err)
		}
	}
}

func TestARealIAMCrossesSIPI(t *testing.T) {
	dir := need.Captures(t)
	text, err := os.ReadFile(filepath.Join(dir, "sip-i-iam.body.hex"))
	if err != nil {
		t.Fatal(err)
	}
	octets, err := hex.DecodeString(strings.TrimSpace(string(text)))
	if err != nil {
		t.Fatal(err)
	}
	iam, err := isup.ParseBody(octets)
	if err != nil {
		t.Fatal(err)
	}
	wire, out := cross(t, Peer{CountryCode: "49", Trusted: true, ISUP: true}, iam, []byte(offer))
	if !strings.Contains(wire, string(octets)) || !bytes.Equal(out.Without(isup.HopCounter), iam) {
		t.Errorf("%x became %x by\n%q", iam, out, wire)
	}
}

func TestWhatAGatewayCanUse(t *testing.T) {
	for text, want := range map[string]int{
		offer:                                  0,
		offer + fax:                            0,
		head + fax:                             488,
		strings.Replace(offer, "4000", "0", 1): 488,
		strings.Replace(offer, "4000", "70000", 1):              488,
		strings.Replace(offer, "RTP/AVP", "RTP/SAVP", 1):        488,
		strings.Replace(offer, "c=IN IP4 192.0.2.7\r\n", "", 1): 488,
	} {
		if err := CheckAudio([]byte(text)); status(t, err) != want {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestDirections(t *testing.T) {
	for text, want := range map[string]Direction{
		offer:                                       SendRecv,
		offer + "a=sendonly\r\n":                    SendOnly,
		offer + fax + "a=inactive\r\n":              SendRecv,
		offer + "c=IN IP4 0.0.0.0\r\n":              SendOnly,
		head + "a=recvonly\r\n" + offer[len(head):]: RecvOnly,
	} {
		if got := DirectionOf([]byte(text)); got != want {
			t.Errorf("%q is %s, want %s", text, got, want)
		}
	}
	if got := WithDirection([]byte(offer+"a=sendrecv\r\n"), SendOnly.Reverse()); string(got) != offer+"a=recvonly\r\n" {
		t.Errorf("hold is answered with %q", got)
	}
}

func TestAnAnswerHasEachStreamOfItsOffer(t *testing.T) {
	const declined = "m=image 0 udptl t38\r\n"
	both, host := []byte(head+fax+offer[len(head):]), netip.MustParseAddr("192.0.2.7")
	if got := InactiveAnswer(both, host, 1); string(got) != head+declined+"m=audio 9 RTP/AVP 8\r\na=rtpmap:8 PCMA/8000\r\na=inactive\r\n" {
		t.Errorf("the inactive answer is %q", got)
	}
	if got := Answer(both, []byte(offer)); string(got) != head+declined+offer[len(head):] {
		t.Errorf("the gateway's answer is %q", got)
	}
	own := InactiveOffer(netip.IPv6Loopback(), 1)
	if err := CheckAudio(own); err != nil || DirectionOf(own) != Inactive || !bytes.Contains(own, []byte("c=IN IP6 ::1\r\n")) {
		t.Errorf("%q: %v", own, err)
	}
}

func FuzzSDP(f *testing.F) {
	f.Add([]byte(offer + fax))
	f.Fuzz(func(t *testing.T, text []byte) {
		clean, err := CheckSDP(text)
		if status(t, err) != 0 {
			return
		}
		status(t, CheckAudio(clean))
		for _, made := range [][]byte{
			Anonymous(clean), Answer(clean, []byte(offer)), InactiveAnswer(clean, netip.IPv6Loopback(), 1),
			WithDirection(clean, DirectionOf(clean).Reverse()),
		} {
			if _, err := CheckSDP(made); err != nil && len(made) <= maxSDP || len(split(made)) != len(split(clean)) {
				t.Fatalf("%q gives %q: %v", clean, made, err)
			}
		}
	})
}
