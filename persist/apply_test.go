package persist_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"net/netip"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

func body(text string) persist.Input { return persist.JSON(strings.NewReader(text)) }
func form(text string) persist.Input { return persist.FormBody(strings.NewReader(text)) }

type address struct{ netip.Addr }

func (*address) Scan(any) error { return nil }

// Entry has a field of each kind, and nests in itself.
type Entry struct {
	schema.Record
	ID      int64
	EntryID *int64
	Text    string
	Note    *string
	Big     int64
	Small   uint8
	Maybe   sql.NullInt32
	Price   float64
	On      bool
	At      *time.Time
	UUID    [16]byte
	Data    json.RawMessage
	Host    *address
	Entries schema.Many[Entry]
}

func (e *Entry) Define(m *schema.Model[Entry]) {
	schema.HasMany(m, &e.Entries).AcceptsNested(schema.Nested[Entry]{AllowDestroy: true})
}

func TestValuesAsPeopleSendThem(t *testing.T) {
	db, berlin := testdb.SQLite(t), expect.Of(time.LoadLocation("Europe/Berlin")).OK(t)
	for _, c := range []struct {
		want   string // the field's JSON, or a part of the message
		field  string
		inputs []any // a form's value, JSON, or a Go value
	}{
		{"9007199254740993", "big", []any{" 9007199254740993\u00a0", "+09007199254740993", json.RawMessage("9007199254740993"), uint64(1<<53 + 1)}},
		{"12", "big", []any{"12.0", json.RawMessage("12.000"), 12.0, new(12)}},
		{"whole number", "big", []any{"1,5", "1.5", "1.000", "1 000", "0x10", "1e3", float64(1 << 60), true}},
		{"out of range", "big", []any{"9223372036854775808"}},
		{"out of range", "small", []any{"256", "-1"}},
		{"cannot be empty", "big", []any{"", "  ", nil}},
		{`{"Int32":0,"Valid":false}`, "maybe", []any{"", " ", nil, json.RawMessage(`""`)}},
		{"null", "note", []any{"", nil}},
		{`" a "`, "text", []any{" a "}},
		{"not UTF-8", "text", []any{"caf\xe9", json.RawMessage("\"caf\xe9\""), json.RawMessage(`"\ud800"`)}},
		{"\"\ufffd\"", "text", []any{json.RawMessage(`"\uFFFD"`)}},
		{"NUL", "text", []any{"a\x00"}},
		{"single value", "text", []any{json.RawMessage(`["a"]`)}},
		{"1.5", "price", []any{" 1.5 ", "15e-1", json.RawMessage("1.5")}},
		{"with a point", "price", []any{"1,5", "NaN", "Inf", "1_0", "$1"}},
		{"out of range", "price", []any{"1e999"}},
		{"true", "on", []any{"1", "TRUE", " On ", "0&on=1", json.RawMessage("true"), 1}},
		{"false", "on", []any{"0", "False", "OFF", ""}},
		{"must be 1, true", "on", []any{"maybe", "2"}},
		{`"2025-03-04T00:00:00Z"`, "at", []any{"2025-03-04", "2025-03-04T01:00", " 2025-03-04 01:00:00.000 ", "2025-03-04t09:00:00%2B09:00", "2025-03-04T00:00Z", time.Unix(1741046400, 0)}},
		{"written like", "at", []any{"03/04/2025", "2025-02-30", "4 March 2025", "20250304"}},
		{"skip or repeat", "at", []any{"2025-03-30T02:30", "2025-10-26T02:30"}},
		{"[255,0,0,0,0,0,0,0,0,0,0,0,0,0,0,10]", "uuid", []any{" FF000000-0000-0000-0000-00000000000a "}},
		{"must be a UUID", "uuid", []any{"sixteen letters!"}},
		{`{"a":[1]}`, "data", []any{`{"a":[1]}`, json.RawMessage(`{"a": [1]}`), map[string][]int{"a": {1}}}},
		{`"10.0.0.1"`, "host", []any{" 10.0.0.1 "}},
		{"not valid", "host", []any{"10.0.0"}},
	} {
		for _, given := range c.inputs {
			input := persist.Map(map[string]any{c.field: given})
			switch given := given.(type) {
			case string:
				input = form("\ufeff" + c.field + "=" + given)
			case json.RawMessage:
				input = body("\ufeff{\"" + c.field + "\": " + string(given) + "}\r\n")
			}
			e := &Entry{Note: new("was"), Maybe: sql.NullInt32{Valid: true}, On: c.want == "false"}
			if err := persist.Apply(ctx, db, e, input, persist.Permit(c.field), persist.InLocation(berlin)); err != nil {
				expect.Error(t, err, persist.ErrInvalid, c.field+" ", c.want)
				expect.Equal(t, json.Valid([]byte(c.want)), false)
				continue
			}
			field := reflect.ValueOf(e).Elem().FieldByNameFunc(func(name string) bool { return strings.EqualFold(name, c.field) })
			if got := string(expect.Of(json.Marshal(field.Interface())).OK(t)); got != c.want {
				t.Errorf("%s = %q gave %s, want %s", c.field, given, got, c.want)
			}
		}
	}
}

