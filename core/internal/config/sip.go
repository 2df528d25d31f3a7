package config

import (
	"regexp"
	"strings"
	"time"

	"github.com/softswitch/softswitch/core/internal/settings"
)

// SIP is a [sip.NAME] table.
type SIP struct {
	Name string
	// Listen and Peer are host:port. Trunks with different peers may share Listen.
	Listen, Peer string
	Profile      string // "sip" or "sip-i"
	Transport    string // "udp", "tcp" or "tls"
	// Certificate, Key and CA are PEM files. An empty CA means the system's roots.
	Certificate, Key, CA string
	Channels             int
	CountryCode          string
	Trusted              bool
	// Options is the interval of the health check, and SessionExpires that of
	// RFC 4028. Zero turns either off.
	Options, SessionExpires time.Duration
}

const maxChannels = 4096

var countryCode = regexp.MustCompile(`^[1-9][0-9]{0,2}$`)

func (l *loader) sip(name string, t *table) {
	s := SIP{Name: name, Profile: "sip", Transport: "udp", Channels: maxChannels, Options: 30 * time.Second, SessionExpires: 30 * time.Minute}
	for _, k := range l.Exchange.Trunks {
		if strings.EqualFold(k.Name, name) {
			t.fail("trunk.%s has the same name, and a dialplan dials both by name; rename one", k.Name)
		}
	}
	t.get("profile").keyword(&s.Profile, "sip", "sip-i")
	t.get("transport").keyword(&s.Transport, "udp", "tcp", "tls")
	l.sipCertificates(t, &s)
	listen, peer := t.need("listen", `"192.0.2.1:5060"`), t.need("peer", `"192.0.2.7:5060"`)
	peer.remoteAddress(&s.Peer)
	if listen.address(&s.Listen) {
		l.sipSocket(listen, peer, s)
	}
	integer(t.get("channels"), &s.Channels, 1, maxChannels)
	if code := t.get("country_code"); code.present() {
		word, _ := code.word()
		if s.CountryCode = strings.TrimPrefix(word, "+"); !countryCode.MatchString(s.CountryCode) {
			code.expected(`an E.164 country code of 1 to 3 digits: "44"`)
		}
	}
	t.get("trusted").boolean(&s.Trusted)
	t.get("options").interval(&s.Options, 100*time.Millisecond)
	t.get("session_expires").interval(&s.SessionExpires, 90*time.Second) // RFC 4028 4
	l.SIP = append(l.SIP, s)
	l.Exchange.AddSIPTrunk(name, map[string]settings.Profile{"sip": settings.SIP, "sip-i": settings.SIPI}[s.Profile], s.Channels)
}

func (l *loader) sipCertificates(t *table, s *SIP) {
	if s.Transport == "tls" {
		t.need("tls_cert", `"sip.crt"`)
		t.need("tls_key", `"sip.key"`)
	}
	for key, to := range map[string]*string{"tls_cert": &s.Certificate, "tls_key": &s.Key, "tls_ca": &s.CA} {
		if v := t.get(key); s.Transport == "tls" {
			v.file(to, l.dir)
		} else if v.present() {
			v.fail(`the trunk's transport is %s, so nothing is encrypted; add transport = "tls", or remove the key`, s.Transport)
		}
	}
}

// sipSocket takes a trunk's local address. Trunks may share one, as long as the
// source of a request tells whose it is.
func (l *loader) sipSocket(listen, peer value, s SIP) {
	shared := false
	_, port := split(s.Listen)
	for _, other := range l.SIP {
		if other.Listen != s.Listen || other.Transport != s.Transport || port == "0" {
			continue
		}
		shared = true
		host, from := split(s.Peer)
		otherHost, otherFrom := split(other.Peer)
		// A connection comes from any port.
		if s.Peer != "" && host == otherHost && (from == otherFrom || s.Transport != "udp") {
			peer.fail("sip.%s has the same peer and listen, so their calls cannot be told apart; give each its own port", other.Name)
		}
		if s.Certificate != other.Certificate || s.Key != other.Key || s.CA != other.CA {
			listen.fail("sip.%s listens here with other TLS files; give each its own port", other.Name)
		}
	}
	if shared {
		return
	}
	if s.Transport == "udp" {
		l.sockets.claim(listen, "udp", s.Listen)
	} else {
		l.sockets.claim(listen, "tcp", s.Listen)
	}
}
