-- statements: 137

-- statement
BEGIN

-- statement
INSERT INTO "members" ("name", "address_id", "articles_count", "drafts_count", "updated_at")
VALUES ($1, $2, $3, $4, $5)
RETURNING "id"
-- 1: string "new"
-- 2: NULL
-- 3: int64 0
-- 4: int64 0
-- 5: time.Time 2030-01-01T01:00:00.000001Z

-- statement
COMMIT

-- statement
BEGIN

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM "articles"
WHERE "articles"."id" = $1
LIMIT 1
-- 1: int64 1

-- statement
INSERT INTO "remarks" ("article_id", "body")
VALUES ($1, $2)
RETURNING "id"
-- 1: int64 1
-- 2: string "new"

-- statement
SELECT "articles"."id", "articles"."member_id"
FROM "articles"
WHERE "articles"."id" = $1
FOR UPDATE OF "articles"
-- 1: int64 1

-- statement
UPDATE "articles"
SET "remark_total" = COALESCE("remark_total", 0) + $1, "remarked_at" = $2
WHERE "articles"."id" = $3
-- 1: int64 1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
UPDATE "members"
SET "updated_at" = $1
WHERE "members"."id" = $2
-- 1: time.Time 2030-01-01T01:00:00.000001Z
-- 2: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO "teams" ("name")
VALUES ($1)
RETURNING "id"
-- 1: string "new"

-- statement
COMMIT

-- statement
BEGIN

-- statement
UPDATE "members"
SET "name" = $1, "updated_at" = $2
WHERE "members"."id" = $3
-- 1: string "renamed"
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "articles"."id", "articles"."member_id"
FROM "articles"
WHERE "articles"."id" = $1
FOR UPDATE OF "articles"
-- 1: int64 1

-- statement
UPDATE "articles"
SET "title" = $1
WHERE "articles"."id" = $2
-- 1: string "retitled"
-- 2: int64 1

-- statement
UPDATE "members"
SET "updated_at" = $1
WHERE "members"."id" = $2
-- 1: time.Time 2030-01-01T01:00:00.000001Z
-- 2: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM "members"
WHERE "members"."id" = $1
LIMIT 1
-- 1: int64 2

-- statement
SELECT "articles"."id", "articles"."member_id"
FROM "articles"
WHERE "articles"."id" = $1
FOR UPDATE OF "articles"
-- 1: int64 1

-- statement
UPDATE "articles"
SET "member_id" = $1
WHERE "articles"."id" = $2
-- 1: int64 2
-- 2: int64 1

-- statement
UPDATE "members"
SET "articles_count" = COALESCE("articles_count", 0) + $1, "updated_at" = $2
WHERE "members"."id" = $3
-- 1: int64 -1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
UPDATE "members"
SET "articles_count" = COALESCE("articles_count", 0) + $1, "updated_at" = $2
WHERE "members"."id" = $3
-- 1: int64 1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 2

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "drafts"."id", "drafts"."member_id"
FROM "drafts"
WHERE "drafts"."id" = $1
FOR UPDATE OF "drafts"
-- 1: int64 1

-- statement
UPDATE "drafts"
SET "member_id" = $1
WHERE "drafts"."id" = $2
-- 1: int64 5
-- 2: int64 1

-- statement
UPDATE "members"
SET "drafts_count" = COALESCE("drafts_count", 0) + $1
WHERE "members"."id" = $2
-- 1: int64 -1
-- 2: int64 1

-- statement
UPDATE "members"
SET "drafts_count" = COALESCE("drafts_count", 0) + $1
WHERE "members"."id" = $2
-- 1: int64 1
-- 2: int64 5

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM "members"
WHERE "members"."id" = $1
LIMIT 1
-- 1: int64 2

-- statement
SELECT "drafts"."id", "drafts"."member_id"
FROM "drafts"
WHERE "drafts"."id" = $1
FOR UPDATE OF "drafts"
-- 1: int64 1

-- statement
UPDATE "drafts"
SET "member_id" = $1
WHERE "drafts"."id" = $2
-- 1: int64 2
-- 2: int64 1

-- statement
UPDATE "members"
SET "drafts_count" = COALESCE("drafts_count", 0) + $1
WHERE "members"."id" = $2
-- 1: int64 1
-- 2: int64 2

-- statement
UPDATE "members"
SET "drafts_count" = COALESCE("drafts_count", 0) + $1
WHERE "members"."id" = $2
-- 1: int64 -1
-- 2: int64 5

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "drafts"."id", "drafts"."member_id"
FROM "drafts"
WHERE "drafts"."id" = $1
FOR UPDATE OF "drafts"
-- 1: int64 1

-- statement
UPDATE "drafts"
SET "member_id" = $1
WHERE "drafts"."id" = $2
-- 1: int64 1
-- 2: int64 1

-- statement
UPDATE "members"
SET "drafts_count" = COALESCE("drafts_count", 0) + $1
WHERE "members"."id" = $2
-- 1: int64 1
-- 2: int64 1

