package value

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"time"
	"unsafe"

	"github.com/relate/relate/internal/naming"
)

// ErrNull is what decoding NULL into a plain field gives.
var ErrNull = errors.New("NULL does not fit")

// A Codec reads and fills fields of one Go type, given their address.
type Codec struct {
	Type     reflect.Type
	Class    Class
	Format   naming.Format
	Nullable bool
	// Decode stores a driver's value. It keeps no reference to src's bytes,
	// and never writes through a pointer that the field already holds.
	Decode func(dst unsafe.Pointer, src any) error
	Read   func(src unsafe.Pointer) Value
}

var (
	timeType     = reflect.TypeFor[time.Time]()
	durationType = reflect.TypeFor[time.Duration]()
	scannerType  = reflect.TypeFor[sql.Scanner]()
	valuerType   = reflect.TypeFor[driver.Valuer]()
)

// CodecFor returns the codec for t, and false if t cannot hold a column.
func CodecFor(t reflect.Type) (Codec, bool) { return CodecAs(t, "") }

// CodecAs is CodecFor for a field whose tag may name a format.
func CodecAs(t reflect.Type, format naming.Format) (Codec, bool) {
	switch {
	case t.Kind() == reflect.Pointer:
		return pointerCodec(t, format)
	case IsNullWrapper(t):
		return wrapperCodec(t, format)
	case format != "":
		c, ok := formatCodec(t, format)
		c.Type, c.Format = t, format
		return c, ok
	case reflect.PointerTo(t).Implements(scannerType):
		return scannerCodec(t), true
	}
	c, ok := plainCodec(t)
	if ok && reflect.PointerTo(t).Implements(valuerType) {
		c.Class, c.Read = OpaqueClass, readByReflection(t)
	}
	c.Type = t
	return c, ok
}

// IsNullWrapper reports whether t is sql.NullString or one of its kin.
func IsNullWrapper(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.PkgPath() == "database/sql" && t.NumField() == 2 && t.Field(1).Name == "Valid"
}

// Inner looks through pointers and sql.Null types.
func Inner(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if IsNullWrapper(t) {
		return Inner(t.Field(0).Type)
	}
	return t
}

func formatCodec(t reflect.Type, format naming.Format) (Codec, bool) {
	switch format {
	case naming.JSON:
		return jsonCodec(t)
	case naming.Interval:
		return simple(IntervalClass, toDuration, OfInterval), t == durationType
	default:
		return timeCodec(timeClasses[format]), isTimeType(t)
	}
}

func isTimeType(t reflect.Type) bool { return t.Kind() == reflect.Struct && t.ConvertibleTo(timeType) }

func plainCodec(t reflect.Type) (Codec, bool) {
	switch t {
	case durationType:
		return simple(DurationClass, toDuration, func(d time.Duration) Value { return OfInt(int64(d)) }), true
	case reflect.TypeFor[netip.Addr]():
		return addressCodec(parseAddr), true
	case reflect.TypeFor[netip.Prefix]():
		return addressCodec(parsePrefix), true
	case reflect.TypeFor[netip.AddrPort]():
		return addressCodec(netip.ParseAddrPort), true
	}
	switch t.Kind() {
	case reflect.Int:
		return intCodec[int](), true
	case reflect.Int8:
		return intCodec[int8](), true
	case reflect.Int16:
		return intCodec[int16](), true
	case reflect.Int32:
		return intCodec[int32](), true
	case reflect.Int64:
		return intCodec[int64](), true
	case reflect.Uint:
		return uintCodec[uint](), true
	case reflect.Uint8:
		return uintCodec[uint8](), true
	case reflect.Uint16:
		return uintCodec[uint16](), true
	case reflect.Uint32:
		return uintCodec[uint32](), true
	case reflect.Uint64:
		return uintCodec[uint64](), true
	case reflect.Float32:
		return simple(FloatClass, toFloat[float32], func(f float32) Value { return ofFloat(float64(f)) }), true
	case reflect.Float64:
		return simple(FloatClass, toFloat[float64], ofFloat), true
	case reflect.Bool:
		return simple(BoolClass, toBool, ofBool), true
	case reflect.String:
		return textCodec(), true
	default:
	}
	switch {
	case isTimeType(t):
		return simple(TimeClass, toTime, ofTime), true
	case t.Kind() == reflect.Slice && isBytes(t):
		c := simple(BytesClass, toBytes, nil)
		c.Nullable, c.Read = true, readByReflection(t)
		return c, true
	case isBytes(t):
		return fixedBytesCodec(t), true
	case isList(t):
		return listCodec(t)
	case t.Kind() == reflect.Interface && t.NumMethod() == 0:
		c := simple(OpaqueClass, toAny, Of)
		c.Nullable = true
		return c, true
	}
	return Codec{}, false
}

