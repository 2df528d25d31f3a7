package sandbox

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (m *Machine) openString() {
	library := m.Library(Functions{
		"byte": m.bytes, "char": char, "format": m.format, "rep": m.rep, "sub": m.sub,
		"find": m.find, "match": m.match, "gmatch": m.gmatch, "gsub": m.gsub,
		"len":     func(l *lua.LState) int { return Return(l, Integer(len(checkText(l, 1)))) },
		"reverse": m.editor(slices.Reverse[[]byte]),
		"lower":   m.editor(func(b []byte) { flipCase(b, 'A', 'Z') }),
		"upper":   m.editor(func(b []byte) { flipCase(b, 'a', 'z') }),
	})
	m.Globals.RawSetString("string", library)
	meta := m.Metatable(stringArithmetic())
	meta.RawSetString("__index", library)
	m.root.SetMetatable(lua.LString(""), meta)
	m.kept.RawSet(lua.LTrue, meta) // strings reach the library even if its global goes
}

func (m *Machine) editor(edit func([]byte)) lua.LGFunction {
	return func(l *lua.LState) int {
		b := []byte(checkText(l, 1))
		m.reserve(l, len(b))
		edit(b)
		return Return(l, lua.LString(b))
	}
}

func flipCase(b []byte, from, to byte) {
	for i, c := range b {
		if from <= c && c <= to {
			b[i] ^= 0x20
		}
	}
}

// absolute resolves a position that counts from the end if it is negative.
func absolute(position, length int) int {
	if position < 0 {
		return max(position+length+1, 0)
	}
	return position
}

func between(text string, first, last int) string {
	first, last = max(absolute(first, len(text)), 1), min(absolute(last, len(text)), len(text))
	if first > last {
		return ""
	}
	return text[first-1 : last]
}

// piece gives part of a string without letting it keep a long whole alive.
func (m *Machine) piece(l *lua.LState, part, whole string) lua.LValue {
	if len(whole) >= 256 {
		m.reserve(l, len(part))
		part = strings.Clone(part)
	}
	return lua.LString(part)
}

func (m *Machine) sub(l *lua.LState) int {
	text := checkText(l, 1)
	return Return(l, m.piece(l, between(text, checkInt(l, 2), optionalInt(l, 3, -1)), text))
}

func (m *Machine) bytes(l *lua.LState) int {
	first := optionalInt(l, 2, 1)
	part := between(checkText(l, 1), first, optionalInt(l, 3, first))
	if len(part) > maxValues {
		l.RaiseError("string slice too long")
	}
	m.Spend(l, len(part))
	for i := range len(part) {
		l.Push(small[part[i]])
	}
	return len(part)
}

func char(l *lua.LState) int {
	b := make([]byte, l.GetTop())
	for i := range b {
		code := checkInt(l, i+1)
		if code < 0 || code > 255 {
			l.ArgError(i+1, "invalid value")
		}
		b[i] = byte(code)
	}
	return Return(l, lua.LString(b))
}

func (m *Machine) rep(l *lua.LState) int {
	text, count := checkText(l, 1), min(max(checkInt(l, 2), 0), maxString+1)
	m.reserve(l, int(min(int64(len(text))*int64(count), maxString+1)))
	return Return(l, lua.LString(strings.Repeat(text, count)))
}

// builder makes a string within the limits.
type builder struct {
	m    *Machine
	l    *lua.LState
	text []byte
}

func (b *builder) add(text string) {
	checkSize(b.l, len(b.text)+len(text))
	b.m.Spend(b.l, 1+len(text)/16)
	b.text = append(b.text, text...)
}

func (b *builder) result() lua.LValue { return lua.LString(b.text) }