func TestRecordsKeepTheirOrder(t *testing.T) {
	db := testdb.SQLite(t)
	const huge = "99999999999999999999999"
	indexed := "entries_attributes[" + huge + "][text]=c&entries_attributes[10][text]=b&entries_attributes[9][text]=a"
	for _, input := range []persist.Input{
		form(indexed), persist.Form(expect.Of(url.ParseQuery(indexed)).OK(t)),
		form("entries_attributes[z][text]=a&entries_attributes[1][text]=b&entries_attributes[m][text]=c"),
		persist.Form(url.Values{"entries_attributes[n10][text]": {"c"}, "entries_attributes[n9][text]": {"b"}, "entries_attributes[m][text]": {"a"}}),
		body(`{"entries_attributes": {"10": {"text": "c"}, "9": {"text": "b"}, "0": {"text": "a"}}}`),
		body(`{"entries_attributes": {"z": {"text": "a"}, "id": {"text": "b"}, "m": {"text": "c"}}}`),
		persist.Map(map[string]any{"entries_attributes": []map[string]string{{"text": "a"}, {"text": "b"}, {"text": "c"}}}),
	} {
		e := &Entry{}
		expect.OK(t, persist.Apply(ctx, db, e, input, persist.Permit("entries.*")))
		expect.Equal(t, expect.Map(e.Entries.MustGet(), func(e *Entry) string { return e.Text }), []string{"a", "b", "c"})
	}
}

