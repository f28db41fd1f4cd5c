-- SQLite
SELECT "posts"."id"
FROM "posts"
LEFT JOIN "authors" ON "authors"."id" = "posts"."author_id"
LEFT JOIN "authors" "active_authors_posts" ON "active_authors_posts"."id" = "posts"."author_id" AND ("active_authors_posts"."active" = ?)
LEFT JOIN "reviews" ON "reviews"."post_id" = "posts"."id" AND ("reviews"."deleted" = ?)
-- 1: bool true
-- 2: bool false

-- PostgreSQL
SELECT "posts"."id"
FROM "posts"
LEFT JOIN "authors" ON "authors"."id" = "posts"."author_id"
LEFT JOIN "authors" "active_authors_posts" ON "active_authors_posts"."id" = "posts"."author_id" AND ("active_authors_posts"."active" = $1)
LEFT JOIN "reviews" ON "reviews"."post_id" = "posts"."id" AND ("reviews"."deleted" = $2)
-- 1: bool true
-- 2: bool false

-- MySQL
SELECT `posts`.`id`
FROM `posts`
LEFT JOIN `authors` ON `authors`.`id` = `posts`.`author_id`
LEFT JOIN `authors` `active_authors_posts` ON `active_authors_posts`.`id` = `posts`.`author_id` AND (`active_authors_posts`.`active` = ?)
LEFT JOIN `reviews` ON `reviews`.`post_id` = `posts`.`id` AND (`reviews`.`deleted` = ?)
-- 1: bool true
-- 2: bool false
