package plan

import (
	"strconv"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/sqltext"
)

// section is a clause of the outermost SELECT.
type section uint8

// The sections, in the order of a statement.
const (
	selectClause section = iota
	fromClause
	joinClause
	whereClause
	groupClause
	havingClause
	orderClause
	limitClause
	lockClause
	sections
)

type mark struct {
	section   section
	sql, args int
}

func (b *builder) mark(s section) {
	if b.marks != nil {
		b.marks = append(b.marks, mark{s, len(b.sql), len(b.args)})
	}
}

// Clauses is a statement in ? form, cut up for another builder. No clause has
// its keyword, but for the joins and the lock.
type Clauses struct {
	Distinct                                         bool
	Select, From, Joins, Where, Group, Having, Order conn.Statement
	Limit, Offset                                    *uint64
	Lock                                             string
	// Whole is set, and nothing else, for a statement that has no such shape.
	Whole *conn.Statement
}

// Unnumbered plans the statement for a relation's records in ? form.
func Unnumbered(d sqltext.Dialect, q clause.Query) (conn.Statement, error) {
	b := newBuilder(d)
	b.number = false
	b.records(q, Whole, &Records{})
	return b.finish()
}

// Split is like Unnumbered, but gives the clauses apart.
func Split(d sqltext.Dialect, q clause.Query) (c Clauses, err error) {
	b := newBuilder(d)
	b.number, b.marks = false, []mark{}
	b.records(q, Whole, &Records{})
	b.mark(sections)
	marks := b.marks
	s, err := b.finish()
	if err != nil || len(marks) == 1 {
		return Clauses{Whole: &s}, err
	}
	var parts [sections]conn.Statement
	for i, m := range marks[:len(marks)-1] {
		next := marks[i+1]
		parts[m.section] = conn.Statement{SQL: strings.TrimPrefix(s.SQL[m.sql:next.sql], " "), Args: s.Args[m.args:next.args]}
	}
	cut := func(which section, keyword string) conn.Statement {
		parts[which].SQL = strings.TrimPrefix(parts[which].SQL, keyword)
		return parts[which]
	}
	c = Clauses{
		Distinct: strings.HasPrefix(s.SQL, "SELECT DISTINCT "), Select: parts[selectClause], From: cut(fromClause, "FROM "),
		Joins: parts[joinClause], Where: cut(whereClause, "WHERE "), Group: cut(groupClause, "GROUP BY "),
		Having: cut(havingClause, "HAVING "), Order: cut(orderClause, "ORDER BY "), Lock: parts[lockClause].SQL,
	}
	words := strings.Fields(parts[limitClause].SQL)
	for i := 0; i < len(words); i += 2 {
		n, _ := strconv.ParseUint(words[i+1], 10, 64) // we wrote it
		*either(words[i] == "LIMIT", &c.Limit, &c.Offset) = &n
	}
	return c, nil
}

// An Alias is the name that a path's table received.
type Alias struct{ Path, Table, Name string }

// Aliases returns the joined paths, depth first.
func Aliases(d sqltext.Dialect, q clause.Query) ([]Alias, error) {
	b := newBuilder(d)
	var aliases []Alias
	var add func(n *node, prefix string)
	add = func(n *node, prefix string) {
		for ; n != nil; n = n.next {
			path := prefix + n.assoc.Name
			if n.assoc.Owner.AssocAt(n.assoc.Offset).IsPolymorphic() {
				path += ":" + n.assoc.Target.Name
			}
			aliases = append(aliases, Alias{path, n.part.last.src.Full, n.part.last.alias})
			add(n.kids, path+".")
		}
	}
	if r := b.root(q, nil); r != nil {
		add(r.frame.nodes, "")
	}
	_, err := b.finish()
	return aliases, err
}
