-- SQLite
SELECT "authors"."id"
FROM "authors"
INNER JOIN "authors" "mentors_authors" ON "mentors_authors"."id" = "authors"."mentor_id"
INNER JOIN "authors" "mentors_authors_2" ON "mentors_authors_2"."id" = "mentors_authors"."mentor_id"
WHERE "mentors_authors_2"."name" = ?
-- 1: string "Ann"

-- PostgreSQL
SELECT "authors"."id"
FROM "authors"
INNER JOIN "authors" "mentors_authors" ON "mentors_authors"."id" = "authors"."mentor_id"
INNER JOIN "authors" "mentors_authors_2" ON "mentors_authors_2"."id" = "mentors_authors"."mentor_id"
WHERE "mentors_authors_2"."name" = $1
-- 1: string "Ann"

-- MySQL
SELECT `authors`.`id`
FROM `authors`
INNER JOIN `authors` `mentors_authors` ON `mentors_authors`.`id` = `authors`.`mentor_id`
INNER JOIN `authors` `mentors_authors_2` ON `mentors_authors_2`.`id` = `mentors_authors`.`mentor_id`
WHERE `mentors_authors_2`.`name` = ?
-- 1: string "Ann"
