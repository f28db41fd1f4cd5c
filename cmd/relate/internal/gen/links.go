package gen

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/relate/relate/cmd/relate/internal/catalog"
)

// A link is some columns of a child that point at a parent.
type link struct {
	child, parent *catalog.Table
	from, to      []*catalog.Column
	guess         bool // whether it goes by names, and no constraint
}

func (l *link) toKey() bool { return slices.Equal(l.to, l.parent.Key) }

func (g *generator) linksFrom(t *catalog.Table) (links []*link) {
	for _, l := range g.links {
		if l.child == t {
			links = append(links, l)
		}
	}
	slices.SortStableFunc(links, func(a, b *link) int {
		return slices.Index(t.Columns, a.from[len(a.from)-1]) - slices.Index(t.Columns, b.from[len(b.from)-1])
	})
	return links
}

func isConstrained(t *catalog.Table, c *catalog.Column) bool {
	return slices.ContainsFunc(t.ForeignKeys, func(k catalog.ForeignKey) bool { return slices.Contains(k.Columns, c) })
}

// findLinks makes a link of each foreign key.
func (g *generator) findLinks() {
	for _, t := range g.catalog.Tables {
		first := len(g.links)
		for _, k := range t.ForeignKeys {
			l, why := g.linkOf(t, k)
			if l == nil {
				g.note(t, k.Columns[0], "its foreign key to %s is not mapped: %s", k.Table, why)
			} else if !slices.ContainsFunc(g.links[first:], l.equals) {
				g.links = append(g.links, l)
			}
		}
	}
}

func (l *link) equals(o *link) bool { return slices.Equal(l.from, o.from) && slices.Equal(l.to, o.to) }

// linkOf returns a foreign key's link, or why it has none.
func (g *generator) linkOf(t *catalog.Table, k catalog.ForeignKey) (*link, string) {
	parent := g.catalog.Table(k.Table)
	switch {
	case k.Schema != "":
		return nil, "that table is in " + k.Schema
	case parent == nil || parent.Unusable != "" || t.Unusable != "":
		return nil, "that table is missing, or has no model"
	}
	l := &link{child: t, parent: parent, from: k.Columns, to: parent.Key}
	if len(k.To) > 0 {
		l.to = nil
		for _, name := range k.To {
			l.to = append(l.to, parent.Column(name))
		}
	}
	switch {
	case len(l.to) != len(l.from) || slices.Contains(l.to, nil):
		return nil, "that table lacks the columns that it points at"
	case slices.Equal(l.from, l.to):
		return nil, "it points at itself"
	}
	l.alignWithKey()
	for i, c := range l.from {
		if c.Kind == catalog.Mixed && c.Doubt == "" { // it was declared with no type
			c.Type = l.to[i].Type
		}
		if c.Enum != nil && l.to[i].Enum != nil {
			c.Enum = l.to[i].Enum
		}
	}
	return l, ""
}

// alignWithKey puts the columns in the order of the parent's key, if they point at that.
func (l *link) alignWithKey() {
	var from []*catalog.Column
	for _, c := range l.parent.Key {
		if i := slices.Index(l.to, c); i >= 0 {
			from = append(from, l.from[i])
		}
	}
	if len(from) == len(l.from) && len(from) == len(l.parent.Key) {
		l.from, l.to = from, l.parent.Key
	}
}

// stemOf returns the x of a column x_id or XId, for the suffix id.
func stemOf(c *catalog.Column, suffix string) (string, bool) {
	return strings.CutSuffix(snake(c.Name), "_"+suffix)
}

// A polymorphic is a pair of columns x_type and x_id, and the tables that the stored types stand for.
type polymorphic struct {
	child           *catalog.Table
	name            string
	typeColumn, key *catalog.Column
	stored          []string
	parents         []*catalog.Table // of each stored type
}

