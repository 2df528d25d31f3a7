package daemon

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/exchange"
)

// healthTime is how long the loop may take to show that it runs.
const healthTime = 10 * time.Second

// health needs no token, so it gives the loop one probe at a time, and tells little.
func (k *control) health(w http.ResponseWriter, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), healthTime)
	defer cancel()
	stuck := admin.WithStatus(http.StatusServiceUnavailable, errors.New("the signalling loop does not answer"))
	select {
	case k.probing <- struct{}{}:
	case <-ctx.Done():
		return stuck
	}
	draining, probed := false, make(chan error, 1)
	go func() {
		probed <- k.Engine.Do(func(x *exchange.Exchange) { draining = x.Calls.Draining })
		<-k.probing
	}()
	select {
	case err := <-probed:
		if err == nil {
			admin.JSON(w, map[string]string{"status": map[bool]string{false: "ok", true: "draining"}[draining]})
		}
		return err
	case <-ctx.Done():
		return stuck
	}
}
