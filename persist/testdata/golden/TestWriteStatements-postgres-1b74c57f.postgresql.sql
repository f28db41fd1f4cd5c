-- statements: 6

-- statement
BEGIN

-- statement
SELECT "articles"."id", "articles"."member_id"
FROM "articles"
WHERE "articles"."id" = $1
FOR UPDATE OF "articles"
-- 1: int64 4

-- statement
UPDATE "articles"
SET "member_id" = $1
WHERE "articles"."id" = $2
-- 1: int64 1
-- 2: int64 4

-- statement
INSERT INTO "articles" ("member_id", "title", "words", "remark_total", "remarked_at")
VALUES ($1, $2, $3, $4, $5), ($6, $7, $8, $9, $10), ($11, $12, $13, $14, $15)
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
SET "articles_count" = CASE WHEN "members"."id" = $1 THEN COALESCE("articles_count", 0) + $2 WHEN "members"."id" = $3 THEN COALESCE("articles_count", 0) + $4 ELSE "members"."articles_count" END, "updated_at" = $5
WHERE "members"."id" IN (SELECT "members"."id"
  FROM "members"
  WHERE "members"."id" IN ($6, $7)
  ORDER BY "members"."id"
  FOR NO KEY UPDATE OF "members")
-- 1: int64 1
-- 2: int64 4
-- 3: int64 2
-- 4: int64 -1
-- 5: time.Time 2030-01-01T01:00:00.000001Z
-- 6: int64 1
-- 7: int64 2

-- statement
COMMIT
