package daemon

import (
	"net/http"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/offline"
)

// route tries a call on a dialplan of its own, so that live calls share no
// variable with it. That costs a load of the files, so requests take turns.
func (k *control) route(w http.ResponseWriter, r *http.Request) error {
	var request offline.Request
	if err := admin.Read(r, &request); err != nil {
		return err
	}
	select {
	case k.routing <- struct{}{}:
		defer func() { <-k.routing }()
	case <-r.Context().Done():
		return admin.WithStatus(http.StatusServiceUnavailable, r.Context().Err())
	}
	plan, err := offline.Load(k.inForce())
	if err != nil {
		return admin.WithStatus(http.StatusConflict, err)
	}
	defer plan.Close()
	result, err := plan.Try(request)
	if err != nil {
		return err
	}
	admin.JSON(w, struct {
		*offline.Result
		Explanation string `json:"explanation"`
	}{result, result.Explain()})
	return nil
}