func (g *generator) findPolymorphic(ctx context.Context) (found []*polymorphic) {
	for _, t := range g.chosen {
		for _, key := range t.Columns {
			name, ok := stemOf(key, "id")
			i := slices.IndexFunc(t.Columns, func(c *catalog.Column) bool {
				return snake(c.Name) == name+"_type" && c.Kind == catalog.Text && c.Dimensions == 0
			})
			if !ok || i < 0 || key.Dimensions > 0 || isConstrained(t, key) || isConstrained(t, t.Columns[i]) {
				continue
			}
			if p := (&polymorphic{child: t, name: name, typeColumn: t.Columns[i], key: key}); g.findTypes(ctx, p) {
				found = append(found, p)
			}
		}
	}
	return found
}

// findTypes reads the stored types, and reports whether the pair is polymorphic after all.
func (g *generator) findTypes(ctx context.Context, p *polymorphic) bool {
	labels, err := g.db.Labels(ctx, p.child, p.typeColumn)
	if err != nil {
		g.note(p.child, p.typeColumn, "its types could not be read: %v", err)
	}
	var unknown []string
	for _, label := range labels {
		parent := g.tableOfType(label)
		if parent != nil && len(parent.Key) == 1 && (fits(p.key, parent.Key[0]) || p.key.Kind == catalog.Text) {
			p.stored, p.parents = append(p.stored, label), append(p.parents, parent)
		} else {
			unknown = append(unknown, label)
		}
	}
	switch {
	case len(p.parents) == 0 && (len(labels) > 0 || g.tableFor(p.child, p.name) != nil):
		return false // as with payment_type, which is card or cash, beside payment_id
	case len(unknown) > 0:
		g.note(p.child, p.typeColumn, "no table is known for the types %q; until BelongsToAny lists them, their rows cannot load it", unknown)
	case len(labels) == 0:
		g.note(p.child, p.typeColumn, "no row tells its types; list them in BelongsToAny")
	}
	return true
}

// tableOfType finds the table for Post, Shop::Order, App\Models\Post or posts.
func (g *generator) tableOfType(label string) *catalog.Table {
	last := label[strings.LastIndexAny(label, `:\./`)+1:]
	return cmp.Or(g.tableOf(snake(label)), g.tableOf(snake(last)))
}

// tableOf finds the one table whose rows a name in snake case speaks of.
func (g *generator) tableOf(name string) *catalog.Table {
	if g.byNoun == nil {
		g.byNoun = map[string][]*catalog.Table{}
		for _, t := range g.catalog.Tables {
			for _, noun := range slices.Compact([]string{singular(snake(t.Name)), snake(t.Name)}) {
				if !t.View && t.Unusable == "" {
					g.byNoun[noun] = append(g.byNoun[noun], t)
				}
			}
		}
	}
	tables := g.byNoun[name]
	if i := slices.IndexFunc(tables, func(t *catalog.Table) bool { return t.Name == plural(name) }); i >= 0 {
		return tables[i]
	}
	if len(tables) == 1 {
		return tables[0]
	}
	return nil
}

// tableFor guesses the table that a child's column <stem>_id points at.
func (g *generator) tableFor(child *catalog.Table, stem string) *catalog.Table {
	if stem == "parent" && !child.View {
		return cmp.Or(g.tableOf(stem), child)
	}
	// The tables of a Rails engine share a prefix, which their keys lack.
	own := words(child.Name)
	for n := len(own) - 1; n >= 0; n-- {
		if t := g.tableOf(strings.Join(append(own[:n:n], stem), "_")); t != nil && (t != child || n == 0) {
			return t
		}
	}
	// The first words may be a role, as in billing_address_id.
	for _, rest, ok := strings.Cut(stem, "_"); ok; _, rest, ok = strings.Cut(rest, "_") {
		if t := g.tableOf(rest); t != nil {
			return t
		}
	}
	return nil
}

