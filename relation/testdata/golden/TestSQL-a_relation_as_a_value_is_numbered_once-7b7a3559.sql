-- SQLite
SELECT "posts"."id"
FROM "posts"
WHERE "posts"."author_id" IN (SELECT "authors"."id"
  FROM "authors"
  WHERE "authors"."name" = ?) AND "posts"."score" = ? AND "posts"."id" > ?
-- 1: string "Ann"
-- 2: int 1
-- 3: int 2

-- PostgreSQL
SELECT "posts"."id"
FROM "posts"
WHERE "posts"."author_id" IN (SELECT "authors"."id"
  FROM "authors"
  WHERE "authors"."name" = $1) AND "posts"."score" = $2 AND "posts"."id" > $3
-- 1: string "Ann"
-- 2: int 1
-- 3: int 2

-- MySQL
SELECT `posts`.`id`
FROM `posts`
WHERE `posts`.`author_id` IN (SELECT `authors`.`id`
  FROM `authors`
  WHERE `authors`.`name` = ?) AND `posts`.`score` = ? AND `posts`.`id` > ?
-- 1: string "Ann"
-- 2: int 1
-- 3: int 2
