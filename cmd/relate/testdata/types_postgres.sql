CREATE TYPE mood AS ENUM ('so so', 'so-so', '', '") + panic("x', 'é');
CREATE DOMAIN amount AS numeric(30, 10) DEFAULT 1.5;
CREATE TABLE things (
	id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, small smallint NOT NULL, whole numeric(9), ratio real, price amount NOT NULL, done boolean NOT NULL, raw bytea,
	at timestamptz NOT NULL, day date, took interval, opens time, doc jsonb, token uuid, mood mood, host inet, words tsvector,
	tags text[], grid int[], gaps bigint[], moods mood[], days date[], docs jsonb[],
	double int GENERATED ALWAYS AS (small * 2) STORED
);
COMMENT ON TABLE things IS E'Things.\n//go:generate echo\n*/ func init() {}';
COMMENT ON COLUMN things.small IS E'+build ignore\r\nBig int \uFEFF';
INSERT INTO things (small, whole, ratio, price, done, raw, at, day, took, opens, doc, token, mood, host, words, tags, grid, gaps, moods, days, docs) VALUES
	(3, 123456789, 0.5, 12345678901234567890.0123456789, true, '\x00ff', '2024-02-29 10:00:00Z', '2024-02-29', '1 day 00:00:01', '09:30', '{"a":[1]}',
	'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', 'so-so', '10.1.2.3/8', 'a b', '{x,"y,z"}', '{{1,2},{3,4}}', '{1,NULL}', '{é}', '{2024-02-29}', ARRAY['{"a":1}'::jsonb]);
INSERT INTO things (small, done, at) VALUES (0, false, '2024-03-01 00:00:00.5Z');
CREATE TABLE blanks (
	id serial PRIMARY KEY, state text NOT NULL DEFAULT 'new', active boolean NOT NULL DEFAULT true, count int NOT NULL DEFAULT 0,
	stock int DEFAULT 0, price amount, note text DEFAULT NULL, tags text[] NOT NULL DEFAULT '{}', number serial
);
CREATE SCHEMA other;
CREATE TABLE other.owners (id int PRIMARY KEY);
CREATE TABLE years (year int PRIMARY KEY, owner_id int REFERENCES other.owners) PARTITION BY RANGE (year);
CREATE TABLE early_years PARTITION OF years FOR VALUES FROM (0) TO (2000);
CREATE TABLE tokens (id uuid PRIMARY KEY DEFAULT md5('a')::uuid, year int REFERENCES years, parent_id uuid REFERENCES tokens);
INSERT INTO years VALUES (1999);
INSERT INTO tokens (year) VALUES (1999);
INSERT INTO tokens VALUES (md5('b')::uuid, NULL, md5('a')::uuid);
CREATE MATERIALIZED VIEW totals AS SELECT COUNT(*) AS n FROM things;
CREATE TABLE nothing ()
