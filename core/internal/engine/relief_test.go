package engine

import (
	"sync/atomic"
	"testing"
	"time"
)

// Whatever the lengths of the absences, there is one loop at a time, and a long
// absence never leaves none.
func TestReliefKeepsExactlyOneLoop(t *testing.T) {
	const turns = 400
	var r relief
	var loops atomic.Int32
	turn, done := 0, make(chan struct{}) // the race detector watches turn
	r.takeOver = func() {
		for loops.Add(1); turn < turns; loops.Add(1) {
			turn++
			mine := turn
			if loops.Add(-1) != 0 {
				t.Error("there are two loops")
			}
			absence := r.stepOut()
			switch mine % 20 {
			case 0:
				<-done // a hook that outlasts everything
			case 7:
				time.Sleep(reliefPeriod * 3 / 2) // a toss-up
			}
			if !r.stepBack(absence) {
				return
			}
			if mine%20 == 19 {
				time.Sleep(3 * reliefPeriod) // a lull, in which the relief stops looking
			}
		}
		close(done)
	}
	go r.takeOver()
	select {
	case <-done:
	case <-time.After(30 * time.Second):
		t.Fatal("nobody took over")
	}
}
