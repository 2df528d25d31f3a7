package daemon

import (
	"net/http"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/exchange"
)

// drain starts, shows or cancels a drain. It blocks no circuit: blocks outlast a
// restart, and cancelling would have to tell its own from the operator's.
func (k *control) drain(w http.ResponseWriter, r *http.Request) error {
	var answer struct {
		Draining bool `json:"draining"`
		Calls    int  `json:"calls"`
	}
	if err := admin.Read(r, &struct{}{}); err != nil {
		return err
	}
	err := k.Engine.Do(func(x *exchange.Exchange) {
		if r.Method == http.MethodPost || r.Method == http.MethodDelete {
			x.SetDraining(r.Method == http.MethodPost)
		}
		answer.Draining, answer.Calls = x.Calls.Draining, x.Calls.Load().Calls
	})
	if err == nil {
		admin.JSON(w, answer)
	}
	return err
}
