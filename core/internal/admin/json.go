package admin

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
)

// JSON answers with a value.
func JSON[T any](w http.ResponseWriter, value T) { answer(w, http.StatusOK, value) }

// List answers with an array, which is never null.
func List[T any](w http.ResponseWriter, items []T) {
	if items == nil {
		items = []T{}
	}
	JSON(w, items)
}

func answerError(w http.ResponseWriter, status int, err error) {
	answer(w, status, map[string]string{"error": err.Error()})
}

func answer[T any](w http.ResponseWriter, status int, value T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // the client has gone
}

// Read decodes a request's JSON, and leaves the value alone if there is none.
func Read[T any](r *http.Request, to *T) error {
	d := json.NewDecoder(r.Body)
	d.DisallowUnknownFields()
	err := d.Decode(to)
	if errors.Is(err, io.EOF) {
		return nil
	}
	if wrong := new(json.UnmarshalTypeError); errors.As(err, &wrong) {
		err = fmt.Errorf("%s cannot take this %s", "/"+wrong.Field, wrong.Value)
	} else if err == nil {
		if _, end := d.Token(); errors.Is(end, io.EOF) {
			return nil
		}
		err = errors.New("something follows the JSON value")
	}
	return fmt.Errorf("the request's JSON: %w", err)
}

// Number reads a whole number from a request's query.
func Number(r *http.Request, key string, usual, least, most int) (int, error) {
	text := r.URL.Query().Get(key)
	if text == "" {
		return usual, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("%s is %d to %d, not %.40q", key, least, most, text)
	}
	return n, nil
}
