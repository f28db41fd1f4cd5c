package columns

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/schema"
)

type Sensor struct {
	schema.Record
	ID       int64
	Name     string
	Day      time.Time
	Readings schema.Many[Reading]
}

type Reading struct {
	schema.Record
	ID       int64
	SensorID int64
	Sensor   schema.One[Sensor]
}

func (r *Reading) Define(m *schema.Model[Reading]) { schema.BelongsTo(m, &r.Sensor).Touch() }

func findings(t *testing.T, db *testdb.DB, model schema.ModelType) []string {
	t.Helper()
	return expect.Map(expect.Of(schema.Check(ctx, db, model)).OK(t), func(f schema.Finding) string { return f.Kind.String() + ": " + f.Message })
}

func TestCheckComparesFieldsWithColumns(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE sensors (id BIGINT PRIMARY KEY, name $text, day DATE NOT NULL);
			CREATE TABLE readings (id $id, sensor_id BIGINT); CREATE INDEX by_sensor ON readings (sensor_id)`)
		found := findings(t, db, schema.Type[Sensor]())
		expect.Equal(t, len(found), 4)
		expect.Contains(t, strings.Join(found, "\n"), "key not generated: an insert leaves a zero Sensor.ID", `db:"id,natural"`,
			"nullable column: sensors.name can be NULL", "type mismatch: sensors.day is", "add date to its db tag", "nothing to touch: Reading.sensor has Touch")

		db.Run(t, "INSERT INTO readings (sensor_id) VALUES (NULL)")
		expect.Contains(t, strings.Join(findings(t, db, schema.Type[Sensor]()), "\n"), "readings.sensor_id can be NULL")
	})
}

func TestCheckReadsTheSpellingsOfSQLitesTimes(t *testing.T) {
	db := testdb.SQLite(t)
	mend(t, db, schema.Type[timeItem]())
	db.Run(t, "INSERT INTO items VALUES (1, '2024-03-04'), (2, CURRENT_TIMESTAMP), (3, '2999-03-04 05:06:07+00:00'), (4, '2024-03-04 05:06:07.120000')")
	expect.Equal(t, len(findings(t, db, schema.Type[timeItem]())), 0)
	for stored, remedy := range map[string]string{"'2024-03-04T05:06:07'": "iso", "1700000000": "unix", "'2024-03-04 05:06:07+09:00'": "in UTC"} {
		db.Run(t, "REPLACE INTO items VALUES (5, "+stored+")")
		expect.Contains(t, fmt.Sprint(findings(t, db, schema.Type[timeItem]())), "type mismatch", strings.Trim(stored, "'"), remedy)
	}
}

func TestCheckNamesTheTagThatAColumnNeeds(t *testing.T) {
	db := testdb.Postgres(t)
	for _, tt := range []struct {
		column string
		model  schema.ModelType
		remedy string
	}{
		{"jsonb", schema.Type[Item[plain[[]string]]](), "add json"},
		{"text[]", schema.Type[Item[asJSON[[]string]]](), "remove json"},
		{"bigint", schema.Type[timeItem](), "unix"},
		{"text", schema.Type[timeItem](), "iso"},
		{"timestamp", schema.Type[Item[asDate]](), "no format for a timestamp"},
		{"bigint", schema.Type[Item[asInterval]](), "remove interval"},
	} {
		db.Run(t, "DROP TABLE IF EXISTS items; CREATE TABLE items (id BIGINT PRIMARY KEY, c_v "+tt.column+" NOT NULL)")
		expect.Contains(t, fmt.Sprint(findings(t, db, tt.model)), "type mismatch", tt.remedy)
	}
}

func TestCheckOnMySQL(t *testing.T) {
	db := testdb.MariaDB(t)
	mend(t, db, schema.Type[timeItem]())
	for options, n := range map[string]int{"loc=Europe%2FLondon": 1, "loc=Europe%2FLondon&parseTime=true": 0, "timeTruncate=1s": 1} {
		expect.Equal(t, strings.Count(fmt.Sprint(findings(t, reopen(t, db, options), schema.Type[timeItem]())), "shifted times"), n)
	}
	for _, index := range []string{"KEY (account_id) IGNORED", "FULLTEXT (account_id)"} {
		db.Run(t, `DROP TABLE IF EXISTS accounts, entries; CREATE TABLE accounts (id $text PRIMARY KEY);
			CREATE TABLE entries (id $id, account_id $text NOT NULL, `+index+")")
		expect.Contains(t, fmt.Sprint(findings(t, db, schema.Type[Account[string, string]]())), "missing index")
	}
}
