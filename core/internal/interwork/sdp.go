package interwork

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pion/sdp/v3"
)

// maxSDP is the size of the largest session description.
const maxSDP = 16 << 10

// Direction is a stream's direction attribute, as its sender sees it. The values
// are also MGCP's connection modes.
type Direction string

// The directions of RFC 3264.
const (
	SendRecv Direction = "sendrecv"
	SendOnly Direction = "sendonly"
	RecvOnly Direction = "recvonly"
	Inactive Direction = "inactive"
)

var directions = []Direction{SendRecv, SendOnly, RecvOnly, Inactive}

// Reverse gives the direction that answers d.
func (d Direction) Reverse() Direction {
	switch d {
	case SendOnly:
		return RecvOnly
	case RecvOnly:
		return SendOnly
	}
	return d
}

// CheckSDP gives a session description with CRLF line ends and no empty line.
// Every line is a letter, an equals sign and text, so none can end the MGCP
// command or the MIME part that carries it. The error is a [*Refusal].
func CheckSDP(text []byte) ([]byte, error) {
	clean := make([]byte, 0, len(text)+2)
	for line := range bytes.Lines(text) {
		if line = bytes.TrimRight(line, "\r\n"); len(line) == 0 {
			continue
		}
		control := bytes.ContainsFunc(line, func(r rune) bool { return r < ' ' && r != '\t' })
		if control || len(line) < 2 || line[0] < 'a' || line[0] > 'z' || line[1] != '=' {
			return nil, refuse(400, "the SDP has a line that is not a field: %.40q", line)
		}
		clean = append(append(clean, line...), '\r', '\n')
	}
	if len(clean) > maxSDP {
		return nil, refuse(413, "the SDP is larger than %d KiB", maxSDP>>10)
	}
	if !bytes.HasPrefix(clean, []byte("v=0\r\n")) {
		return nil, refuse(400, "the SDP does not start with v=0")
	}
	if len(split(clean)) < 2 {
		return nil, refuse(488, "the SDP has no media stream")
	}
	return clean, nil
}

// split gives the lines of the session and then of each stream. Descriptions are
// edited by line, because pion/sdp refuses media that it does not know, such as
// T.38, and those must pass from one SIP trunk to another.
func split(text []byte) [][]string {
	sections := [][]string{nil}
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "m=") {
			sections = append(sections, nil)
		}
		if line = strings.TrimRight(line, "\r\n"); line != "" {
			sections[len(sections)-1] = append(sections[len(sections)-1], line)
		}
	}
	return sections
}

func join(sections ...[]string) []byte {
	return []byte(strings.Join(slices.Concat(sections...), "\r\n") + "\r\n")
}

// speech gives the index of the first audio stream that is in use, or 0.
func speech(sections [][]string) int {
	return 1 + slices.IndexFunc(sections[1:], func(stream []string) bool {
		return strings.HasPrefix(stream[0], "m=audio ") && !strings.HasPrefix(stream[0], "m=audio 0 ")
	})
}

// CheckAudio says why a gateway cannot use a description: it needs an audio
// stream over plain RTP, with an address. The error is a [*Refusal].
func CheckAudio(text []byte) error {
	sections := split(text)
	i := speech(sections)
	if i == 0 {
		return refuse(488, "the SDP has no audio stream")
	}
	var d sdp.SessionDescription
	if err := d.Unmarshal(join(sections[0], sections[i])); err != nil || len(d.MediaDescriptions) != 1 {
		return refuse(488, "the SDP's audio stream is malformed")
	}
	audio := d.MediaDescriptions[0]
	if !slices.Equal(audio.MediaName.Protos, []string{"RTP", "AVP"}) || len(audio.MediaName.Formats) == 0 {
		return refuse(488, "the SDP's audio stream is not RTP/AVP with a format")
	}
	if audio.ConnectionInformation == nil && d.ConnectionInformation == nil {
		return refuse(488, "the SDP's audio stream has no address")
	}
	return nil
}

func isDirection(line string) bool {
	name, ok := strings.CutPrefix(line, "a=")
	return ok && slices.Contains(directions, Direction(strings.TrimSpace(name)))
}