-- statement
UPDATE "members"
SET "drafts_count" = COALESCE("drafts_count", 0) + $1
WHERE "members"."id" = $2
-- 1: int64 -1
-- 2: int64 2

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "drafts"."id"
FROM "drafts"
WHERE "drafts"."member_id" = $1 AND "drafts"."id" = $2
FOR UPDATE OF "drafts"
-- 1: int64 1
-- 2: int64 1

-- statement
SELECT "drafts"."id", "drafts"."member_id"
FROM "drafts"
WHERE "drafts"."id" = $1
FOR UPDATE OF "drafts"
-- 1: int64 1

-- statement
UPDATE "drafts"
SET "member_id" = $1
WHERE "drafts"."id" = $2
-- 1: NULL
-- 2: int64 1

-- statement
UPDATE "members"
SET "drafts_count" = COALESCE("drafts_count", 0) + $1
WHERE "members"."id" = $2
-- 1: int64 -1
-- 2: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO "logins" ("member_id", "place")
VALUES ($1, $2)
RETURNING "id"
-- 1: int64 1
-- 2: string "home"

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO "articles" ("member_id", "title", "words", "remark_total", "remarked_at")
VALUES ($1, $2, $3, $4, $5)
RETURNING "id"
-- 1: int64 1
-- 2: string "added"
-- 3: int64 0
-- 4: int64 0
-- 5: NULL

-- statement
UPDATE "members"
SET "articles_count" = COALESCE("articles_count", 0) + $1, "updated_at" = $2
WHERE "members"."id" = $3
-- 1: int64 1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO "members_skills" ("member_id", "skill_id")
VALUES ($1, $2)
-- 1: int64 5
-- 2: int64 3

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "skills"."id"
FROM "skills"
INNER JOIN "members_skills" ON "skills"."id" = "members_skills"."skill_id"
WHERE "members_skills"."member_id" = $1 AND "skills"."id" = $2
FOR UPDATE OF "skills"
-- 1: int64 5
-- 2: int64 3

-- statement
DELETE FROM "members_skills"
WHERE "members_skills"."member_id" = $1 AND "members_skills"."skill_id" = $2
-- 1: int64 5
-- 2: int64 3

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM "skills"
WHERE "skills"."id" = $1
LIMIT 1
-- 1: int64 2

-- statement
INSERT INTO "members_skills" ("member_id", "skill_id")
VALUES ($1, $2)
-- 1: int64 5
-- 2: int64 2

-- statement
COMMIT

-- statement
BEGIN

-- statement skills
SELECT "skills"."id", "skills"."name"
FROM "skills"
INNER JOIN "members_skills" ON "skills"."id" = "members_skills"."skill_id"
WHERE "members_skills"."member_id" = $1
FOR UPDATE OF "skills"
-- 1: int64 5

-- statement
DELETE FROM "members_skills"
WHERE "members_skills"."member_id" = $1 AND "members_skills"."skill_id" = $2
-- 1: int64 5
-- 2: int64 2

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO "memberships" ("member_id", "team_id")
VALUES ($1, $2)
RETURNING "id"
-- 1: int64 5
-- 2: int64 4

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "teams"."id"
FROM "teams"
INNER JOIN "memberships" ON "teams"."id" = "memberships"."team_id"
WHERE "memberships"."member_id" = $1 AND "teams"."id" = $2
FOR UPDATE OF "teams"
-- 1: int64 5
-- 2: int64 4

-- statement
SELECT "memberships"."id"
FROM "teams"
INNER JOIN "memberships" ON "teams"."id" = "memberships"."team_id"
WHERE "memberships"."member_id" = $1 AND "teams"."id" = $2
FOR UPDATE OF "teams"
-- 1: int64 5
-- 2: int64 4

-- statement
DELETE FROM "memberships"
WHERE "memberships"."id" = $1
-- 1: int64 4

-- statement
COMMIT

-- statement
BEGIN

-- statement locker
SELECT "lockers"."id", "lockers"."member_id", "lockers"."code"
FROM "lockers"
WHERE "lockers"."member_id" = $1
FOR UPDATE OF "lockers"
-- 1: int64 6

-- statement
INSERT INTO "lockers" ("member_id", "code")
VALUES ($1, $2)
RETURNING "id"
-- 1: int64 6
-- 2: string "new"

-- statement
COMMIT

-- statement
BEGIN

-- statement locker
SELECT "lockers"."id", "lockers"."member_id", "lockers"."code"
FROM "lockers"
WHERE "lockers"."member_id" = $1
FOR UPDATE OF "lockers"
-- 1: int64 6

-- statement
UPDATE "lockers"
SET "member_id" = $1
WHERE "lockers"."id" = $2
-- 1: NULL
-- 2: int64 3

-- statement
COMMIT

-- statement
SELECT "members"."id", "members"."name", "members"."address_id", "members"."articles_count", "members"."drafts_count", "members"."updated_at"
FROM "members"
WHERE "members"."id" = $1
-- 1: int64 1

