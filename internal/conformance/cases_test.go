package conformance

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io/fs"
	"os"
	"reflect"
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"
)

var folder = os.DirFS(cmp.Or(os.Getenv("CONFORMANCE_DIR"), "testdata"))

// eachCase runs every case of a world as a subtest of its name.
func eachCase[C any](t *testing.T, folder fs.FS, world string, run func(*testing.T, C)) {
	files, err := fs.Glob(folder, world+"/*.jsonl")
	if err != nil || len(files) == 0 {
		t.Fatalf("no cases in %s (%v)", world, err)
	}
	for _, file := range files {
		for line := range bytes.Lines(must(fs.ReadFile(folder, file))) {
			if len(bytes.TrimSpace(line)) == 0 {
				continue
			}
			var named struct{ Name string }
			if err := json.Unmarshal(line, &named); err != nil {
				t.Fatalf("%s: %v", file, err)
			}
			t.Run(named.Name, func(t *testing.T) {
				defer func() {
					if cause := recover(); cause != nil {
						t.Errorf("%v\n%s", cause, line)
					}
				}()
				var c C
				check(decode(line, &c))
				run(t, c)
			})
		}
	}
}

// needWorld skips a world that CONFORMANCE_DIR does not have.
func needWorld(t *testing.T, world string) {
	if _, err := fs.Stat(folder, world); err != nil && os.Getenv("CONFORMANCE_DIR") != "" {
		must(fs.Stat(folder, map[string]string{"blog": "club", "club": "blog"}[world]))
		t.Skipf("CONFORMANCE_DIR has no %s", world)
	}
}

// check and must end the case with an error; eachCase reports it.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[V any](v V, err error) V {
	check(err)
	return v
}

// as is a type assertion whose panic eachCase reports.
func as[V any](v any) V { return v.(V) } //nolint:errcheck // a malformed case fails

// asJSON returns v as it would be decoded from a case.
func asJSON(v any) (decoded any) {
	check(decode(must(json.Marshal(v)), &decoded))
	return decoded
}

func same(t *testing.T, what string, want, got any) {
	t.Helper()
	if diff := gocmp.Diff(asJSON(want), asJSON(got)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// fieldOf returns the field that a column or an association is named for.
func fieldOf(record any, name string) reflect.Value {
	return reflect.ValueOf(record).Elem().FieldByNameFunc(func(field string) bool {
		return strings.EqualFold(field, strings.ReplaceAll(name, "_", ""))
	})
}

func slotOf(record any, name string) any { return fieldOf(record, name).Addr().Interface() }

func idOf(record any) int64 { return fieldOf(record, "id").Int() }

// listOf returns the records in what Get gave: nil, a pointer or a list.
func listOf(got any) []any {
	list := []any{}
	switch v := reflect.ValueOf(got); {
	case v.Kind() == reflect.Slice:
		for _, record := range v.Seq2() {
			list = append(list, record.Interface())
		}
	case got != nil && !v.IsNil():
		list = append(list, got)
	}
	return list
}

func idsOf(records any) []int64 {
	ids := []int64{}
	for _, record := range listOf(records) {
		ids = append(ids, idOf(record))
	}
	return ids
}
