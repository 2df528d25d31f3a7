package admin

import (
	"errors"
	"net/http"

	"github.com/softswitch/softswitch/core/internal/engine"
)

// Handler is a route that returns its error, before it has written anything. An
// error is the request's fault, unless the exchange has stopped or WithStatus
// says otherwise.
type Handler func(http.ResponseWriter, *http.Request) error

// refusal is an error with its HTTP status.
type refusal struct {
	status int
	error
}

// WithStatus gives an error, which may be nil, the status to answer it with.
func WithStatus(status int, err error) error {
	if err == nil || errors.Is(err, engine.ErrStopped) {
		return err
	}
	return refusal{status, err}
}

func (h Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var refused refusal
	switch err := h(w, r); {
	case err == nil:
	case errors.Is(err, engine.ErrStopped):
		answerError(w, http.StatusServiceUnavailable, err)
	case errors.As(err, &refused):
		answerError(w, refused.status, err)
	default:
		answerError(w, http.StatusBadRequest, err)
	}
}