-- statement
BEGIN

-- statement
SELECT "remarks"."id", "remarks"."article_id"
FROM "remarks"
WHERE "remarks"."id" = $1
FOR UPDATE OF "remarks"
-- 1: int64 5

-- statement
DELETE FROM "remarks"
WHERE "remarks"."id" = $1
-- 1: int64 5

-- statement
UPDATE "articles"
SET "remark_total" = COALESCE("remark_total", 0) + $1, "remarked_at" = $2
WHERE "articles"."id" = $3
-- 1: int64 -1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "drafts"."id", "drafts"."member_id"
FROM "drafts"
WHERE "drafts"."id" = $1
FOR UPDATE OF "drafts"
-- 1: int64 1

-- statement
DELETE FROM "drafts"
WHERE "drafts"."id" = $1
-- 1: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "vehicles"."id", "vehicles"."type"
FROM "vehicles"
WHERE "vehicles"."id" = $1
FOR UPDATE OF "vehicles"
-- 1: int64 1

-- statement
SELECT "vehicles"."id", "vehicles"."member_id"
FROM "vehicles"
WHERE "vehicles"."id" = $1
FOR UPDATE OF "vehicles"
-- 1: int64 1

-- statement attachments
SELECT "attachments"."id", "attachments"."attachable_type", "attachments"."attachable_id", "attachments"."file"
FROM "attachments"
WHERE "attachments"."attachable_id" = $1 AND "attachments"."attachable_type" = $2
FOR UPDATE OF "attachments"
-- 1: int64 1
-- 2: string "Vehicle"

-- statement
DELETE FROM "attachments"
WHERE "attachments"."id" = $1
-- 1: int64 2

-- statement
DELETE FROM "vehicles"
WHERE "vehicles"."id" = $1
-- 1: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM "teams"
WHERE "teams"."id" = $1
LIMIT 1
-- 1: int64 3

-- statement
DELETE FROM "teams"
WHERE "teams"."id" = $1
-- 1: int64 3

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "members"."id", "members"."address_id"
FROM "members"
WHERE "members"."id" = $1
FOR UPDATE OF "members"
-- 1: int64 6

-- statement
SELECT 1
FROM "invoices"
WHERE "invoices"."member_id" = $1
LIMIT 1
-- 1: int64 6

-- statement
SELECT 1
FROM "loans"
WHERE "loans"."member_id" = $1
LIMIT 1
-- 1: int64 6

-- statement badge
SELECT "badges"."id", "badges"."member_id", "badges"."icon"
FROM "badges"
WHERE "badges"."member_id" = $1
FOR UPDATE OF "badges"
-- 1: int64 6

-- statement
UPDATE "lockers"
SET "member_id" = $1
WHERE "lockers"."member_id" = $2
-- 1: NULL
-- 2: int64 6

-- statement
DELETE FROM "passports"
WHERE "passports"."member_id" = $1
-- 1: int64 6

-- statement articles
SELECT "articles"."id", "articles"."member_id", "articles"."title", "articles"."words", "articles"."remark_total", "articles"."remarked_at"
FROM "articles"
WHERE "articles"."member_id" = $1
FOR UPDATE OF "articles"
-- 1: int64 6

-- statement
DELETE FROM "logins"
WHERE "logins"."member_id" = $1
-- 1: int64 6

-- statement
UPDATE "attachments"
SET "attachable_id" = $1, "attachable_type" = $2
WHERE "attachments"."attachable_id" = $3 AND "attachments"."attachable_type" = $4
-- 1: NULL
-- 2: NULL
-- 3: int64 6
-- 4: string "Member"

-- statement memberships
SELECT "memberships"."id", "memberships"."member_id", "memberships"."team_id"
FROM "memberships"
WHERE "memberships"."member_id" = $1
FOR UPDATE OF "memberships"
-- 1: int64 6

-- statement
DELETE FROM "members_skills"
WHERE "members_skills"."member_id" = $1
-- 1: int64 6

-- statement
DELETE FROM "members"
WHERE "members"."id" = $1
-- 1: int64 6

-- statement
COMMIT

-- statement
BEGIN

-- statement
UPDATE "drafts"
SET "title" = (UPPER("drafts"."title")), "urgent" = $1
WHERE "drafts"."id" = $2
-- 1: bool true
-- 2: int 2

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT "drafts"."id"
FROM "drafts"
WHERE "drafts"."id" = $1
FOR UPDATE OF "drafts"
-- 1: int 2

-- statement
SELECT "drafts"."id", "drafts"."member_id"
FROM "drafts"
WHERE "drafts"."id" = $1
FOR UPDATE OF "drafts"
-- 1: int64 2

-- statement
DELETE FROM "drafts"
WHERE "drafts"."id" = $1
-- 1: int64 2

-- statement
UPDATE "members"
SET "drafts_count" = COALESCE("drafts_count", 0) + $1
WHERE "members"."id" = $2
-- 1: int64 -1
-- 2: int64 1

-- statement
COMMIT