// fits reports whether two columns can hold the same keys.
func fits(a, b *catalog.Column) bool {
	whole := func(c *catalog.Column) bool { return c.Kind == catalog.Int || c.Kind == catalog.Uint }
	return a.Dimensions == b.Dimensions && a.Collation == b.Collation && (a.Kind == b.Kind || whole(a) && whole(b))
}

// guessLinks links the columns x_id that no constraint speaks of.
func (g *generator) guessLinks(pairs []*polymorphic) {
	for _, t := range g.catalog.Tables {
		for _, c := range t.Columns {
			stem, ok := stemOf(c, "id")
			if !ok || t.Unusable != "" || c.Counts && len(t.Key) == 1 && stem == singular(snake(t.Name)) || isConstrained(t, c) ||
				slices.ContainsFunc(pairs, func(p *polymorphic) bool { return p.key == c }) {
				continue
			}
			parent, isKey := g.tableFor(t, stem), slices.Equal(t.Key, []*catalog.Column{c})
			switch {
			case isKey && (parent == nil || parent == t || parent != g.tableOf(stem)):
			case parent == nil:
				g.note(t, c, "no association: it has no foreign key, and no table is named for it")
			case len(parent.Key) != 1 || !fits(c, parent.Key[0]):
				g.note(t, c, "no association: it has no foreign key, and does not fit the key of %s", parent.Name)
			default:
				g.links = append(g.links, &link{child: t, parent: parent, from: []*catalog.Column{c}, to: parent.Key, guess: true})
			}
		}
	}
}

// A joinTable has two links and nothing of its own, but perhaps a key and timestamps.
type joinTable struct {
	table *catalog.Table
	sides [2]*link
	// pure says that it needs no model. Otherwise associations go through that.
	pure bool
}

func (g *generator) joinTables() (joins []*joinTable) {
	for _, t := range g.catalog.Tables {
		links := g.linksFrom(t)
		if t.View || len(links) != 2 || slices.ContainsFunc(links, func(l *link) bool {
			return l.parent == t || !slices.Contains(g.chosen, l.parent) || t.IsUnique(l.from) || isWithin(l.from, links[0].from) && isWithin(l.from, links[1].from)
		}) {
			continue
		}
		rest := slices.DeleteFunc(slices.Clone(t.Columns), func(c *catalog.Column) bool {
			return slices.Contains(links[0].from, c) || slices.Contains(links[1].from, c)
		})
		if slices.ContainsFunc(rest, func(c *catalog.Column) bool { return !isBookkeeping(t, c) }) {
			continue
		}
		pointedAt := slices.ContainsFunc(g.links, func(l *link) bool { return l.parent == t })
		joins = append(joins, &joinTable{t, [2]*link(links), len(rest) == 0 && links[0].toKey() && links[1].toKey() && !pointedAt})
	}
	// A join table that is named for its two sides has first claim to their plurals.
	slices.SortStableFunc(joins, func(a, b *joinTable) int { return min(len(a.ownWords()), 1) - min(len(b.ownWords()), 1) })
	return joins
}

func isWithin(some, all []*catalog.Column) bool {
	return !slices.ContainsFunc(some, func(c *catalog.Column) bool { return !slices.Contains(all, c) })
}

var stamps = []string{"created_at", "created_on", "inserted_at", "last_update", "updated_at", "updated_on"}

func isBookkeeping(t *catalog.Table, c *catalog.Column) bool {
	return slices.Equal(t.Key, []*catalog.Column{c}) || slices.Contains(stamps, snake(c.Name))
}

// ownWords returns the words of the table's name that are not those of its sides: the favorite of favorite_posts.
func (j *joinTable) ownWords() []string {
	sides := slices.Concat(words(j.sides[0].parent.Name), words(j.sides[1].parent.Name))
	return slices.DeleteFunc(words(j.table.Name), func(word string) bool {
		return slices.ContainsFunc(sides, func(side string) bool { return singular(side) == singular(word) })
	})
}
