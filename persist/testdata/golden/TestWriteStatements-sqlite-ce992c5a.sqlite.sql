-- statements: 7

-- statement
BEGIN

-- statement
UPDATE "articles"
SET "id" = ?
WHERE 1 = 0
-- 1: NULL

-- statement
SELECT "articles"."id", "articles"."member_id"
FROM "articles"
WHERE "articles"."id" = ?
-- 1: int64 4

-- statement
UPDATE "articles"
SET "member_id" = ?
WHERE "articles"."id" = ?
-- 1: int64 1
-- 2: int64 4

-- statement
INSERT INTO "articles" ("member_id", "title", "words", "remark_total", "remarked_at")
VALUES (?, ?, ?, ?, ?), (?, ?, ?, ?, ?), (?, ?, ?, ?, ?)
RETURNING "id"
-- 1: int64 1
-- 2: string "a"
-- 3: int64 0
-- 4: int64 0
-- 5: NULL
-- 6: int64 1
-- 7: string "b"
-- 8: int64 0
-- 9: int64 0
-- 10: NULL
-- 11: int64 1
-- 12: string "c"
-- 13: int64 0
-- 14: int64 0
-- 15: NULL

-- statement
UPDATE "members"
SET "articles_count" = CASE WHEN "members"."id" = ? THEN COALESCE("articles_count", 0) + ? WHEN "members"."id" = ? THEN COALESCE("articles_count", 0) + ? ELSE "members"."articles_count" END, "updated_at" = ?
WHERE "members"."id" IN (?, ?)
-- 1: int64 1
-- 2: int64 4
-- 3: int64 2
-- 4: int64 -1
-- 5: time.Time 2030-01-01T01:00:00.000001Z
-- 6: int64 1
-- 7: int64 2

-- statement
COMMIT