func TestMalformedAndOversizedInput(t *testing.T) {
	db, loop := testdb.SQLite(t), map[string]any{}
	loop["entries_attributes"] = []any{loop}
	for _, c := range []struct {
		input persist.Input
		kind  error
		text  string
	}{
		{body(""), persist.ErrInvalid, "not JSON"},
		{body(`{"text": "a"`), persist.ErrInvalid, "not JSON"},
		{body(`{} {}`), persist.ErrInvalid, "more follows"},
		{body(`[]`), persist.ErrInvalid, "must be an object"},
		{body("\xff\xfe{\x00}\x00"), persist.ErrInvalid, "UTF-16"},
		{body(`{"entries_attributes": [{}, {"on": 0, "on": 1}]}`), persist.ErrInvalid, "entries[1].on is given twice"},
		{body(`{"entries_attributes": {"text": "a"}}`), persist.ErrInvalid, "needs an id or an index"},
		{body(`{"entries_attributes": [{"_destroy": "yes please"}]}`), persist.ErrInvalid, "entries[0]._destroy"},
		{form("text=%zz"), persist.ErrInvalid, "text has a faulty % escape"},
		{form("entries_attributes[][text]=a"), persist.ErrInvalid, "give each record an index"},
		{form("entries_attributes[0=a"), persist.ErrInvalid, "unbalanced"},
		{form("text=a&text[x]=b"), persist.ErrInvalid, "value of its own"},
		{body(strings.Repeat("[", 1<<20)), persist.ErrTooLarge, "64 levels"},
		{form("a" + strings.Repeat("[a]", 1<<20)), persist.ErrTooLarge, "64 levels"},
		{persist.Map(loop), persist.ErrTooLarge, "64 levels"},
		{body(`{"text": "` + strings.Repeat("a", 8<<20) + `"}`), persist.ErrTooLarge, "8388608 bytes"},
		{body(`{"entries_attributes": [{"entries_attributes": [` + strings.Repeat("{},", 9999) + `{}]}]}`), persist.ErrTooManyRecords, "10001"},
		{persist.Input{}, query.ErrMalformed, "zero value"},
		{persist.JSON(nil), query.ErrMalformed, "nil"},
	} {
		expect.Error(t, persist.Apply(ctx, db, &Entry{}, c.input, persist.PermitAll()), c.kind, c.text)
	}
	e := &Entry{}
	expect.OK(t, persist.Apply(ctx, db, e, body(`{"entries_attributes": [`+strings.Repeat("{},", 20_000)+`{}]}`), persist.PermitAll(), persist.WithLimits(persist.Limits{Records: 20_001})))
	expect.Equal(t, len(e.Entries.MustGet()), 20_001)
	expect.Error(t, persist.Apply(ctx, db, e, body(`{}`), persist.Permit("entries.txet")), schema.ErrUnknownColumn, "did you mean text")
}

func TestNobodyReachesWhatIsNotTheirs(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		m := find[club.Member](t, db, 1)
		err := persist.Apply(ctx, db, m, form("member[name]=x&member[id]=2&member[articles_count]=9&member[drafts_attributes][0][title]=x"+
			"&member[address_id]=2&member[address_attributes][id]=2&member[articles_attributes][7][member_id]=2&member[articles_attributes][7][words]=many"+
			"&member[articles_attributes][8][id]=1&member[articles_attributes][8][remarks_attributes][a][id]=3&member[skills_attributes][id]=3&token=abc",
		), persist.PermitAll(), persist.Under("member"))
		expect.Equal(t, problems(t, err), []string{
			"id not_permitted", "articles_count not_permitted", "drafts_attributes not_permitted", "address_id not_permitted", "address not_found",
			"articles[7].member_id not_permitted", "articles[7].words invalid", "articles[8].remarks[a] not_found", "skills[0] not_found",
		})
		expect.Error(t, err, relation.ErrNotFound)
		expect.Equal(t, []any{m.Name, m.Articles.Loaded()}, []any{"full", false})

		err = persist.Apply(ctx, db, m, body(`{"name": "x", "articles_attributes": [{"id": " 1 ", "words": 1, "_destroy": 1}], "badge_attributes": {}}`), persist.Permit("articles.title"))
		expect.Equal(t, problems(t, err), []string{"name not_permitted", "badge_attributes not_permitted", "articles[0].words not_permitted", "articles[0]._destroy not_permitted"})
		expect.Error(t, persist.Apply(ctx, db, &club.Car{}, body(`{"type": "Bicycle"}`), persist.Permit("type")), persist.ErrNotPermitted, "type")
		expect.Error(t, persist.Apply(ctx, db, &club.Attachment{}, body(`{"attachable_type": "Member"}`), persist.PermitAll()), persist.ErrNotPermitted)
	})
}

