package naming

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Format is an option that says how a field is stored. A tag has at most one.
type Format string

// The formats.
const (
	JSON      Format = "json"      // any type that marshals
	Date      Format = "date"      // a time.Time as a calendar day
	ISO       Format = "iso"       // a time.Time as ISO 8601 text
	Unix      Format = "unix"      // a time.Time as seconds since 1970
	UnixMilli Format = "unixmilli" // or milliseconds
	UnixMicro Format = "unixmicro"
	UnixNano  Format = "unixnano"
	Interval  Format = "interval" // a time.Duration as an INTERVAL or a TIME
)

var formats = []Format{JSON, Date, ISO, Unix, UnixMilli, UnixMicro, UnixNano, Interval}

// A Tag is what a field's db tag says.
type Tag struct {
	Name string // empty for the default
	Skip bool   // the tag is "-"

	Virtual, ReadOnly, Default bool
	Natural                    bool // an integer key that the database does not make
	Prefix                     bool // the field is a struct of columns, whose names start with Name
	Format                     Format
}

// foreignOptions are those of other libraries that read the db tag. So is any with a value.
var foreignOptions = []string{
	"", "omitempty", "omitzero", "inline", "pk", "primary", "primarykey", "key", "auto", "autoincr", "autoincrement",
	"generated", "notnull", "null", "nullable", "unique", "index",
}

// ParseTag reads the value of a db tag.
func ParseTag(text string) (Tag, error) {
	options := strings.Split(text, ",")
	t := Tag{Name: options[0], Skip: text == "-"}
	if strings.ContainsRune(t.Name, 0) {
		return t, errors.New("a column's name cannot hold a NUL byte")
	}
	flags := map[string]*bool{"virtual": &t.Virtual, "readonly": &t.ReadOnly, "default": &t.Default, "natural": &t.Natural, "prefix": &t.Prefix}
	for _, option := range options[1:] {
		option = strings.TrimSpace(option)
		switch format := Format(option); {
		case flags[option] != nil:
			*flags[option] = true
		case slices.Contains(formats, format) && t.Format != "" && t.Format != format:
			return t, fmt.Errorf("its db tag has both %s and %s; keep one", t.Format, format)
		case slices.Contains(formats, format):
			t.Format = format
		case !slices.Contains(foreignOptions, option) && !strings.ContainsAny(option, ":="):
			return t, fmt.Errorf("its db tag has the unknown option %q; the options are default, readonly, virtual, natural, prefix, "+
				"json, date, iso, unix, unixmilli, unixmicro, unixnano and interval", option)
		}
	}
	switch {
	case t.Prefix && (t.Format != "" || t.Default || t.Natural):
		return t, errors.New("prefix goes only with readonly and virtual; put other options on the struct's own fields")
	case t.Natural && t.Default:
		return t, errors.New("its db tag has both natural and default; keep one")
	}
	return t, nil
}

// Column returns the column of the field that has the tag or, with Prefix, what
// the names of its columns start with.
func (t Tag) Column(fieldName string) string {
	switch {
	case t.Name != "":
		return t.Name
	case t.Prefix:
		return Snake(fieldName) + "_"
	}
	return Snake(fieldName)
}
