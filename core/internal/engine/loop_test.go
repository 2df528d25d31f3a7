package engine

import (
	"log/slog"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/settings"
)

// Records take their times from this clock, and it is set in each sample.
func TestALongTurnDoesNotPutTheClockAhead(t *testing.T) {
	e, err := Start(&config.Config{Exchange: settings.NewExchange()}, Options{Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	for range 4 {
		err := e.Do(func(x *exchange.Exchange) {
			if ahead := time.Until(x.Clock.Now()); ahead > samplePeriod/2 {
				t.Errorf("the clock is %v ahead", ahead)
			}
			time.Sleep(samplePeriod)
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}
