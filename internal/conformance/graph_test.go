package conformance

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

func loadFourWays[T any](r reading, rel relation.Relation[T]) {
	owners := must(rel.All(ctx, r.db))
	for _, owner := range owners {
		for _, path := range r.Load {
			r.loadPath(owner, path)
		}
	}
	same(r.T, "one owner at a time", r.Want, r.graph(owners, r.Load))

	for _, way := range []struct {
		name string
		rel  relation.Relation[T]
		most int
	}{
		{"Preload", rel.Preload(r.Load...), r.MaxStatements},
		{"Includes", rel.Includes(r.Load...), r.MaxStatements},
		{"EagerLoad", rel.EagerLoad(r.Load...), 1},
	} {
		r.db.Take()
		records, err := way.rel.All(ctx, r.db)
		if r.Polymorphic && way.name == "EagerLoad" {
			if !errors.Is(err, schema.ErrPolymorphic) {
				r.Errorf("EagerLoad gave %v, want ErrPolymorphic", err)
			}
			continue
		}
		if err != nil {
			r.Fatalf("%s: %v\n%s", way.name, err, way.rel)
		}
		same(r.T, way.name, r.Want, r.graph(records, r.Load))
		if n := len(r.db.Take()); n > way.most {
			r.Errorf("%s took %d statements, want at most %d", way.name, n, way.most)
		}
	}
}

func modelName(record any) string { return reflect.TypeOf(record).Elem().Name() }

// held returns what a loaded association holds.
func held(record any, name string) any {
	return fieldOf(record, name).Addr().MethodByName("MustGet").Call(nil)[0].Interface()
}

func (r reading) loadPath(record any, path string) {
	name, rest, more := strings.Cut(path, ".")
	if !fieldOf(record, name).IsValid() { // below a polymorphic association
		return
	}
	blogModels[modelName(record)].load(r.db, record, name)
	for _, target := range listOf(held(record, name)) {
		if more {
			r.loadPath(target, rest)
		}
	}
}

type node = map[string]any

func (r reading) graph(records any, paths []string) []node {
	return r.nodes(records, "", paths)
}

// nodes describes the records at a path, and those of the paths that lie below it.
func (r reading) nodes(records any, prefix string, paths []string) []node {
	nodes := []node{}
	for _, record := range listOf(records) {
		n := node{"id": idOf(record)}
		for _, path := range paths {
			rest, below := strings.CutPrefix(path, prefix)
			if name, _, _ := strings.Cut(rest, "."); below && fieldOf(record, name).IsValid() {
				n[name] = r.association(record, name, prefix+name, paths)
			}
		}
		nodes = append(nodes, n)
	}
	return nodes
}

func (r reading) association(record any, name, path string, paths []string) any {
	targets := held(record, name)
	nodes := r.nodes(targets, path+".", paths)
	if reflect.ValueOf(targets).Kind() == reflect.Slice {
		if !slices.Contains(r.Ordered, path) {
			slices.SortStableFunc(nodes, func(a, b node) int { return cmp.Compare(as[int64](a["id"]), as[int64](b["id"])) })
		}
		return nodes
	}
	if len(nodes) == 0 {
		return nil
	}
	if _, polymorphic := slotOf(record, name).(*schema.Any); polymorphic {
		nodes[0]["type"] = modelName(targets)
	}
	return nodes[0]
}
