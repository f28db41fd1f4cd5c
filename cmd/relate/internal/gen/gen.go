// Package gen writes models for the tables of a database.
//
// It works in stages: choose the tables, find the links between them, make a
// model of each table and associations of each link, name all of those, and print.
package gen

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/relate/relate/cmd/relate/internal/catalog"
	"github.com/relate/relate/internal/errs"
)

// Options say what to write models for.
type Options struct {
	Package string
	Schema  string   // empty for the connection's own
	Tables  []string // names or patterns; none for all
}

// A Result is a Go file, and what it lacks.
type Result struct {
	Source []byte
	Names  []string // that the file declares
	Models int
	// Notes list what could not be mapped, or not exactly. Each is one line.
	Notes []string
}

type generator struct {
	db      *catalog.Database
	catalog *catalog.Catalog
	chosen  []*catalog.Table
	byNoun  map[string][]*catalog.Table
	links   []*link
	models  []*model
	modelOf map[*catalog.Table]*model
	enums   []*enum
	names   namespace // of the package
	notes   []string
}

// Models reads a database and returns the file of its models.
func Models(ctx context.Context, db *catalog.Database, o Options) (*Result, error) {
	g := &generator{db: db, modelOf: map[*catalog.Table]*model{}, names: namespace{listName: true}}
	var err error
	if g.catalog, err = db.Read(ctx, o.Schema); err != nil {
		return nil, err
	}
	if err := g.choose(o.Tables); err != nil {
		return nil, err
	}
	for _, t := range g.chosen {
		if err := db.Sample(ctx, t); err != nil {
			g.note(t, nil, "its types are as declared, since its rows could not be read: %v", err)
		}
	}
	g.findLinks()
	polymorphic := g.findPolymorphic(ctx)
	g.guessLinks(polymorphic)
	joins := g.joinTables()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	g.makeModels(joins)
	g.associate(joins, polymorphic)
	for _, m := range g.models {
		m.nameAssociations()
	}
	source, err := g.print(o.Package)
	slices.Sort(g.notes)
	return &Result{Source: source, Names: g.names.all(), Models: len(g.models), Notes: slices.Compact(g.notes)}, err
}

// note records something that the models lack, about a table or one of its columns.
func (g *generator) note(t *catalog.Table, c *catalog.Column, format string, args ...any) {
	where := t.Name
	if c != nil {
		where += "." + c.Name
	}
	if slices.Contains(g.chosen, t) || t.Unusable != "" {
		g.notes = append(g.notes, oneLine(where+": "+fmt.Sprintf(format, args...)))
	}
}

func (g *generator) choose(patterns []string) error {
	if len(g.catalog.Tables) == 0 {
		return errors.New("there are no tables, or none that this user may see; on PostgreSQL, -schema chooses another schema")
	}
	wanted, err := g.matching(patterns)
	if err != nil {
		return err
	}
	for _, t := range g.catalog.Tables {
		if wanted[t] {
			g.chosen = append(g.chosen, t)
		}
		g.dropUnnameable(t)
		if t.Unusable != "" && wanted[t] {
			g.note(t, nil, "not mapped: %s", t.Unusable)
		}
	}
	g.chosen = slices.DeleteFunc(g.chosen, func(t *catalog.Table) bool { return t.Unusable != "" })
	if len(g.chosen) == 0 {
		return errors.New("no table can be mapped:\n" + strings.Join(g.notes, "\n"))
	}
	return nil
}

func (g *generator) matching(patterns []string) (map[*catalog.Table]bool, error) {
	wanted := map[*catalog.Table]bool{}
	var names []string
	for _, t := range g.catalog.Tables {
		wanted[t], names = len(patterns) == 0, append(names, t.Name)
	}
	for _, pattern := range patterns {
		pattern = strings.TrimPrefix(pattern, g.catalog.Qualifier)
		if t := g.catalog.Table(pattern); t != nil {
			wanted[t] = true
			continue
		}
		found := false
		for _, t := range g.catalog.Tables {
			if matches, _ := path.Match(pattern, t.Name); matches { // a malformed pattern is an unknown name
				wanted[t], found = true, true
			}
		}
		if !found {
			return nil, errs.Unknown(errors.New("unknown table"), pattern, "this database", names)
		}
	}
	return wanted, nil
}

// dropUnnameable takes out of a table what a model has no way to name.
func (g *generator) dropUnnameable(t *catalog.Table) {
	t.Columns = slices.DeleteFunc(t.Columns, func(c *catalog.Column) bool {
		if c.Name != "" && !strings.Contains(c.Name, ",") {
			return false
		}
		g.note(t, c, "not mapped: a db tag cannot hold a name that is empty or has a comma")
		t.ForeignKeys = slices.DeleteFunc(t.ForeignKeys, func(k catalog.ForeignKey) bool { return slices.Contains(k.Columns, c) })
		if slices.Contains(t.Key, c) {
			t.Key = nil
		}
		return true
	})
	switch {
	case t.Unusable != "":
	case len(t.Columns) == 0:
		t.Unusable = "it has no columns that can be read"
	case t.Name == "" || strings.Contains(t.Name, ".") || strings.Count(g.catalog.Qualifier, ".") > 1:
		t.Unusable = "m.Table cannot take a name that is empty or has a dot"
	}
}
