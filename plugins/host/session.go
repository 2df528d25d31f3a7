package host

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/sony/gobreaker/v2"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/softswitch/softswitch/plugins/internal/pb"
	"github.com/softswitch/softswitch/plugins/internal/wire"
)

// breakerRounds is how many sweeps in a row must find a late request, with no
// reply between them, for the breaker to open.
const breakerRounds = 5

// errUncounted is an outcome that the breaker ignores.
var errUncounted = errors.New("uncounted")

// session is the conversation with one process.
type session struct {
	plugin       *Plugin
	process      *process
	client       pb.PluginClient
	stream       pb.Plugin_AskClient
	capabilities []string
	breaker      *gobreaker.TwoStepCircuitBreaker[struct{}]
	ctx          context.Context
	end          context.CancelCauseFunc
	wake         chan struct{}

	mu sync.Mutex
	// Whoever takes a request out of pending finishes it. Ids rise with deadlines,
	// so the queues to send and to expire are ranges of ids, and a request that
	// has expired is never sent.
	pending              map[uint64]*request
	oldest, unsent, next uint64
	silentSince          time.Time // of the first timeout since the last reply
}

type request struct {
	message  *pb.Request
	deadline time.Time
	outcome  func(error) // for the breaker
	finish   func(*pb.Reply, error)
}

func newBreaker(p *Plugin) *gobreaker.TwoStepCircuitBreaker[struct{}] {
	return gobreaker.NewTwoStepCircuitBreaker[struct{}](gobreaker.Settings{
		Timeout:     p.limits.breakerRest,
		ReadyToTrip: func(c gobreaker.Counts) bool { return c.ConsecutiveFailures >= breakerRounds },
		IsExcluded:  func(err error) bool { return errors.Is(err, errUncounted) },
	})
}

func (s *session) ask(r *request) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.pending == nil:
		return errDown
	case len(s.pending) >= s.plugin.limits.inFlight:
		return fmt.Errorf("%d requests are already waiting", len(s.pending))
	}
	if r.outcome, err = s.breaker.Allow(); err != nil {
		return errBreaker
	}
	r.message.Id = s.next
	s.pending[s.next] = r
	s.next++
	select {
	case s.wake <- struct{}{}:
	default:
	}
	return nil
}

// serve says why the session ended, and leaves no request unfinished.
func (s *session) serve() error {
	var running sync.WaitGroup
	for _, run := range []func() error{s.send, s.receive, s.expire, s.ping} {
		running.Go(func() { s.end(run()) })
	}
	select {
	case <-s.ctx.Done():
	case <-s.process.exited:
		s.end(errors.New("the process ended"))
	}
	s.mu.Lock()
	left := s.pending
	s.pending = nil
	s.mu.Unlock()
	for _, r := range left {
		r.finish(nil, errDown)
	}
	running.Wait()
	return context.Cause(s.ctx)
}

// send makes one batch of whatever was asked while it sent the last.
func (s *session) send() error {
	for {
		select {
		case <-s.ctx.Done():
			return nil
		case <-s.wake:
		}
		runtime.Gosched() // whoever woke us is likely to have more
		var all []*pb.Request
		s.mu.Lock()
		for ; s.unsent < s.next; s.unsent++ {
			if r := s.pending[s.unsent]; r != nil {
				all = append(all, r.message)
			}
		}
		s.mu.Unlock()
		for batch := range wire.Batches(all, wire.Size) {
			if s.stream.Send(&pb.Requests{Requests: batch, TimeoutNs: int64(s.plugin.config.Timeout)}) != nil {
				<-s.ctx.Done() // gRPC gives the reason to the receiver
				return nil
			}
		}
	}
}

// receive drops a reply that is late, repeated or was never asked for.
func (s *session) receive() error {
	var answered []*request
	for {
		batch, err := s.stream.Recv()
		if err != nil {
			return fmt.Errorf("the connection ended: %w", plain(err))
		}
		s.mu.Lock()
		for _, reply := range batch.Replies {
			r := s.pending[reply.Id]
			// A plugin that heeds its context fails just after the deadline, and often
			// before the sweep. That is a timeout all the same, so the sweep gets it.
			if _, failed := reply.Result.(*pb.Reply_Error); failed && r != nil && time.Now().After(r.deadline) {
				r = nil
			} else {
				delete(s.pending, reply.Id)
			}
			answered = append(answered, r)
		}
		s.silentSince = time.Time{}
		s.mu.Unlock()
		for i, r := range answered {
			if r != nil {
				// An error in time is a success to the breaker: it cost no waiting,
				// and calls to one bad number must not shut the others out.
				r.outcome(nil)
				r.finish(batch.Replies[i], nil)
			}
		}
		clear(answered)
		answered = answered[:0]
	}
}

func (s *session) expire() error {
	timeout := s.plugin.config.Timeout
	late := fmt.Errorf("%w (%v)", errTimeout, timeout)
	ticker := time.NewTicker(min(max(timeout/8, time.Millisecond), 100*time.Millisecond))
	defer ticker.Stop()
	for {
		select {
		case <-s.ctx.Done():
			return nil
		case <-ticker.C:
		}
		expired, silence := s.takeExpired(time.Now())
		// One stall makes many requests late together, and counts once.
		outcome := errTimeout
		for _, r := range expired {
			r.outcome(outcome)
			r.finish(nil, late)
			outcome = errUncounted
		}
		if silence > s.plugin.limits.stuck && s.breaker.State() != gobreaker.StateClosed {
			return fmt.Errorf("it has answered no request for %v", silence.Round(time.Second))
		}
	}
}

func (s *session) takeExpired(now time.Time) (expired []*request, silence time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for ; s.oldest < s.next; s.oldest++ {
		r := s.pending[s.oldest]
		if r == nil {
			continue
		}
		if r.deadline.After(now) {
			break
		}
		expired = append(expired, r)
		delete(s.pending, s.oldest)
	}
	if expired == nil {
		return nil, 0
	}
	if s.silentSince.IsZero() {
		s.silentSince = now
	}
	return expired, now.Sub(s.silentSince)
}

// ping finds a frozen process, with or without traffic. It takes two misses, as
// a stall of the whole machine causes one.
func (s *session) ping() error {
	patience := max(s.plugin.limits.frozen, 2*s.plugin.config.Timeout)
	for missed := 0; missed < 2; {
		if missed == 0 {
			select {
			case <-s.ctx.Done():
				return nil
			case <-time.After(s.plugin.limits.ping):
			}
		}
		ctx, cancel := context.WithTimeout(s.ctx, patience/2)
		_, err := s.client.Describe(ctx, &pb.DescribeRequest{})
		cancel()
		if missed++; status.Code(err) != codes.DeadlineExceeded {
			missed = 0
		}
	}
	defer s.process.kill()
	s.end(fmt.Errorf("it is frozen: no sign of life for %v", patience))
	return nil
}

// close stops the process, and says how it ended if that was not well.
func (s *session) close() error {
	s.end(nil)
	return s.process.stop(s.plugin.limits.stop)
}

// plain takes gRPC's wrapping off an error.
func plain(err error) error {
	if status.Code(err) == codes.DeadlineExceeded {
		return errTimeout
	}
	return wire.Shorten(errors.New(status.Convert(err).Message()))
}
