// Package sandbox is a Lua 5.1 machine that a script can neither escape nor
// exhaust. It uses gopher-lua's interpreter and none of its library, whose
// functions have no limits and differ from Lua's in their results.
package sandbox

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/softswitch/softswitch/scripting/internal/compile"
)

// The limits of a script.
const (
	maxString = 1 << 20   // bytes in one string
	MaxMemory = 128 << 20 // bytes that it holds, by the estimate of census
	maxDepth  = 200       // nested function calls
	maxNested = 20        // nested protected calls, each of which has a thread
	maxValues = 8000      // results of one function
	maxIdle   = 64        // threads kept for reuse
	arraySize = 1024      // integer keys from here on are hashed
)

func init() {
	// Otherwise t[2125551] = x allocates every element below that key.
	lua.MaxArrayIndex = arraySize
}

// Machine is one Lua state. It is not safe for concurrent use.
type Machine struct {
	Globals *lua.LTable

	root    *lua.LState
	idle    []*lua.LState
	threads map[*lua.LState]struct{} // idle, running and parked
	helpers []lua.LValue
	kept    *lua.LTable
	meter
	memory
}

// New makes a machine with the safe part of the standard library.
func New() *Machine {
	root := lua.NewState(lua.Options{
		SkipOpenLibs: true, CallStackSize: maxDepth,
		RegistrySize: 256, RegistryGrowStep: 1024, RegistryMaxSize: 4 * maxValues,
	})
	m := &Machine{root: root, Globals: root.G.Global, threads: map[*lua.LState]struct{}{}, kept: NewTable(0, 0)}
	m.stride, m.limit = maxStride, MaxMemory
	m.helpers = []lua.LValue{m.Function(m.concat), m.Function(lengthOperator), m.Function(m.join)}
	m.openBase()
	m.openString()
	m.openTable()
	m.openMath()
	return m
}

// Functions is a set of Go functions by their names in Lua.
type Functions map[string]lua.LGFunction

// Function wraps a Go function.
func (m *Machine) Function(f lua.LGFunction) *lua.LFunction { return m.root.NewFunction(f) }

// Library makes a table of functions.
func (m *Machine) Library(functions Functions) *lua.LTable {
	t := NewTable(0, len(functions))
	for name, f := range functions {
		t.RawSetString(name, m.Function(f))
	}
	return t
}

// Metatable makes a metatable that scripts can neither read nor replace.
func (m *Machine) Metatable(functions Functions) *lua.LTable {
	t := m.Library(functions)
	t.RawSetString("__metatable", lua.LFalse)
	return t
}

// Define adds global functions.
func (m *Machine) Define(functions Functions) {
	for name, f := range functions {
		m.Globals.RawSetString(name, m.Function(f))
	}
}

// Kept is a table that scripts cannot reach, for values that the host keeps on
// their behalf and that count as their memory.
func (m *Machine) Kept() *lua.LTable { return m.kept }

// NewTable makes a table with room for list items and named fields.
func NewTable(items, fields int) *lua.LTable {
	return (*lua.LState)(nil).CreateTable(items, fields) // it does not use its state
}

// Run runs a compiled file, and gives its first result.
func (m *Machine) Run(chunk *compile.Chunk, arguments ...lua.LValue) (lua.LValue, error) {
	body, err := m.Call(m.root.NewFunctionFromProto(chunk.Proto), m.helpers...)
	if err != nil {
		return nil, err
	}
	return m.Call(body, arguments...)
}

// Call calls a function under the budget of Start, and gives its first result.
func (m *Machine) Call(function lua.LValue, arguments ...lua.LValue) (lua.LValue, error) {
	thread := m.thread()
	thread.Push(function)
	for _, argument := range arguments {
		thread.Push(argument)
	}
	if thrown := m.protect(thread, len(arguments), 1); thrown != nil {
		return nil, describe(thread, thrown)
	}
	result := thread.Get(1)
	m.release(thread)
	return result, nil
}

func (m *Machine) thread() *lua.LState {
	if last := len(m.idle) - 1; last >= 0 {
		thread := m.idle[last]
		m.idle = m.idle[:last]
		return thread
	}
	thread, _ := m.root.NewThread() // with no context yet, there is nothing to cancel
	thread.SetContext(interrupter{m})
	thread.Panic = func(l *lua.LState) { panic(&lua.ApiError{Object: l.Get(-1)}) }
	m.threads[thread] = struct{}{}
	return thread
}

func (m *Machine) release(thread *lua.LState) {
	if len(m.idle) == maxIdle {
		delete(m.threads, thread)
		return
	}
	thread.SetTop(0)
	m.idle = append(m.idle, thread)
}

// protect calls the function on a thread's stack, and gives what it throws, if
// anything. An error makes gopher-lua detach every captured local of its
// thread, so each protected call has a thread to itself, dropped on failure.
func (m *Machine) protect(thread *lua.LState, arguments, results int) (thrown lua.LValue) {
	defer func() {
		m.nested--
		switch problem := recover().(type) {
		case nil:
			return
		case *lua.ApiError:
			thrown = problem.Object
		default:
			thrown = lua.LString(fmt.Sprint("the Lua interpreter failed: ", problem))
		}
		delete(m.threads, thread)
	}()
	m.nested++
	thread.Call(arguments, results)
	return nil
}

var positioned = regexp.MustCompile(`^[^\n]+:[0-9]+: `)

// describe makes sure that an error has a position, whatever value was thrown.
func describe(failed *lua.LState, thrown lua.LValue) error {
	text, ok := asText(thrown)
	if !ok {
		text = fmt.Sprintf("error raised with a %s value", thrown.Type())
	}
	if len(text) > 2000 {
		text = strings.ToValidUTF8(text[:2000], "") + "..."
	}
	if !positioned.MatchString(text) {
		text = strings.TrimSpace(Where(failed) + " " + text)
	}
	return errors.New(text)
}

// Where gives "file:line:" for the innermost Lua function of a thread, or "".
func Where(l *lua.LState) (position string) {
	// A frame that overflowed the stack has no line yet, and gopher-lua panics.
	defer func() { _ = recover() }()
	for level := range maxDepth {
		if position = l.Where(level); !strings.HasPrefix(position, "[G]") {
			return position
		}
	}
	return ""
}

// Raise fails the running Lua function if err is not nil.
func Raise(l *lua.LState, err error) {
	if err != nil {
		l.RaiseError("%s", err)
	}
}

// Return gives one value from a Go function to Lua.
func Return(l *lua.LState, value lua.LValue) int {
	l.Push(value)
	return 1
}
