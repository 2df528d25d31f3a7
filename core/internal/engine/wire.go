package engine

import (
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/mtp"
)

// wire is the engine as the exchange's mtp.Sender.
type wire Engine

func (w *wire) Send(service mtp.Service, destination mtp.PointCode, selection uint8, payload []byte) {
	if w.tap != nil {
		w.tap(true, destination, service, payload)
	}
	if destination.Internal() {
		if service == mtp.ISUP {
			w.sip.Send(destination, payload)
		}
		return
	}
	w.network.Send(service, destination, selection, payload)
}

// user is the exchange as the network sees it.
type user struct {
	*exchange.Exchange
	engine *Engine
}

func (u *user) Transfer(service mtp.Service, origin mtp.PointCode, payload []byte) {
	if tap := u.engine.tap; tap != nil {
		tap(false, origin, service, payload)
	}
	u.Exchange.Transfer(service, origin, payload)
}