// DirectionOf gives the direction of a description's audio. The address 0.0.0.0
// is the older way to hold a call (RFC 3264 8.4).
func DirectionOf(text []byte) Direction {
	sections := split(text)
	d, deaf := SendRecv, false
	for _, line := range slices.Concat(sections[0], sections[speech(sections)]) {
		if isDirection(line) {
			d = Direction(strings.TrimSpace(line[2:]))
		} else if strings.HasPrefix(line, "c=") {
			deaf = strings.HasSuffix(line, " 0.0.0.0")
		}
	}
	switch {
	case deaf && d == SendRecv:
		return SendOnly
	case deaf && d == RecvOnly:
		return Inactive
	}
	return d
}

// WithDirection gives a description whose streams all have a direction.
func WithDirection(text []byte, d Direction) []byte {
	sections := split(text)
	for i := range sections {
		if sections[i] = slices.DeleteFunc(sections[i], isDirection); i > 0 {
			sections[i] = append(sections[i], "a="+string(d))
		}
	}
	return join(sections...)
}

func session(host netip.Addr, id uint64) []string {
	address := "IN IP4 " + host.Unmap().String()
	if host.Unmap().Is6() {
		address = "IN IP6 " + host.WithZone("").String()
	}
	return []string{"v=0", fmt.Sprintf("o=- %d 1 %s", id, address), "s=-", "c=" + address, "t=0 0"}
}

// InactiveOffer offers G.711 that is neither sent nor received, for a circuit
// with no gateway. Port 9 is the discard port.
func InactiveOffer(host netip.Addr, id uint64) []byte {
	return join(session(host, id), []string{"m=audio 9 RTP/AVP 8 0", "a=rtpmap:8 PCMA/8000", "a=rtpmap:0 PCMU/8000", "a=inactive"})
}

// InactiveAnswer accepts an offer's audio in its first format, with nothing sent
// or received, and declines its other streams.
func InactiveAnswer(offer []byte, host netip.Addr, id uint64) []byte {
	sections := split(offer)
	var audio []string
	if i := speech(sections); i > 0 {
		if fields := strings.Fields(sections[i][0]); len(fields) > 3 {
			audio = []string{"m=audio 9 " + fields[2] + " " + fields[3]}
			for _, line := range sections[i] {
				if strings.HasPrefix(line, "a=rtpmap:"+fields[3]+" ") {
					audio = append(audio, line)
				}
			}
			audio = append(audio, "a=inactive")
		}
	}
	return answer(sections, session(host, id), audio)
}

// Answer fits a gateway's description to the offer that it answers, which must
// get a stream for each of its own, in order (RFC 3264 6).
func Answer(offer, gateway []byte) []byte {
	own := split(gateway)
	if i := speech(own); i > 0 {
		return answer(split(offer), own[0], own[i])
	}
	return answer(split(offer), own[0], nil)
}

func answer(offer [][]string, lines, audio []string) []byte {
	accepted := speech(offer)
	for i, stream := range offer[1:] {
		if i+1 == accepted && audio != nil {
			lines = append(lines, audio...)
			continue
		}
		fields := strings.Fields(stream[0])
		if len(fields) > 1 {
			fields[1] = "0"
		}
		lines = append(lines, strings.Join(fields, " "))
	}
	return join(lines)
}

// Anonymous removes the fields in which a telephone names its user. Every
// description from a caller who is withheld needs it.
func Anonymous(text []byte) []byte {
	if len(text) == 0 {
		return nil
	}
	var lines []string
	for _, line := range slices.Concat(split(text)...) {
		switch field, value, _ := strings.Cut(line, "="); {
		case field == "o":
			_, rest, _ := strings.Cut(value, " ")
			lines = append(lines, "o=- "+rest)
		case field == "s":
			lines = append(lines, "s=-")
		case field == "i", field == "u", field == "e", field == "p", field == "a" && strings.Contains(value, " cname:"):
		default:
			lines = append(lines, line)
		}
	}
	return join(lines)
}
