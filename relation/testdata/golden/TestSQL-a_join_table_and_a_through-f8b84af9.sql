-- SQLite
SELECT "authors"."id"
FROM "authors"
INNER JOIN "posts" ON "posts"."author_id" = "authors"."id"
INNER JOIN "categories_posts" ON "categories_posts"."post_id" = "posts"."id"
INNER JOIN "categories" ON "categories"."id" = "categories_posts"."category_id"
INNER JOIN "posts" "posts_authors" ON "posts_authors"."author_id" = "authors"."id"

-- PostgreSQL
SELECT "authors"."id"
FROM "authors"
INNER JOIN "posts" ON "posts"."author_id" = "authors"."id"
INNER JOIN "categories_posts" ON "categories_posts"."post_id" = "posts"."id"
INNER JOIN "categories" ON "categories"."id" = "categories_posts"."category_id"
INNER JOIN "posts" "posts_authors" ON "posts_authors"."author_id" = "authors"."id"

-- MySQL
SELECT `authors`.`id`
FROM `authors`
INNER JOIN `posts` ON `posts`.`author_id` = `authors`.`id`
INNER JOIN `categories_posts` ON `categories_posts`.`post_id` = `posts`.`id`
INNER JOIN `categories` ON `categories`.`id` = `categories_posts`.`category_id`
INNER JOIN `posts` `posts_authors` ON `posts_authors`.`author_id` = `authors`.`id`
