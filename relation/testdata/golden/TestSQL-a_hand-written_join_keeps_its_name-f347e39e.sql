-- SQLite
SELECT "posts"."id"
FROM "posts"
INNER JOIN "comments" "comments_posts" ON "comments_posts"."post_id" = "posts"."id"
JOIN comments ON comments.id = "posts"."id"

-- PostgreSQL
SELECT "posts"."id"
FROM "posts"
INNER JOIN "comments" "comments_posts" ON "comments_posts"."post_id" = "posts"."id"
JOIN comments ON comments.id = "posts"."id"

-- MySQL
SELECT `posts`.`id`
FROM `posts`
INNER JOIN `comments` `comments_posts` ON `comments_posts`.`post_id` = `posts`.`id`
JOIN comments ON comments.id = `posts`.`id`