func simple[T any](class Class, to func(any) (T, error), from func(T) Value) Codec {
	return Codec{
		Class: class,
		Decode: func(dst unsafe.Pointer, src any) error {
			v, err := to(src)
			if err == nil {
				*(*T)(dst) = v
			}
			return err
		},
		Read: func(src unsafe.Pointer) Value { return from(*(*T)(src)) },
	}
}

func textCodec() Codec {
	return Codec{
		Class: TextClass,
		Decode: func(dst unsafe.Pointer, src any) (err error) {
			s, ok := src.(string)
			if !ok {
				if s, err = toText(src); err != nil {
					return err
				}
			}
			*(*string)(dst) = s
			return nil
		},
		Read: func(src unsafe.Pointer) Value { return OfText(*(*string)(src)) },
	}
}

func intCodec[T int | int8 | int16 | int32 | int64]() Codec {
	return Codec{
		Class: IntClass,
		Decode: func(dst unsafe.Pointer, src any) (err error) {
			n, ok := src.(int64)
			if !ok {
				if n, err = ToInt(src); err != nil {
					return err
				}
			}
			if int64(T(n)) != n {
				return fmt.Errorf("%d overflows %T", n, T(0))
			}
			*(*T)(dst) = T(n)
			return nil
		},
		Read: func(src unsafe.Pointer) Value { return OfInt(int64(*(*T)(src))) },
	}
}

func uintCodec[T uint | uint8 | uint16 | uint32 | uint64]() Codec {
	return simple(IntClass, func(src any) (T, error) {
		n, err := toUint(src)
		if err == nil && uint64(T(n)) != n {
			err = fmt.Errorf("%d overflows %T", n, T(0))
		}
		return T(n), err
	}, func(n T) Value { return ofUint(uint64(n)) })
}

func fixedBytesCodec(t reflect.Type) Codec {
	size := t.Len()
	c := Codec{Class: BytesClass}
	if size == 16 {
		c.Class = UUIDClass
	}
	c.Decode = func(dst unsafe.Pointer, src any) error {
		text, err := toText(src)
		if err != nil {
			return err
		}
		if size == 16 && len(text) != size {
			if raw, ok := parseUUID(text); ok {
				text = string(raw)
			}
		}
		if len(text) != size {
			return fmt.Errorf("%d bytes do not fit %s", len(text), t)
		}
		copy(unsafe.Slice((*byte)(dst), size), text)
		return nil
	}
	c.Read = func(src unsafe.Pointer) Value {
		return Value{Kind: Bytes, s: string(unsafe.Slice((*byte)(src), size))}
	}
	return c
}

func pointerCodec(t reflect.Type, format naming.Format) (Codec, bool) {
	elem := t.Elem()
	if elem.Kind() == reflect.Pointer {
		return Codec{}, false
	}
	inner, ok := CodecAs(elem, format)
	return Codec{
		Type: t, Class: inner.Class, Format: format, Nullable: true,
		Decode: func(dst unsafe.Pointer, src any) error {
			var p unsafe.Pointer
			if src != nil {
				p = reflect.New(elem).UnsafePointer()
				if err := inner.Decode(p, src); err != nil {
					return err
				}
			}
			*(*unsafe.Pointer)(dst) = p
			return nil
		},
		Read: func(src unsafe.Pointer) Value {
			if p := *(*unsafe.Pointer)(src); p != nil {
				return inner.Read(p)
			}
			return Value{}
		},
	}, ok
}

// wrapperCodec bypasses the wrapper's Scan, which cannot read a time as text.
func wrapperCodec(t reflect.Type, format naming.Format) (Codec, bool) {
	inner, ok := CodecAs(t.Field(0).Type, format)
	valid := t.Field(1).Offset
	return Codec{
		Type: t, Class: inner.Class, Format: format, Nullable: true,
		Decode: func(dst unsafe.Pointer, src any) error {
			if src == nil {
				reflect.NewAt(t, dst).Elem().SetZero()
				return nil
			}
			if err := inner.Decode(dst, src); err != nil {
				return err
			}
			*(*bool)(unsafe.Add(dst, valid)) = true
			return nil
		},
		Read: func(src unsafe.Pointer) Value {
			if *(*bool)(unsafe.Add(src, valid)) {
				return inner.Read(src)
			}
			return Value{}
		},
	}, ok
}

func scannerCodec(t reflect.Type) Codec {
	c := Codec{Type: t, Read: readByReflection(t)}
	c.Decode = func(dst unsafe.Pointer, src any) error {
		p := reflect.NewAt(t, dst)
		p.Elem().SetZero()
		src, _ = toAny(src) // which only copies
		scanner, _ := p.Interface().(sql.Scanner)
		return scanner.Scan(src)
	}
	zero := c.Read(reflect.New(t).UnsafePointer())
	c.Nullable = zero.Kind == Null
	if zero.Kind == Int {
		c.Class = IntClass
	}
	return c
}

func readByReflection(t reflect.Type) func(unsafe.Pointer) Value {
	return func(src unsafe.Pointer) Value { return Of(reflect.NewAt(t, src).Interface()) }
}
