package config

// Admin is the [admin] table.
type Admin struct {
	Listen           string
	Certificate, Key string // PEM files, both or neither
}

func (l *loader) admin(t *table) {
	a := &l.Admin
	listen, certificate, key := t.get("listen"), t.get("tls_cert"), t.get("tls_key")
	if listen.address(&a.Listen) || !listen.present() {
		l.sockets.claim(listen, "tcp", a.Listen)
	}
	certificate.path(&a.Certificate, l.dir)
	key.path(&a.Key, l.dir)
	switch {
	case certificate.present() || key.present():
		t.need("tls_cert", `"admin.crt"`)
		t.need("tls_key", `"admin.key"`)
	case !loopback(a.Listen):
		listen.fail("%s is not a loopback address, and the token must not cross a network in clear; add tls_cert and tls_key", a.Listen)
	}
}
