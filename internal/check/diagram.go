package check

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

var (
	notAWord   = regexp.MustCompile(`[^A-Za-z0-9_]`)
	classNames = map[value.Class]string{
		value.OpaqueClass: "other", value.IntClass: "int", value.FloatClass: "float", value.BoolClass: "bool",
		value.TextClass: "text", value.BytesClass: "bytes", value.UUIDClass: "uuid", value.TimeClass: "time",
		value.DateClass: "date", value.ISOClass: "time", value.UnixClass: "time", value.UnixMilliClass: "time", value.UnixMicroClass: "time",
		value.UnixNanoClass: "time", value.DurationClass: "int", value.IntervalClass: "interval", value.AddressClass: "address",
		value.JSONClass: "json", value.JSONTextClass: "json", value.ArrayClass: "list",
	}
)

// word returns a name that Mermaid takes without quotes.
func word(name string) string {
	if name = notAWord.ReplaceAllString(name, "_"); name[0] <= '9' {
		return "_" + name
	}
	return name
}

// Diagram returns a Mermaid entity-relationship diagram.
func Diagram(models []*model.Model) string {
	models = model.Reachable(models)
	names := map[*model.Model]string{}
	taken := map[string]int{}
	for _, m := range models { // two packages may use one name
		name := word(m.Name)
		if taken[name]++; taken[name] > 1 {
			name = fmt.Sprintf("%s_%d", name, taken[name])
		}
		names[m] = `"` + name + `"`
	}
	assocs, foreign := declared(models), map[*model.Column]bool{}
	for _, a := range assocs {
		for _, k := range foreignKeys(a) {
			for _, c := range k.columns {
				foreign[c] = true
			}
		}
	}
	var b strings.Builder
	b.WriteString("erDiagram\n")
	for _, m := range models {
		entity(&b, names[m], m, foreign)
	}
	for _, m := range models {
		if m.Parent != nil {
			fmt.Fprintf(&b, "  %s |o--|| %s : \"is a\"\n", names[m], names[m.Parent])
		}
	}
	for _, a := range assocs {
		label := a.Name
		switch {
		case a.IsRecursive():
			label += " by repeating " + a.Through.Name
		case a.Through != nil:
			label += " through " + a.Through.Name
		case a.OwnerType != nil:
			label += " (polymorphic)"
		}
		fmt.Fprintf(&b, "  %s %s %s : %q\n", names[a.Owner], line(a), names[a.Target], label)
	}
	return b.String()
}

func entity(b *strings.Builder, name string, m *model.Model, foreign map[*model.Column]bool) {
	fmt.Fprintf(b, "  %s {\n", name)
	for _, c := range m.Columns {
		if c.Virtual || m.Parent != nil && slices.Contains(m.Parent.Columns, c) {
			continue
		}
		var keys []string
		if m.InKey(c) {
			keys = append(keys, " PK")
		}
		if foreign[c] {
			keys = append(keys, " FK")
		}
		fmt.Fprintf(b, "    %s %s%s\n", classNames[c.Class], word(c.Name), strings.Join(keys, ","))
	}
	b.WriteString("  }\n")
}

func line(a *model.Assoc) string {
	switch {
	case a.Through != nil && a.IsMany():
		return "}o..o{"
	case a.Through != nil:
		return "}o..o|"
	case a.Kind == model.ManyToMany:
		return "}o--o{"
	case a.Kind == model.HasMany:
		return "||--o{"
	case a.Kind == model.HasOne:
		return "||--o|"
	case a.Optional || a.OwnerType != nil:
		return "}o--o|"
	}
	return "}o--||"
}
