package gen

import (
	"cmp"
	"slices"
	"strings"

	"github.com/relate/relate/cmd/relate/internal/catalog"
)

// A kind is the function of package schema that declares an association.
type kind string

const (
	belongsTo    kind = "BelongsTo"
	belongsToAny kind = "BelongsToAny"
	hasOne       kind = "HasOne"
	hasMany      kind = "HasMany"
	manyToMany   kind = "HasAndBelongsToMany"
)

// An assoc is an association's field.
type assoc struct {
	kind          kind
	owner, target *model
	wishes        []string // the names that would suit it, the best first, in snake case
	name          string
	guess         string // the columns that it is guessed from, if no constraint says so

	link        *link        // for a join table, that from it to the owner
	far         *link        // from a join table to the target
	pair        *polymorphic // in place of link
	types       []*model     // of a polymorphic belongs-to
	via, source *assoc       // of a through association; source is also the belongs-to that As names
}

// role returns what a link's parent is to its child, in snake case: the editor of editor_id.
func (l *link) role() string {
	parent := singular(snake(l.parent.Name))
	var stems []string
	for i, c := range l.from {
		own, to := snake(c.Name), snake(l.to[i].Name)
		if own == to {
			continue // a tenant, or a key that is named for its table
		}
		stems = append(stems, stem(own, to, parent))
	}
	if len(stems) == 0 {
		return parent
	}
	role := words(stems[0])
	for _, other := range stems[1:] {
		shared := 0
		for w := words(other); shared < min(len(role), len(w)) && role[shared] == w[shared]; {
			shared++
		}
		role = role[:shared]
	}
	if name := strings.Join(role, "_"); len(name) > 2 && name != strings.ReplaceAll(parent, "_", "") || name == "to" {
		return name
	}
	return parent
}

// stem returns a foreign key's name without the words that only say that it is one.
func stem(own, to, parent string) string {
	own = strings.TrimPrefix(own, "fk_")
	for _, suffix := range []string{"_id", "_" + to, "_fk", "_key", "_uuid", "_code", "_no"} {
		if rest, ok := strings.CutSuffix(own, suffix); ok {
			return rest
		}
	}
	if rest, ok := strings.CutSuffix(own, "id"); ok && rest == strings.ReplaceAll(parent, "_", "") {
		return parent
	}
	return strings.TrimPrefix(own, "id_")
}

// qualified puts a role before a collection's name, less what the two say twice: from_account and transfers give from_transfers.
func qualified(role, parent, name string) string {
	return strings.TrimSuffix(role, "_"+parent) + "_" + name
}

func (m *model) add(a *assoc) *assoc {
	a.owner, m.assocs = m, append(m.assocs, a)
	return a
}

func guessedFrom(links ...*link) string {
	var columns []string
	for _, l := range links {
		if l.guess {
			columns = append(columns, l.child.Name+"."+l.from[0].Name)
		}
	}
	return strings.Join(columns, " and ")
}

// associate gives the models both sides of each link.
func (g *generator) associate(joins []*joinTable, pairs []*polymorphic) {
	up, down := map[*link]*assoc{}, map[*link]*assoc{}
	for _, child := range g.models {
		links := g.linksFrom(child.table)
		for _, l := range links {
			if parent := g.modelOf[l.parent]; parent == nil {
				g.note(l.child, l.from[0], "no association: %s is not among the tables chosen", l.parent.Name)
			} else {
				up[l], down[l] = g.addLink(l, child, parent, links)
			}
		}
	}
	for _, p := range pairs {
		g.addPolymorphic(p)
	}
	for _, j := range joins {
		for i, near := range j.sides {
			far := j.sides[1-i]
			a := &assoc{kind: manyToMany, target: g.modelOf[far.parent], link: near, far: far, guess: guessedFrom(near, far)}
			if !j.pure {
				a.kind, a.via, a.source = hasMany, down[near], up[far]
			}
			if a.wishes = g.wishes(j, near, far); j.pure || a.via != nil {
				g.modelOf[near.parent].add(a)
			}
		}
	}
}

func (g *generator) addLink(l *link, child, parent *model, siblings []*link) (up, down *assoc) {
	role := l.role()
	up = child.add(&assoc{kind: belongsTo, target: parent, link: l, guess: guessedFrom(l), wishes: []string{role}})
	if !strings.HasSuffix(role, parent.noun) {
		up.wishes = append(up.wishes, role+"_"+parent.noun)
	}
	if len(l.from) > 1 || role == parent.noun && snake(l.from[0].Name) != role+"_id" {
		up.wishes = append(up.wishes, role+"_by_"+snake(l.from[len(l.from)-1].Name))
	}
	if child.table.View { // a view's rows are about the parent, and do not belong to it
		return up, nil
	}
	down = &assoc{kind: hasMany, target: child, link: l, guess: up.guess}
	name := child.nouns
	if l.child.IsUnique(l.from) {
		down.kind, name = hasOne, child.noun
	}
	alone := !slices.ContainsFunc(siblings, func(o *link) bool { return o != l && o.parent == l.parent })
	if alone || role == parent.noun {
		down.wishes = []string{name}
	}
	if role != parent.noun {
		down.wishes = append(down.wishes, qualified(role, parent.noun, name))
	}
	return up, parent.add(down)
}

func (g *generator) addPolymorphic(p *polymorphic) {
	child := g.modelOf[p.child]
	guess := p.child.Name + "." + p.typeColumn.Name + " and " + p.key.Name
	up := child.add(&assoc{kind: belongsToAny, pair: p, guess: guess, wishes: []string{p.name}})
	for i, stored := range p.stored {
		parent := g.modelOf[p.parents[i]]
		taken := func(m *model) bool { return m != parent && m.typeName == stored }
		if parent == nil || cmp.Or(parent.typeName, stored) != stored || slices.ContainsFunc(g.models, taken) {
			g.note(p.child, p.typeColumn, "the type %q is left out: %s has no model, or is stored under another name too", stored, p.parents[i].Name)
			continue
		}
		if parent.typeName, up.types = stored, append(up.types, parent); child.table.View {
			continue
		}
		down, name := &assoc{kind: hasMany, target: child, pair: p, source: up, guess: guess}, child.nouns
		if p.child.IsUnique([]*catalog.Column{p.typeColumn, p.key}) {
			down.kind, name = hasOne, child.noun
		}
		parent.add(down).wishes = []string{name, p.name + "_" + name}
	}
}

// wishes returns the names for the far side of a join table.
func (g *generator) wishes(j *joinTable, near, far *link) (names []string) {
	target, role := g.modelOf[far.parent], far.role()
	if near.parent != far.parent {
		names = []string{target.nouns}
	}
	if role != target.noun {
		names = append(names, plural(role))
	}
	if own := j.ownWords(); len(own) > 0 {
		names = append(names, singular(strings.Join(own, "_"))+"_"+target.nouns)
	}
	if near.parent == far.parent {
		names = append(names, target.nouns)
	}
	return names
}

// nameAssociations names the fields: parents first, then children, then what join tables lead to.
func (m *model) nameAssociations() {
	rank := func(a *assoc) int {
		switch {
		case a.kind == belongsTo || a.kind == belongsToAny:
			return 0
		case a.far == nil:
			return 1
		}
		return 2
	}
	slices.SortStableFunc(m.assocs, func(a, b *assoc) int { return rank(a) - rank(b) })
	for _, a := range m.assocs {
		var names []string
		for _, wish := range append(a.wishes, "related_"+a.wishes[0]) {
			names = append(names, exported(wish))
		}
		a.name = m.names.claim(names...)
	}
}
