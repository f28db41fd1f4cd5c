package nested

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

var (
	// Three zeros after the point may be a thousand, so text cannot have them.
	wholeText   = regexp.MustCompile(`^[+-]?\d+(\.00?)?$`)
	wholeNumber = regexp.MustCompile(`^-?\d+(\.0+)?$`)
	decimal     = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
)

func (v *Value) trimmed() string { return strings.TrimSpace(v.text) }

func (v *Value) blank() bool {
	return v.kind == null || v.kind == text && v.flaw == "" && v.trimmed() == ""
}

// convert returns what a column's field would hold for a submitted value. Its
// errors read on from the field's name.
func convert(c *model.Column, v *Value, zone *time.Location) (reflect.Value, error) {
	cell := reflect.New(c.Type)
	if v.document != nil && c.Class == value.JSONClass {
		return cell.Elem(), decodeJSON(c, cell, v.document)
	}
	if flaw := v.firstFlaw(); flaw != "" {
		return cell.Elem(), errors.New(flaw)
	}
	inner := value.Inner(c.Type)
	if own := reflect.Indirect(reflect.ValueOf(v.own)); own.IsValid() && c.Format == "" && (own.Type() == inner || own.Type() == c.Type) {
		store(cell.Elem(), own)
		return cell.Elem(), nil
	}
	keepsSpaces := inner.Kind() == reflect.String || c.Class == value.BytesClass
	switch empty := v.kind == null || v.kind == text && v.text == "" || v.blank() && !keepsSpaces; {
	case empty && (c.Nullable || c.Default || v.kind != null && c.Class == value.BoolClass):
		return cell.Elem(), nil
	case empty && (v.kind == null || !keepsSpaces):
		return cell.Elem(), errors.New("cannot be empty")
	}
	if handled, err := unmarshal(c, cell.Elem(), inner, v); handled {
		return cell.Elem(), err
	}
	if c.Class.IsJSON() {
		return cell.Elem(), fillJSON(c, cell, v)
	}
	if c.Class == value.ArrayClass && v.kind != text {
		return cell.Elem(), fillList(cell.Elem(), inner, v, zone)
	}
	src, err := source(c, inner, v, zone)
	if err != nil {
		return cell.Elem(), err
	}
	if _, encodes := c.Encode(value.NewOperand(v.text)); encodes && v.scalar() { // Scan would take it for the stored form
		store(cell.Elem(), reflect.ValueOf(v.text).Convert(inner))
		return cell.Elem(), nil
	}
	err = c.Decode(cell.UnsafePointer(), src)
	if s, ok := src.(string); ok && err != nil && c.Class == value.OpaqueClass && c.Decode(cell.UnsafePointer(), []byte(s)) == nil {
		err = nil // a Scanner that takes only bytes
	}
	switch {
	case err == nil:
		return cell.Elem(), nil
	case c.Class == value.OpaqueClass && v.kind == list && inner.Kind() == reflect.Slice && inner.Elem().Kind() != reflect.Uint8:
		return cell.Elem(), fillList(cell.Elem(), inner, v, zone) // a Scanner that takes no JSON, such as pq.StringArray
	case c.Class == value.OpaqueClass && v.kind == object && inner.Kind() == reflect.Map:
		return cell.Elem(), fillMap(cell.Elem(), inner, v) // likewise, such as one that decrypts
	case c.Class == value.ArrayClass:
		return cell.Elem(), errors.New("must be a list")
	case c.Class.IsInteger(), c.Class == value.FloatClass:
		return cell.Elem(), fmt.Errorf("is out of range: %q", shown(v.trimmed()))
	}
	return cell.Elem(), fmt.Errorf("is not valid: %w", err)
}

// unmarshal lets a type that reads text for itself do so.
func unmarshal(c *model.Column, at reflect.Value, inner reflect.Type, v *Value) (handled bool, err error) {
	own := reflect.New(inner)
	reader, ok := own.Interface().(encoding.TextUnmarshaler)
	if !ok || v.kind != text || c.Class.IsTime() {
		return false, nil
	}
	if err := reader.UnmarshalText([]byte(v.trimmed())); err != nil {
		return true, fmt.Errorf("is not valid: %w", err)
	}
	store(at, own.Elem())
	return true, nil
}

// store sets a field, through a pointer or an sql.Null.
func store(at, v reflect.Value) {
	for at.Type() != v.Type() {
		if at.Kind() == reflect.Pointer {
			at.Set(reflect.New(at.Type().Elem()))
			at = at.Elem()
		} else {
			at.Field(1).SetBool(true)
			at = at.Field(0)
		}
	}
	at.Set(v)
}

// fillMap reads an object as encoding/json would.
func fillMap(at reflect.Value, t reflect.Type, v *Value) error {
	own := reflect.New(t)
	document, err := json.Marshal(v.plainFor(t))
	if err == nil {
		err = json.Unmarshal(document, own.Interface())
	}
	if err != nil {
		return fmt.Errorf("is not valid: %w", err)
	}
	store(at, own.Elem())
	return nil
}

// fillList converts each element as it would a column of the element's type.
func fillList(at reflect.Value, t reflect.Type, v *Value, zone *time.Location) error {
	codec, ok := value.CodecFor(t.Elem())
	if !ok || v.scalar() || v.kind == object && slices.ContainsFunc(v.fields, func(f entry) bool { return !isDigits(f.name) }) {
		return errors.New("must be a list")
	}
	element, items := model.NewColumn("", codec), reflect.MakeSlice(reflect.SliceOf(t.Elem()), 0, len(v.fields))
	for i, f := range v.inOrder() {
		item, err := convert(element, f.Value, zone)
		if zeroIsNull := codec.Nullable && t.Elem() == value.Inner(t.Elem()) && t.Elem().Kind() == reflect.Struct; (err != nil || zeroIsNull) && f.kind == text && f.text == "" {
			continue // the hidden field that lets a form send no choice
		}
		if err != nil {
			return fmt.Errorf("has an element, number %d, that %w", i+1, err)
		}
		items = reflect.Append(items, item)
	}
	if t.Kind() == reflect.Array && items.Len() != t.Len() {
		return fmt.Errorf("must have %d elements", t.Len())
	}
	store(at, items.Convert(t))
	return nil
}

