CREATE TABLE things (
	id INTEGER PRIMARY KEY, big BIGINT NOT NULL, ratio DOUBLE, price DECIMAL(10, 2) NOT NULL, done BOOLEAN NOT NULL, raw BLOB,
	at DATETIME NOT NULL, day DATE, iso DATETIME, seconds TIMESTAMP, millis DATETIME, doc JSON, text_uuid UUID, raw_uuid UUID,
	untyped, mixed, imported INTEGER, old_flag BOOLEAN, "we`ird""
name" TEXT,
	double INT GENERATED ALWAYS AS (big / 2)
);
INSERT INTO things VALUES (1, 9007199254740993, 0.5, 12.35, 1, x'00ff', '2024-02-29 10:00:00', '2024-02-29', '2024-02-29T10:00:00Z', 1709200800, 1709200800123,
	'{"a":[1]}', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', x'a0eebc999c0b4ef8bb6d6bb9bd380a11', 7, 1, 'n/a', 't', 'x');
INSERT INTO things (id, big, price, done, at, mixed) VALUES (2, 0, 0, 0, '2024-03-01 00:00:00.5', 'one');
CREATE TABLE blanks (
	id INTEGER PRIMARY KEY AUTOINCREMENT, state TEXT NOT NULL DEFAULT 'new', active BOOLEAN NOT NULL DEFAULT 1, count INT NOT NULL DEFAULT 0,
	stock INT DEFAULT 0, price NUMERIC NOT NULL DEFAULT 0, note TEXT DEFAULT NULL
);
CREATE TABLE years (year INT PRIMARY KEY, thing REFERENCES THINGS, lost INT REFERENCES nowhere (id));
CREATE VIEW totals AS SELECT COUNT(*) AS n, MAX(big) / 2.0 AS half FROM things;
CREATE VIEW broken AS SELECT * FROM nowhere;
CREATE VIRTUAL TABLE boxes USING rtree (id, low, high)
