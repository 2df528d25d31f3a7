//go:build linux

// Isupload is a black-box load generator for an ISUP transit exchange reached by
// M3UA over TCP on the loopback interface. It plays both neighbours of the
// exchange, checks every call, and prints one line of JSON. See ../README.md.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"net/netip"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"
)

const (
	maxPointCode  = 1<<14 - 1
	pointCodeStep = 10 // between the point codes of successive pairs
	portStep      = 2  // between the ports of successive pairs
)

type config struct {
	addr              [2]netip.AddrPort // by side
	pc                [2]int            // by side
	exchangePC, ni    int
	routingContext    int64 // of the first link; negative for none
	firstCIC, lastCIC int
	pairs             int

	window, calls, held, pid       int
	rate                           float64
	hold, duration, timeout, quiet time.Duration
	mirror                         bool
}

func main() {
	cfg, err := parseFlags(os.Args[1:])
	if err != nil {
		exit(2, err)
	}
	runtime.GOMAXPROCS(1) // one event loop; leave the other cores to the exchange
	if cfg.mirror {
		if err := runMirror(cfg); err != nil {
			exit(2, err)
		}
		return
	}
	rep, err := runLoad(cfg)
	if err != nil {
		exit(2, err)
	}
	if err := json.NewEncoder(os.Stdout).Encode(rep); err != nil {
		exit(2, err)
	}
	if !rep.OK {
		os.Exit(1)
	}
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "isupload:", err)
	os.Exit(status)
}

func parseFlags(args []string) (*config, error) {
	var c config
	fs := flag.NewFlagSet("isupload", flag.ExitOnError)
	a := fs.String("a", "127.0.0.1:2905", "the exchange's `address` for the calling side, A; loopback only")
	b := fs.String("b", "127.0.0.1:2906", "the exchange's `address` for the called side, B; loopback only")
	cics := fs.String("cics", "1-4000", "circuits on each link, `first-last`")
	fs.IntVar(&c.pc[sideA], "a-pc", 1, "point code of A")
	fs.IntVar(&c.pc[sideB], "b-pc", 3, "point code of B")
	fs.IntVar(&c.exchangePC, "exchange-pc", 2, "point code of the exchange")
	fs.IntVar(&c.ni, "ni", 2, "network indicator; 2 is national")
	fs.Int64Var(&c.routingContext, "rc", -1, "routing context of A, counting up by one per link; -1 for none")
	fs.IntVar(&c.pairs, "pairs", 1, "A/B pairs; pair i adds 10i to point codes and 2i to ports, and i to the prefix 55500")
	fs.IntVar(&c.window, "window", 64, "closed loop: calls in flight over all pairs")
	fs.Float64Var(&c.rate, "rate", 0, "open loop: calls per second over all pairs; overrides -window")
	fs.DurationVar(&c.hold, "hold", 0, "time from answer to release")
	fs.IntVar(&c.held, "held", 0, "extra calls, set up before the measurement and released after it")
	fs.IntVar(&c.calls, "calls", 0, "stop after this many attempts; 0 for no such limit")
	fs.DurationVar(&c.duration, "duration", 0, "stop calling after this long (default 10s, or 10m with -calls)")
	fs.DurationVar(&c.timeout, "timeout", 10*time.Second, "limit for connecting, start-up, each call set-up and each release")
	fs.DurationVar(&c.quiet, "quiet", 500*time.Millisecond, "silence that ends the exchange's start-up resets")
	fs.IntVar(&c.pid, "pid", 0, "report CPU time and memory of this process and its descendants")
	fs.BoolVar(&c.mirror, "mirror", false, "be the exchange instead: forward between A and B without ISUP state, for one run")
	_ = fs.Parse(args) // exits on an error
	if fs.NArg() > 0 {
		return nil, fmt.Errorf("unexpected argument %q", fs.Arg(0))
	}

	var err error
	for side, text := range [2]string{*a, *b} {
		if c.addr[side], err = parseLoopback(text); err != nil {
			return nil, err
		}
	}
	if c.firstCIC, c.lastCIC, err = parseCICs(*cics); err != nil {
		return nil, err
	}
	if c.duration == 0 {
		c.duration = 10 * time.Second
		if c.calls > 0 {
			c.duration = 10 * time.Minute
		}
	}
	return &c, c.validate()
}

// parseLoopback accepts literal addresses only, so no name lookup can lead elsewhere.
func parseLoopback(text string) (netip.AddrPort, error) {
	addr, err := netip.ParseAddrPort(text)
	if err != nil || !addr.Addr().IsLoopback() {
		return netip.AddrPort{}, fmt.Errorf("refusing %q: want a numeric loopback address and port", text)
	}
	return addr, nil
}

func parseCICs(text string) (first, last int, err error) {
	from, to, _ := strings.Cut(text, "-")
	first, err1 := strconv.Atoi(from)
	last, err2 := strconv.Atoi(to)
	if err1 != nil || err2 != nil || first > last || last >= cicCount {
		return 0, 0, errors.New("-cics: want first-last within 0-4095")
	}
	return first, last, nil
}

func (c *config) validate() error {
	inFlight, last := c.window, c.pairs-1
	if c.rate > 0 {
		inFlight = 1
	}
	switch {
	case c.pairs < 1 || c.pairs > 400:
		return errors.New("-pairs: want 1 to 400")
	case min(c.pc[sideA], c.pc[sideB], c.exchangePC) < 0,
		max(c.pc[sideA], c.pc[sideB])+last*pointCodeStep > maxPointCode, c.exchangePC > maxPointCode:
		return errors.New("point codes: want 0 to 16383")
	case int(max(c.addr[sideA].Port(), c.addr[sideB].Port()))+last*portStep > math.MaxUint16:
		return errors.New("too many pairs for these ports")
	case c.ni < 0 || c.ni > 3:
		return errors.New("-ni: want 0 to 3")
	case c.routingContext > math.MaxUint32-int64(2*last+1):
		return errors.New("-rc: too large")
	case !(c.rate == 0 || c.rate >= 0.01 && c.rate <= 1e7):
		return errors.New("-rate: want 0.01 to 10000000")
	case c.window < 1 || c.timeout <= 0:
		return errors.New("-window and -timeout must be positive")
	case min(c.calls, c.held, c.pid) < 0 || min(c.hold, c.duration, c.quiet) < 0:
		return errors.New("counts and durations must not be negative")
	case !c.mirror && inFlight+c.held > c.pairs*(c.lastCIC-c.firstCIC+1):
		return errors.New("-window plus -held exceeds the circuits; raise -pairs or -cics")
	}
	return nil
}

// newLink describes one side of one pair, from the generator's point of view.
func (c *config) newLink(pair, side int) *link {
	l := &link{
		name:           fmt.Sprintf("%c%d", "AB"[side], pair),
		addr:           netip.AddrPortFrom(c.addr[side].Addr(), c.addr[side].Port()+uint16(pair*portStep)),
		localPC:        uint32(c.pc[side] + pair*pointCodeStep),
		remotePC:       uint32(c.exchangePC),
		ni:             byte(c.ni),
		routingContext: c.routingContext,
	}
	if l.routingContext >= 0 {
		l.routingContext += int64(2*pair + side)
	}
	return l
}
