-- SQLite
SELECT "posts"."id"
FROM "posts"
WHERE ("posts"."score" = ? OR NOT EXISTS (SELECT 1
  FROM "tags"
  INNER JOIN "taggings" ON "tags"."id" = "taggings"."tag_id"
  WHERE "taggings"."taggable_id" = "posts"."id" AND "taggings"."taggable_type" = ? AND "tags"."name" = ?))
-- 1: int 0
-- 2: string "Post"
-- 3: string "go"

-- PostgreSQL
SELECT "posts"."id"
FROM "posts"
WHERE ("posts"."score" = $1 OR NOT EXISTS (SELECT 1
  FROM "tags"
  INNER JOIN "taggings" ON "tags"."id" = "taggings"."tag_id"
  WHERE "taggings"."taggable_id" = "posts"."id" AND "taggings"."taggable_type" = $2 AND "tags"."name" = $3))
-- 1: int 0
-- 2: string "Post"
-- 3: string "go"

-- MySQL
SELECT `posts`.`id`
FROM `posts`
WHERE (`posts`.`score` = ? OR NOT EXISTS (SELECT 1
  FROM `tags`
  INNER JOIN `taggings` ON `tags`.`id` = `taggings`.`tag_id`
  WHERE `taggings`.`taggable_id` = `posts`.`id` AND `taggings`.`taggable_type` = ? AND `tags`.`name` = ?))
-- 1: int 0
-- 2: string "Post"
-- 3: string "go"
