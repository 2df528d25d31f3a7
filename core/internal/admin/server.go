// Package admin is the HTTP server of an exchange, and decides who may use it.
// It knows nothing of what the routes do.
package admin

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"golang.org/x/net/netutil"
	"golang.org/x/time/rate"

	"github.com/softswitch/softswitch/core/internal/config"
)

const (
	maxConnections = 1024 // further ones wait in the kernel's queue
	maxHeader      = 32 << 10
	maxBody        = 1 << 20
	readTime       = 10 * time.Second
	closeTime      = 2 * time.Second
)

// Server serves the API, the console and the metrics.
type Server struct {
	log         *slog.Logger
	complaints  *rate.Limiter
	dir, url    string
	token       string
	certificate atomic.Pointer[tls.Certificate] // nil without TLS
	listener    net.Listener
	routes      *http.ServeMux
	http        *http.Server
	cancel      context.CancelFunc
}

// Listen takes the address, and leaves in dataDir what a client needs to find
// it. Requests wait until Serve.
func Listen(c config.Admin, dataDir string, log *slog.Logger) (*Server, error) {
	s := &Server{log: log, complaints: rate.NewLimiter(1, 20), dir: dataDir, routes: http.NewServeMux()}
	certificate, err := LoadCertificate(c)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dataDir, 0o750); err != nil {
		return nil, fmt.Errorf("exchange.data_dir: %w", err)
	}
	if s.token, err = ensureToken(dataDir); err != nil {
		return nil, err
	}
	if err := s.listen(c.Listen, certificate != nil); err != nil {
		return nil, fmt.Errorf("admin.listen: %w", err)
	}
	if err := s.Use(certificate); err != nil {
		return nil, errors.Join(err, s.listener.Close())
	}
	ctx, cancel := context.WithCancel(context.Background())
	s.cancel, s.http = cancel, &http.Server{
		Handler: http.HandlerFunc(s.serve), BaseContext: func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: readTime, IdleTimeout: time.Minute, MaxHeaderBytes: maxHeader,
		ErrorLog: slog.NewLogLogger(complaintHandler{log.Handler(), s.complaints}, slog.LevelWarn),
	}
	return s, nil
}

func (s *Server) listen(address string, secure bool) error {
	l, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	at := *l.Addr().(*net.TCPAddr)
	if !secure && !at.IP.IsLoopback() { // a name may have led elsewhere
		return errors.Join(fmt.Errorf("%v is not a loopback address, so it needs tls_cert and tls_key", &at), l.Close())
	}
	if at.IP.IsUnspecified() {
		at.IP = net.IPv4(127, 0, 0, 1)
	}
	s.listener, s.url = netutil.LimitListener(l, maxConnections), "http://"+at.String()
	if secure {
		s.url = "https://" + at.String()
		s.listener = tls.NewListener(s.listener, &tls.Config{
			MinVersion:     tls.VersionTLS12,
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.certificate.Load(), nil },
		})
	}
	return nil
}

// LoadCertificate reads the TLS files. It gives nil if there are none.
func LoadCertificate(c config.Admin) (*tls.Certificate, error) {
	if c.Certificate == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(c.Certificate, c.Key)
	if err != nil {
		return nil, fmt.Errorf("admin.tls_cert %s and admin.tls_key %s: %w", c.Certificate, c.Key, err)
	}
	return &certificate, nil
}

// Use sets the certificate for new connections.
func (s *Server) Use(certificate *tls.Certificate) error {
	if err := writeAddress(s.dir, s.url, certificate); err != nil {
		return err
	}
	s.certificate.Store(certificate)
	return nil
}

// URL is where this machine reaches the server, with the real port and no path.
func (s *Server) URL() string { return s.url }

// Token is the secret that a request must bear.
func (s *Server) Token() string { return s.token }

// Handle adds a route that needs the token. The pattern is that of http.ServeMux.
// A request that is not a GET is logged as a change. A request's context ends
// when the server closes.
func (s *Server) Handle(pattern string, h Handler) {
	s.routes.Handle(pattern, s.authorized(s.logged(h)))
}

// HandleQuestion is Handle for a POST that changes nothing, and so is not logged.
func (s *Server) HandleQuestion(pattern string, h Handler) {
	s.routes.Handle(pattern, s.authorized(h))
}

// HandlePublic adds a route that needs no token.
func (s *Server) HandlePublic(pattern string, h http.Handler) { s.routes.Handle(pattern, h) }

// Serve starts to answer. Routes may still be added.
func (s *Server) Serve() {
	s.log.Info("admin listening", "url", s.url)
	go func() {
		if err := s.http.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("the admin interface has stopped", "error", err)
		}
	}()
}

// Close ends the requests, and gives them a moment to answer.
func (s *Server) Close() {
	_ = os.Remove(filepath.Join(s.dir, addressFile)) // a client copes with one that is left
	s.cancel()
	ctx, cancel := context.WithTimeout(context.Background(), closeTime)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close()
	}
	_ = s.listener.Close() // in case it never served
}

// complaintHandler bounds the log lines that a stranger can cause.
type complaintHandler struct {
	slog.Handler
	limit *rate.Limiter
}

func (h complaintHandler) Enabled(ctx context.Context, level slog.Level) bool {
	return h.Handler.Enabled(ctx, level) && h.limit.Allow()
}
