package sip

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	sipgo "github.com/emiago/sipgo/sip"

	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/interwork"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
)

// lookupTime bounds the search for a peer's address.
const lookupTime = 10 * time.Second

// Change is a set of trunks whose sockets are open, ready to be applied or abandoned.
type Change struct {
	unit    *Unit
	trunks  []*setup
	sockets map[socketKey]*socket
}

// setup is what a trunk takes from the configuration. It never changes.
type setup struct {
	config.SIP
	interwork.Peer
	pointCode mtp.PointCode
	circuits  []isup.CIC
	t10, t11  time.Duration

	socket        *socket
	addresses     []netip.AddrPort // the peer's; requests go to the first
	host          netip.Addr       // ours, as the peer sees it
	local, remote sipgo.Uri
	tls           *tls.Config
}

// Prepare finds the peers and opens the sockets of a configuration. One change
// is prepared at a time.
func (u *Unit) Prepare(c *config.Config) (*Change, error) {
	change := &Change{unit: u, sockets: map[socketKey]*socket{}}
	for _, s := range c.SIP {
		i := slices.IndexFunc(c.Exchange.Trunks, func(t settings.Trunk) bool { return t.Name == s.Name })
		t := c.Exchange.Trunks[i]
		timers := c.Exchange.Timers.For(t.Edition)
		next := &setup{
			SIP: s, pointCode: t.PointCode, circuits: t.Circuits, t10: timers[timer.T10], t11: timers[timer.T11],
			Peer: interwork.Peer{CountryCode: s.CountryCode, Trusted: s.Trusted, ISUP: t.Profile == settings.SIPI},
		}
		if err := change.add(next); err != nil {
			change.Abandon()
			return nil, fmt.Errorf("sip.%s: %w", s.Name, err)
		}
	}
	return change, nil
}

func (c *Change) add(s *setup) (err error) {
	if s.tls, err = loadTLS(s.SIP); err != nil {
		return err
	}
	key := socketKey{transport: s.Transport, listen: s.Listen}
	if strings.HasSuffix(s.Listen, ":0") {
		key.owner = s.Name
	}
	if s.socket = cmp.Or(c.sockets[key], c.unit.sockets[key]); s.socket == nil {
		if s.socket, err = listen(c.unit, key); err != nil {
			return err
		}
	}
	c.sockets[key], c.trunks = s.socket, append(c.trunks, s)
	return s.locate()
}

func loadTLS(s config.SIP) (*tls.Config, error) {
	if s.Transport != "tls" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(s.Certificate, s.Key)
	if err != nil {
		return nil, fmt.Errorf("tls_cert and tls_key: %w", err)
	}
	c := &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	c.ServerName, _, _ = net.SplitHostPort(s.Peer) // locate reports a bad one
	if s.CA == "" {
		return c, nil
	}
	roots, err := os.ReadFile(s.CA)
	if err != nil {
		return nil, fmt.Errorf("tls_ca: %w", err)
	}
	if c.RootCAs = x509.NewCertPool(); !c.RootCAs.AppendCertsFromPEM(roots) {
		return nil, fmt.Errorf("tls_ca: %s has no certificate in PEM form", s.CA)
	}
	c.ClientCAs, c.ClientAuth = c.RootCAs, tls.RequireAndVerifyClientCert
	return c, nil
}

// locate finds the addresses of the two ends.
func (s *setup) locate() error {
	name, port, err := sipgo.ParseAddr(s.SIP.Peer)
	if err != nil {
		return fmt.Errorf("peer: %w", err)
	}
	network, bound := "ip", s.socket.address.Addr()
	if !bound.IsUnspecified() {
		network = map[bool]string{true: "ip4", false: "ip6"}[bound.Is4()]
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupTime)
	defer cancel()
	found, err := net.DefaultResolver.LookupNetIP(ctx, network, name)
	if err != nil {
		return fmt.Errorf("peer: %w", err)
	}
	for _, a := range found {
		s.addresses = append(s.addresses, netip.AddrPortFrom(a.Unmap(), uint16(port)))
	}
	if s.host = bound; bound.IsUnspecified() { // the routing table knows; nothing is sent
		probe, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(s.addresses[0]))
		if err != nil {
			return fmt.Errorf("peer: %w", err)
		}
		s.host = addressOf(probe.LocalAddr()).Addr()
		_ = probe.Close()
	}
	s.local, s.remote = s.uri(s.host.WithZone("").String(), int(s.socket.address.Port())), s.uri(name, port)
	return nil
}

func (s *setup) uri(host string, port int) sipgo.Uri {
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	uri := sipgo.Uri{Scheme: "sip", Host: host, Port: port, UriParams: sipgo.NewParams()}
	if s.Transport != "udp" {
		uri.UriParams.Add("transport", s.Transport)
	}
	return uri
}

// Abandon closes the sockets that the change opened.
func (c *Change) Abandon() {
	for key, s := range c.sockets {
		if c.unit.sockets[key] == nil {
			s.close()
		}
	}
}

// Apply runs on the exchange's loop, or before it starts. Configure gives the
// exchange the same trunks: what it says to those that go still reaches them.
func (c *Change) Apply(configure func()) {
	u := c.unit
	u.plants = map[string]bool{}
	for _, s := range c.trunks {
		u.plants[s.Name] = true
	}
	configure()
	before := u.sockets
	u.sockets = c.sockets
	u.staged = append(u.staged, func() {
		// A socket knows its peers before a trunk's first OPTIONS can be answered, and
		// keeps a connection until the BYEs of a trunk that goes are on it.
		for key, s := range c.sockets {
			s.serve(slices.DeleteFunc(slices.Clone(c.trunks), func(t *setup) bool { return t.socket != s }), before[key] == nil)
		}
		u.configure(c.trunks)
		for key, s := range before {
			if c.sockets[key] == nil {
				s.close()
			} else {
				s.prune()
			}
		}
	})
}

func (u *Unit) configure(setups []*setup) {
	for pc, t := range u.trunks {
		if !slices.ContainsFunc(setups, func(s *setup) bool { return s.pointCode == pc && s.Name == t.Name }) {
			t.stop()
			delete(u.trunks, pc)
			delete(u.named, t.Name)
		}
	}
	for _, s := range setups {
		t := u.trunks[s.pointCode]
		if t == nil {
			t = &trunk{unit: u, channels: make([]channel, isup.MaxCIC+1)}
			u.trunks[s.pointCode], u.named[s.Name] = t, t
		} else if t.socket != s.socket || t.SIP.Peer != s.SIP.Peer {
			t.stop()
		}
		t.setup = s
		t.watch()
	}
}