// source checks a value against a column's kind, and returns it as a driver would.
func source(c *model.Column, inner reflect.Type, v *Value, zone *time.Location) (any, error) {
	s := v.trimmed()
	isJSON := inner == reflect.TypeFor[json.RawMessage]()
	switch {
	case isJSON && v.kind == text && !v.quoted && json.Valid([]byte(s)): // from a form
		return s, nil
	case isJSON, !v.scalar() && c.Class == value.OpaqueClass && inner.Kind() != reflect.String:
		encoded, err := json.Marshal(v.plain())
		return string(encoded), err
	case !v.scalar():
		return nil, errors.New("must be a single value")
	case v.kind == binary && (c.Class == value.BytesClass || c.Class == value.UUIDClass || c.Class == value.OpaqueClass):
		return []byte(v.text), nil
	}
	whole := wholeText.MatchString(s) || v.kind == number && wholeNumber.MatchString(s)
	switch {
	case whole && (c.Class.IsInteger() || c.Class == value.IntervalClass):
		return wholeSource(s), nil
	case c.Class == value.DateClass:
		if _, err := parseTime(s, time.UTC); err != nil {
			return nil, err
		}
		return s[:len(time.DateOnly)], nil // the day as it is written, whatever its zone
	case c.Class.IsTime():
		return parseTime(s, zone)
	}
	switch c.Class {
	case value.IntClass:
		return nil, fmt.Errorf("must be a whole number in plain digits, and is %q", shown(s))
	case value.DurationClass, value.IntervalClass:
		return parseDuration(s)
	case value.FloatClass:
		if !decimal.MatchString(s) {
			return nil, fmt.Errorf("must be a number with a point for decimals and no other marks, and is %q", shown(s))
		}
		return s, nil
	case value.BoolClass:
		return truth(v)
	case value.UUIDClass:
		id, ok := value.OfText(s).As(value.UUIDClass)
		if !ok {
			return nil, fmt.Errorf("must be a UUID, and is %q", shown(s))
		}
		return id.Arg(), nil
	default:
	}
	switch {
	case v.kind == boolean && c.Class == value.OpaqueClass:
		return v.text == "true", nil
	case v.kind == boolean:
		return nil, errors.New("must be text")
	case ofText(v.text).flaw != "":
		return nil, errors.New("is not UTF-8")
	case strings.ContainsRune(v.text, 0) && c.Class != value.BytesClass:
		return nil, errors.New("cannot hold a NUL character")
	case c.Class == value.OpaqueClass && inner.Kind() != reflect.String:
		return s, nil
	}
	return v.text, nil
}

// parseDuration returns nanoseconds.
func parseDuration(s string) (int64, error) {
	d, err := value.ParseDuration(s)
	if err != nil {
		return 0, fmt.Errorf("must be a length of time, written like 1h30m, 01:30:00 or PT90M, and is %q", shown(s))
	}
	return int64(d), nil
}

func truth(v *Value) (bool, error) {
	switch word := strings.ToLower(v.trimmed()); {
	case !v.scalar():
		return false, errors.New("must be a single value")
	case v.blank(), word == "0", word == "false", word == "off":
		return false, nil
	case word == "1", word == "true", word == "on":
		return true, nil
	}
	return false, fmt.Errorf("must be 1, true, on, 0, false or off, and is %q", shown(v.text))
}

// parseTime reads ISO 8601. A date is midnight UTC, so that it is stored as
// that date; a time without an offset is in zone.
func parseTime(s string, zone *time.Location) (time.Time, error) {
	if t, err := time.Parse(time.DateOnly, s); err == nil {
		return t, nil
	}
	iso := strings.ToUpper(s)
	if len(iso) > 10 && iso[10] == ' ' {
		iso = iso[:10] + "T" + iso[11:]
	}
	for _, clock := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04"} {
		for _, offset := range []string{"Z07:00", "Z0700", "Z07"} {
			if t, err := time.Parse(clock+offset, iso); err == nil {
				return t.UTC(), nil
			}
		}
		if wall, err := time.Parse(clock, iso); err == nil {
			return inZone(wall, zone)
		}
	}
	return time.Time{}, fmt.Errorf("must be a date or time that exists, written like 2025-03-04 or 2025-03-04T17:30, and is %q", shown(s))
}

// inZone returns the one instant at which a zone's clocks show wall.
func inZone(wall time.Time, zone *time.Location) (time.Time, error) {
	var found []time.Time
	for _, around := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(around).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second)
		if _, then := t.In(zone).Zone(); then == offset && (len(found) == 0 || !found[0].Equal(t)) {
			found = append(found, t)
		}
	}
	if len(found) != 1 {
		return wall, fmt.Errorf("is a time that clocks in %s skip or repeat; add its offset from UTC", zone)
	}
	return found[0], nil
}

// wholeSource returns digits as an int64 if they fit one, which is what a Scanner expects.
func wholeSource(digits string) any {
	if n, err := value.ToInt(digits); err == nil {
		return n
	}
	return strings.TrimPrefix(digits, "+")
}
