CREATE TABLE things (
	id BIGINT UNSIGNED PRIMARY KEY AUTO_INCREMENT, tiny TINYINT NOT NULL COMMENT '+build ignore\nBig int', huge BIGINT UNSIGNED, whole DECIMAL(9), ratio DOUBLE,
	price DECIMAL(30, 10) NOT NULL, done BOOLEAN NOT NULL, level TINYINT(1), flag BIT(1), bits BIT(12), raw BLOB,
	at DATETIME(6) NOT NULL, day DATE, took TIME, born YEAR, doc JSON, token BINARY(16),
	mood ENUM('so so', 'so-so', 'it''s, \\ ok', ''), colours SET('red', 'blue'),
	twice INT AS (tiny * 2) VIRTUAL
) COMMENT 'Things.\n//go:generate echo';
INSERT INTO things (tiny, huge, whole, ratio, price, done, level, flag, bits, raw, at, day, took, born, doc, token, mood, colours) VALUES
	(3, 18446744073709551615, 123456789, 0.5, 12345678901234567890.0123456789, 1, 5, 1, 2049, x'00ff', '2024-02-29 10:00:00', '2024-02-29', '-30:00:01', 1999,
	'[1]', x'a0eebc999c0b4ef8bb6d6bb9bd380a11', 3, 'red,blue');
INSERT INTO things (tiny, price, done, at) VALUES (0, 0, 0, '2024-03-01 00:00:00.5');
CREATE TABLE blanks (
	id INT PRIMARY KEY AUTO_INCREMENT, state VARCHAR(9) NOT NULL DEFAULT 'new', active BOOLEAN NOT NULL DEFAULT 1, count INT NOT NULL DEFAULT 0,
	stock INT DEFAULT 0, price DECIMAL(5, 2) NOT NULL DEFAULT 0, note TEXT DEFAULT NULL, word VARCHAR(9) DEFAULT 'NULL'
);
CREATE TABLE years (year INT PRIMARY KEY DEFAULT 0) WITH SYSTEM VERSIONING;
CREATE VIEW totals AS SELECT COUNT(*) AS n FROM things;
CREATE SEQUENCE numbers
