-- SQLite
SELECT "posts"."id"
FROM "posts"
INNER JOIN "comments" ON "comments"."post_id" = "posts"."id" AND "comments"."type" IN (?, ?)
-- 1: string "SpecialComment"
-- 2: string "PinnedComment"

-- PostgreSQL
SELECT "posts"."id"
FROM "posts"
INNER JOIN "comments" ON "comments"."post_id" = "posts"."id" AND "comments"."type" IN ($1, $2)
-- 1: string "SpecialComment"
-- 2: string "PinnedComment"

-- MySQL
SELECT `posts`.`id`
FROM `posts`
INNER JOIN `comments` ON `comments`.`post_id` = `posts`.`id` AND `comments`.`type` IN (?, ?)
-- 1: string "SpecialComment"
-- 2: string "PinnedComment"
