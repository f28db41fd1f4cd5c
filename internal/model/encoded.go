package model

import (
	"fmt"
	"reflect"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/value"
)

// A named string may be stored in another form, as one that is encrypted is. Go gives
// a constant in a map the type string, and so this file finds the form that it stands for.

// Encode returns how the field stores a plain string. It reports false unless that is
// another value, and reads back as the string.
func (c *Column) Encode(given value.Operand) (value.Value, bool) {
	if !given.IsString() || c.Class == value.TextClass || c.Format != "" || c.Type == nil || value.Inner(c.Type).Kind() != reflect.String || given.Len() == 0 {
		return value.Value{}, false
	}
	own := reflect.New(value.Inner(c.Type))
	own.Elem().SetString(given.String())
	stored := value.Of(own.Interface())
	if stored == given.Value || stored.Kind == value.Null || stored.Kind == value.Invalid {
		return stored, false
	}
	back, ok := c.readsAs(stored)
	return stored, ok && back == given.String()
}

// EncodeUnlessStored is Encode for the calls that programs give stored forms to. It leaves those alone.
func (c *Column) EncodeUnlessStored(given value.Operand) (value.Value, bool) {
	stored, ok := c.Encode(given)
	if !ok {
		return stored, false
	}
	meant, readable := c.readsAs(given.Value)
	return stored, !readable || meant == given.String()
}

// Forms returns the values that a row may hold for something in a condition, or nil if that is only the given one.
func (c *Column) Forms(given value.Operand) []value.Operand {
	stored, ok := c.EncodeUnlessStored(given)
	if !ok {
		return nil
	}
	if again, _ := c.Encode(given); again != stored { // no row can be found by it
		return nil
	}
	if _, readable := c.readsAs(given.Value); readable && stored.Kind == value.Text { // another program may have stored it so
		return []value.Operand{{Value: stored}, given}
	}
	return []value.Operand{{Value: stored}}
}

// readsAs returns the string that the field holds for a stored value, and whether it can read that.
func (c *Column) readsAs(stored value.Value) (string, bool) {
	own, _ := value.CodecFor(value.Inner(c.Type))
	cell := reflect.New(own.Type)
	err := NewColumn(c.Name, own).Assume(cell.UnsafePointer(), stored)
	return cell.Elem().String(), err == nil
}

// NeedReadable returns an error for text that a Scanner which stores text could not read back.
func (c *Column) NeedReadable(v value.Value) error {
	isText := func(v value.Value) bool { return v.Kind == value.Text || v.Kind == value.Bytes }
	if c.Class != value.OpaqueClass || !isText(v) || !isText(value.Of(reflect.New(value.Inner(c.Type)).Interface())) {
		return nil
	}
	cell := reflect.New(c.Type).UnsafePointer()
	err := c.Assume(cell, v)
	if raw, ok := v.Arg().([]byte); err == nil || ok && c.Assume(cell, value.OfText(string(raw))) == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", errs.Queryf("%s could not read that value back; give it as a %s", c.Field, value.Inner(c.Type)), err)
}
