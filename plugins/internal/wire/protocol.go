// Package wire converts between the decision types and the protocol's messages.
// Whatever it reads from a plugin it checks, as outside input.
package wire

import (
	"context"
	"iter"
	"strings"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/softswitch/softswitch/plugins/internal/pb"
)

// Version is that of plugin.proto.
const Version = 1

// The capabilities that are not hooks.
const (
	Lookup  = "lookup"
	Records = "records"
)

const (
	// MaxMessage is what gRPC accepts by default in every language.
	MaxMessage = 4 << 20
	// maxItem is the size of the largest reply or record, and that at which a batch is cut.
	maxItem = 1 << 20
	// MaxInFlight is the most requests that a plugin works on at once.
	MaxInFlight = 16384
	// Window is fixed, since gRPC otherwise measures the connection with a ping for each batch.
	Window = 4 << 20
)

// Handshake tells a plugin that an exchange started it.
var Handshake = goplugin.HandshakeConfig{ProtocolVersion: Version, MagicCookieKey: "SOFTSWITCH_PLUGIN", MagicCookieValue: "1"}

// Service is the protocol as go-plugin sees it.
type Service struct {
	goplugin.NetRPCUnsupportedPlugin
	// Make gives the plugin's side. The host leaves it nil.
	Make func(*grpc.Server) pb.PluginServer
}

// ServiceName is the key of the Service in go-plugin's set.
const ServiceName = "softswitch"

// GRPCServer implements goplugin.GRPCPlugin.
func (s Service) GRPCServer(_ *goplugin.GRPCBroker, server *grpc.Server) error {
	pb.RegisterPluginServer(server, s.Make(server))
	return nil
}

// GRPCClient implements goplugin.GRPCPlugin.
func (Service) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return pb.NewPluginClient(conn), nil
}

// Size gives the encoded size of a message.
func Size[T proto.Message](m T) int { return proto.Size(m) }

// Batches cuts items into runs that each fit in a message.
func Batches[T any](items []T, size func(T) int) iter.Seq[[]T] {
	const framing = 4
	return func(yield func([]T) bool) {
		start, bytes := 0, 0
		for i, item := range items {
			if bytes += size(item) + framing; bytes < maxItem && i < len(items)-1 {
				continue
			}
			if !yield(items[start : i+1]) {
				return
			}
			start, bytes = i+1, 0
		}
	}
}

// text makes a string fit for protobuf, which fails a whole batch for one that is not UTF-8.
func text(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

func texts(list []string) (valid []string) {
	for _, s := range list {
		valid = append(valid, text(s))
	}
	return valid
}
