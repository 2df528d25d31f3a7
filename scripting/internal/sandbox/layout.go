package sandbox

import (
	"fmt"
	"reflect"
	"unsafe"

	lua "github.com/yuin/gopher-lua"
)

// The census reads three slices that gopher-lua does not export. They are found
// when the program starts, since a version that has moved them must not run
// with a memory limit that sees nothing, or reads the wrong memory.
var (
	tableItems      = mustFind[lua.LTable]("array")
	tableKeys       = mustFind[lua.LTable]("keys") // of the hashed part, with those that were removed
	threadRegisters = mustFind[lua.LState]("reg", "array")
)

// hidden leads from a T to an unexported []lua.LValue.
type hidden[T any] []int

func (h hidden[T]) of(owner *T) []lua.LValue {
	return *(*[]lua.LValue)(unsafe.Pointer(reflect.ValueOf(owner).Elem().FieldByIndex(h).UnsafeAddr()))
}

func find[T any](path ...string) (h hidden[T], ok bool) {
	t := reflect.TypeFor[T]()
	for _, name := range path {
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if t.Kind() != reflect.Struct {
			return nil, false
		}
		field, ok := t.FieldByName(name)
		if !ok {
			return nil, false
		}
		h, t = append(h, field.Index...), field.Type
	}
	return h, t == reflect.TypeFor[[]lua.LValue]()
}

func mustFind[T any](path ...string) hidden[T] {
	h, ok := find[T](path...)
	if !ok {
		panic(fmt.Sprintf("this version of gopher-lua has no []LValue at %v %v, which the memory limit reads: "+
			"go back to v1.1.2, or adapt scripting/internal/sandbox/layout.go", reflect.TypeFor[T](), path))
	}
	return h
}
