package daemon

import (
	"net/http"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/config"
)

// Reload reads the configuration, the dialplan and the certificate again, and logs
// the outcome. After an error the old ones go on. It names the keys that apply only
// after a restart.
func (d *Daemon) Reload() (needRestart, warnings []string, err error) {
	switch needRestart, warnings, err = d.readAgain(); {
	case err != nil:
		d.log.Error("reload failed; the exchange runs on as before", "error", err)
	case len(needRestart) > 0:
		d.log.Warn("reloaded, but some changes need a restart", "changes", needRestart)
	default:
		d.log.Info("reloaded")
	}
	return needRestart, warnings, err
}

func (d *Daemon) readAgain() (needRestart, warnings []string, err error) {
	d.changing.Lock()
	defer d.changing.Unlock()
	next, err := config.Load(d.config.Path)
	if err != nil {
		return nil, nil, err
	}
	for _, warning := range next.Warnings {
		d.log.Warn(warning)
	}
	certificate, err := admin.LoadCertificate(next.Admin)
	if err != nil {
		return nil, nil, err
	}
	if needRestart, err = d.reloadEngine(next); err != nil {
		return nil, nil, err
	}
	if was := d.config.Admin; (was.Certificate == "") != (certificate == nil) {
		needRestart, next.Admin = append(needRestart, "admin.tls_cert", "admin.tls_key"), was
	} else if certificate != nil {
		if err := d.Admin.Use(certificate); err != nil {
			next.Warnings = append(next.Warnings, "the old certificate stays in use: "+err.Error())
			d.log.Warn("the old certificate stays in use", "error", err)
		}
	}
	d.config = next
	d.feedSinks(d.Engine.Plugins())
	return needRestart, next.Warnings, nil
}

func (k *control) reload(w http.ResponseWriter, _ *http.Request) error {
	needRestart, warnings, err := k.Reload()
	if err != nil {
		return admin.WithStatus(http.StatusConflict, err)
	}
	admin.JSON(w, map[string][]string{"need_restart": append([]string{}, needRestart...), "warnings": append([]string{}, warnings...)})
	return nil
}
