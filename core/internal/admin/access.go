package admin

import (
	"bytes"
	"crypto/subtle"
	"errors"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

// serve makes the checks that hold for every route.
func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("X-Frame-Options", "DENY")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Referrer-Policy", "no-referrer")
	h.Set("Cache-Control", "no-store")
	if r.ContentLength != 0 {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(readTime)) // this server supports it
	}
	switch {
	// A page whose name is made to resolve to this machine still sends that name.
	// With TLS the browser refuses it, since the certificate is for another.
	case r.TLS == nil && !loopbackHost(r.Host):
		s.refuse(w, r, http.StatusMisdirectedRequest, "without TLS the host must be localhost or a loopback address")
	case crossSite(r):
		s.refuse(w, r, http.StatusForbidden, "requests from the pages of other sites are refused")
	default:
		s.route(w, r)
	}
}

// route answers in JSON for the parts of the API that do not exist.
func (s *Server) route(w http.ResponseWriter, r *http.Request) {
	if _, pattern := s.routes.Handler(r); !strings.HasPrefix(r.URL.Path, "/api/") || strings.Contains(pattern, "/api/") {
		s.routes.ServeHTTP(w, r)
		return
	}
	s.authorized(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete} {
			other := *r
			other.Method = method
			if _, pattern := s.routes.Handler(&other); strings.Contains(pattern, "/api/") {
				w.Header().Add("Allow", method)
			}
		}
		if allowed := w.Header().Values("Allow"); allowed != nil {
			answerError(w, http.StatusMethodNotAllowed, errors.New("this route takes "+strings.Join(allowed, " or ")))
			return
		}
		answerError(w, http.StatusNotFound, errors.New("there is no such route; docs/api.md lists them"))
	})).ServeHTTP(w, r)
}

func loopbackHost(hostPort string) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	addr, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && addr.IsLoopback()
}

// crossSite reports whether a browser says that another origin made the request.
// Following a link is allowed, since that bears no token and the other site sees
// no answer. http.CrossOriginProtection is not enough: it lets every GET pass.
func crossSite(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		if u, err := url.Parse(origin); err != nil || !strings.EqualFold(u.Host, r.Host) {
			return true
		}
	}
	site := r.Header.Get("Sec-Fetch-Site")
	link := r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Mode") == "navigate"
	return (site == "cross-site" || site == "same-site") && !link
}

func (s *Server) authorized(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if !strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			s.refuse(w, r, http.StatusUnauthorized, `send "Authorization: Bearer TOKEN", with the token that `+tokenFile+" in data_dir held at the start")
			return
		}
		if r.ContentLength == 0 || readBody(w, r) {
			next.ServeHTTP(w, r)
		}
	})
}

// body is a request's body, read whole.
type body struct {
	io.Reader
	text []byte
}

func (body) Close() error { return nil }

func readBody(w http.ResponseWriter, r *http.Request) bool {
	text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		answerError(w, http.StatusRequestEntityTooLarge, errors.New("a request has at most 1 MiB"))
	case err != nil:
		answerError(w, http.StatusBadRequest, err)
	default:
		_ = http.NewResponseController(w).SetReadDeadline(time.Time{}) // the answer may be a long stream
		r.Body = body{bytes.NewReader(text), text}
	}
	return err == nil
}

func (s *Server) refuse(w http.ResponseWriter, r *http.Request, status int, why string) {
	if s.complaints.Allow() {
		s.log.Warn("admin request refused", "from", r.RemoteAddr, "path", brief(r.URL.Path), "status", status)
	}
	answerError(w, status, errors.New(why))
}

// logged logs a change when its answer starts.
func (s *Server) logged(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet || r.Method == http.MethodHead {
			next.ServeHTTP(w, r)
			return
		}
		b, _ := r.Body.(body)
		answer := &watchedAnswer{ResponseWriter: w, started: func(status int) {
			s.log.Info("admin change", "from", r.RemoteAddr, "method", r.Method, "path", brief(r.URL.RequestURI()),
				"request", brief(string(bytes.TrimSpace(b.text))), "status", status)
		}}
		defer answer.start(http.StatusOK)
		next.ServeHTTP(answer, r)
	})
}

func brief(text string) string {
	const most = 1000
	if len(text) > most {
		return text[:most] + "..."
	}
	return text
}

// watchedAnswer tells once of the status of an answer.
type watchedAnswer struct {
	http.ResponseWriter
	started func(status int)
}

func (a *watchedAnswer) start(status int) {
	if a.started != nil {
		a.started(status)
		a.started = nil
	}
}

func (a *watchedAnswer) WriteHeader(status int) {
	a.start(status)
	a.ResponseWriter.WriteHeader(status)
}

func (a *watchedAnswer) Write(b []byte) (int, error) {
	a.start(http.StatusOK)
	return a.ResponseWriter.Write(b)
}

func (a *watchedAnswer) Unwrap() http.ResponseWriter { return a.ResponseWriter }
