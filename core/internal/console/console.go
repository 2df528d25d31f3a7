// Package console is the web page of a running exchange, and the two routes of
// the API that are made for it. The page's files are public and hold no data.
package console

import (
	"embed"
	"io/fs"
	"net/http"
	"net/url"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/isup"
)

//go:embed page
var page embed.FS

// With trusted types and no policy to make them, the browser refuses to turn
// any string into markup, even at the request of our own scripts.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// Mount adds the console to a server, and samples the traffic until stop.
func Mount(s *admin.Server, e *engine.Engine) (stop func()) {
	s.HandlePublic("GET /{$}", file("page/index.html"))
	files, _ := fs.ReadDir(page, "page") // it is embedded
	for _, f := range files {
		if f.Name() != "index.html" {
			s.HandlePublic("GET /console/"+f.Name(), file("page/"+f.Name()))
		}
	}
	s.HandlePublic("GET /console/causes.json", http.HandlerFunc(causeNames))
	s.Handle("GET /api/v1/circuit-map", circuitMap{e}.serve)
	h := new(history)
	s.Handle("GET /api/v1/traffic", h.serve)
	return h.follow(e)
}

// Address gives the address that opens a server's console and signs in.
func Address(server, token string) string {
	return server + "/#token=" + url.QueryEscape(token)
}

func file(name string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentPolicy)
		http.ServeFileFS(w, r, page, name)
	})
}

// causeNames saves the page from having a second table of Q.850.
func causeNames(w http.ResponseWriter, _ *http.Request) {
	names := make([]string, 128)
	for i := range names {
		names[i] = isup.Cause(i).String()
	}
	admin.List(w, names)
}
