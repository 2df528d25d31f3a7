package tests

import (
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/isup"
)

// Quick hooks run on the loop's goroutine. This one is quick until it is not,
// and then ends only once the loop has handled a BLO.
func TestAHookThatTurnsSlowHoldsUpNoSignalling(t *testing.T) {
	t.Parallel()
	x := runDialplan(t, `function route(call)
  local free = trunks.east.free
  if call.called == "5550000013" then
    log.info("deciding")
    while trunks.east.free == free do end
  end
  return dial("east")
end`, patient...)
	west, east := x.neighbours(sampleCircuits)
	for calls, began := 0, time.Now(); calls < 200 || time.Since(began) < 300*time.Millisecond; calls++ {
		placeCall(west, 1, "5550000001", east).release() // the load is sampled ten times a second
	}
	east.sync()
	west.send(1, iam("5550000013"))
	x.awaitLine("deciding")
	west.send(2, iam("5550000002"))
	west.sync()
	east.send(sampleCircuits, isup.New(isup.BLO))
	east.expect(sampleCircuits, isup.BLA)
	east.expect(anyCircuit, isup.IAM)
	east.expect(anyCircuit, isup.IAM)
	placeCall(west, 3, "5550000003", east).release()
}
