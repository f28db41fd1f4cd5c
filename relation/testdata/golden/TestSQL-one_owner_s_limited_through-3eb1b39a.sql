-- SQLite
SELECT "comments"."id"
FROM "comments"
INNER JOIN "posts" ON "comments"."post_id" = "posts"."id"
WHERE "posts"."author_id" = ?
ORDER BY "comments"."id" DESC
LIMIT 3
-- 1: int64 7

-- PostgreSQL
SELECT "comments"."id"
FROM "comments"
INNER JOIN "posts" ON "comments"."post_id" = "posts"."id"
WHERE "posts"."author_id" = $1
ORDER BY "comments"."id" DESC
LIMIT 3
-- 1: int64 7

-- MySQL
SELECT `comments`.`id`
FROM `comments`
INNER JOIN `posts` ON `comments`.`post_id` = `posts`.`id`
WHERE `posts`.`author_id` = ?
ORDER BY `comments`.`id` DESC
LIMIT 3
-- 1: int64 7
