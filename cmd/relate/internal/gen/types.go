package gen

import (
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/cmd/relate/internal/catalog"
	"github.com/relate/relate/internal/naming"
)

// goTypes has the type for each kind of column, and the format in its tag.
var goTypes = map[catalog.Kind]struct {
	name   string
	format naming.Format
}{
	catalog.Other:         {name: "string"},
	catalog.Mixed:         {name: "any"},
	catalog.Bool:          {name: "bool"},
	catalog.Int:           {name: "int"},
	catalog.Uint:          {name: "uint"},
	catalog.Float:         {name: "float"},
	catalog.Decimal:       {name: "string"}, // a float would lose digits
	catalog.Text:          {name: "string"},
	catalog.UUID:          {name: "string"},
	catalog.BinaryUUID:    {name: "[16]byte"},
	catalog.Bytes:         {name: "[]byte"},
	catalog.JSON:          {"json.RawMessage", naming.JSON},
	catalog.Time:          {name: "time.Time"},
	catalog.Date:          {"time.Time", naming.Date},
	catalog.ISOTime:       {"time.Time", naming.ISO},
	catalog.UnixTime:      {"time.Time", naming.Unix},
	catalog.UnixMilliTime: {"time.Time", naming.UnixMilli},
	catalog.Duration:      {"time.Duration", naming.Interval},
	catalog.Address:       {name: "netip.Addr"},
	catalog.Network:       {name: "netip.Prefix"},
}

// typeOf returns a column's Go type, and the options of its tag that go with that.
func (g *generator) typeOf(m *model, c *catalog.Column) (goType string, options []string) {
	mapped := goTypes[c.Kind]
	if c.Dimensions > 0 && mapped.format != "" { // a format cannot be given to elements
		mapped = goTypes[catalog.Text]
		if c.Kind == catalog.Date {
			mapped = goTypes[catalog.Time]
		}
	}
	if goType = mapped.name; c.Bits > 0 {
		goType += strconv.Itoa(c.Bits)
	}
	if c.Enum != nil {
		goType = g.enumOf(m, c).name
	}
	if mapped.format != "" {
		options = []string{string(mapped.format)}
	}
	switch {
	case c.Doubt != "":
		g.note(m.table, c, "declared %s, and mapped to %s: %s", c.Declared, goType, c.Doubt)
	case c.Kind == catalog.Other:
		g.note(m.table, c, "mapped to its text, since no Go type is known for %s", c.Declared)
	case c.Kind == catalog.Mixed:
		g.note(m.table, c, "mapped to any, since neither its declaration nor its rows tell one type")
	}
	// Under the option default, a plain false could not be inserted.
	trueByDefault := c.Kind == catalog.Bool && c.Default != "" && !defaultIsZero(c) && !m.readOnly()
	holdsNull := slices.Contains([]string{"any", "[]byte", "json.RawMessage", "netip.Addr", "netip.Prefix"}, goType)
	if !holdsNull && (c.NullElements || c.Dimensions == 0 && (c.Nullable || trueByDefault)) {
		goType = "*" + goType
	}
	return strings.Repeat("[]", c.Dimensions) + goType, options
}

func (g *generator) enumOf(m *model, c *catalog.Column) *enum {
	if i := slices.IndexFunc(g.enums, func(e *enum) bool { return e.of == c.Enum }); i >= 0 {
		return g.enums[i]
	}
	e := &enum{of: c.Enum, source: "the type " + c.Enum.Name}
	name := exported(c.Enum.Name)
	if c.Enum.Name == "" {
		name, e.source = m.name+camel(c.Name), m.table.Name+"."+c.Name
	}
	e.name = g.names.claim(name, name+"Enum")
	g.enums = append(g.enums, e)
	return e
}