func TestSavingReportsTheIndexAsSubmitted(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		m := find[club.Member](t, db, 1)
		expect.OK(t, persist.Apply(ctx, db, m, body(`{"articles_attributes": {"5": {"title": "skip"}, "6": {"id": 3, "title": ""},
			"17": {"title": "ok", "remarks_attributes": [{"body": "ok"}, {"body": ""}]}}}`), persist.PermitAll()))
		expect.Equal(t, string(expect.Of(json.Marshal(persist.Save(ctx, db, m))).OK(t)), `{"errors":[`+
			`{"path":"articles[17].remarks[1].body","code":"invalid","message":"must not be blank"},`+
			`{"path":"articles[6].title","code":"invalid","message":"must not be blank"}]}`)
	})
}

func TestNestedWritesUnderConstraints(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		ann, built := &Clerk{Name: "ann"}, &Till{}
		s := newShop(t, db, ann, &Clerk{Name: "unmentioned"})
		submit := func(format string, args ...any) error {
			if err := persist.Apply(ctx, db, s, body(fmt.Sprintf(format, args...)), persist.PermitAll()); err != nil {
				return err
			}
			return persist.Save(ctx, db, s)
		}
		expect.OK(t, persist.Singular(s, &s.Till).Build(ctx, built))
		expect.OK(t, submit(`{"till_attributes": {"name": "filled"}, "sales_attributes": [{"number": 4, "lines_attributes": [{"code": "a", "amount": 1}]}],
			"clerks_attributes": [{"name": "ann", "senior": "on", "tills_attributes": [{"name": "hers"}]}, {"id": %d, "_destroy": true}]}`, ann.ID))
		expect.Equal(t, []any{built.Name, built.Persisted()}, []any{"filled", true})
		expect.Equal(t, db.Table(t, "SELECT name, senior, (SELECT COUNT(*) FROM shifts WHERE clerk_id = c.id) FROM clerks c ORDER BY 1"), "ann 1 1; unmentioned 0 0")

		ann = s.Clerks.MustGet()[1]
		hers := ann.Tills.MustGet()[0].ID
		s = find[Shop](t, db, s.ID)
		expect.OK(t, submit(`{"sales_attributes": {"id": 4, "lines_attributes": [{"code": "a", "amount": 2}, {"code": "b", "amount": 3}]},
			"clerks_attributes": {"id": %d, "tills_attributes": [{"id": "%x", "_destroy": 1}]}}`, ann.ID, hers))
		expect.Equal(t, db.Table(t, `SELECT code, amount, sale_number FROM "lines" ORDER BY 1`), "a 2 4; b 3 4")
		expect.Equal(t, db.Table(t, "SELECT COUNT(*), (SELECT COUNT(*) FROM shifts) FROM tills"), "2 0")
		expect.Error(t, submit(`{"sales_attributes": [{}, {}, {}, {}]}`), persist.ErrTooManyRecords, "may have 3")
		expect.Error(t, submit(`{"sales_attributes": [{"id": 5}]}`), relation.ErrNotFound)
	})
}

// Any input is applied, or refused with problems and nothing changed.
func fuzzApply(f *testing.F, parse func(string) persist.Input, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	db := testdb.SQLite(f)
	f.Fuzz(func(t *testing.T, text string) {
		e := &Entry{}
		err := persist.Apply(ctx, db, e, parse(text), persist.PermitAll())
		if err == nil {
			return
		}
		expect.Equal(t, len(problems(t, err)) > 0, true)
		expect.Equal(t, reflect.ValueOf(*e).IsZero(), true)
	})
}

func FuzzJSON(f *testing.F) {
	fuzzApply(f, body, `{"text": "a", "big": 1e400, "data": {"a": [null]}, "at": "2025-03-04T10:00"}`, "\ufeff{\"on\": \"\xff\"}",
		`{"entries_attributes": {"0": {"id": "1", "_destroy": []}, "x": {"entries_attributes": [{"uuid": ""}, 1]}}}`, `{"id": {}, "host": [1]}`)
}

func FuzzForm(f *testing.F) {
	fuzzApply(f, form, "text=a+b&on=0&on=1", "entries_attributes[0][entries_attributes][id]=1", "a[b]c=1&[=]&%", "entries_attributes=&data[a][b]=%ff")
}
