-- SQLite
SELECT "pictures"."id", "pictures"."imageable_type", "pictures"."imageable_id", "pictures"."name"
FROM "pictures"
INNER JOIN "posts" ON "posts"."id" = "pictures"."imageable_id" AND "pictures"."imageable_type" = ?
-- 1: string "Post"

-- PostgreSQL
SELECT "pictures"."id", "pictures"."imageable_type", "pictures"."imageable_id", "pictures"."name"
FROM "pictures"
INNER JOIN "posts" ON "posts"."id" = "pictures"."imageable_id" AND "pictures"."imageable_type" = $1
-- 1: string "Post"

-- MySQL
SELECT `pictures`.`id`, `pictures`.`imageable_type`, `pictures`.`imageable_id`, `pictures`.`name`
FROM `pictures`
INNER JOIN `posts` ON `posts`.`id` = `pictures`.`imageable_id` AND `pictures`.`imageable_type` = ?
-- 1: string "Post"
