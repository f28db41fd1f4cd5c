-- SQLite
SELECT "posts"."id"
FROM "posts"
ORDER BY "posts"."id" DESC
LIMIT 3

-- PostgreSQL
SELECT "posts"."id"
FROM "posts"
ORDER BY "posts"."id" DESC
LIMIT 3

-- MySQL
SELECT `posts`.`id`
FROM `posts`
ORDER BY `posts`.`id` DESC
LIMIT 3
