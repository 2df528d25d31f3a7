package sip

import (
	"time"

	"github.com/softswitch/softswitch/core/isup"
)

// No test should lose a race with it.
func init() { strangerTime = time.Hour }

// SetGiveUp shortens the wait for what a test is about to withhold.
func (u *Unit) SetGiveUp(d time.Duration) { u.wait(func() { u.giveUp = d }) }

// SetMaxTransactions lowers the limit.
func (u *Unit) SetMaxTransactions(n int) { u.wait(func() { u.maxTransactions = n }) }

// Served counts the peers' transactions, answered or not.
func (u *Unit) Served() (n int) {
	u.wait(func() { n = len(u.servers) })
	return n
}

// Held counts the dialogs and the channels that are in use, and the open requests of both ends.
func (u *Unit) Held() (n int) {
	u.wait(func() {
		n = len(u.legs) + u.open
		for _, s := range u.servers {
			if !s.final {
				n++
			}
		}
		for _, t := range u.trunks {
			for _, c := range t.channels {
				if c.leg != nil || c.releasing {
					n++
				}
			}
		}
	})
	return n
}

// Address gives the address that a trunk listens on.
func (u *Unit) Address(trunk string) (a string) {
	u.wait(func() { a = u.named[trunk].socket.address.String() })
	return a
}

func (u *Unit) wait(f func()) {
	done := make(chan struct{})
	u.do(func() { f(); close(done) })
	<-done
}

// ExpireT11 does so for the call on a channel.
func (u *Unit) ExpireT11(trunk string, cic isup.CIC) {
	u.wait(func() { u.named[trunk].channels[cic].leg.slow() })
}
