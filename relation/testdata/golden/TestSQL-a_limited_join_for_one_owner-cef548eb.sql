-- SQLite
SELECT "authors"."id"
FROM "authors"
CROSS JOIN "posts" ON "posts"."id" IN (SELECT "posts"."id" AS "key_0"
  FROM "posts"
  WHERE "posts"."author_id" = "authors"."id"
  ORDER BY "posts"."id" DESC
  LIMIT 2)
WHERE "authors"."id" = ?
-- 1: int 3

-- PostgreSQL
SELECT "authors"."id"
FROM "authors"
INNER JOIN LATERAL (SELECT "posts"."id" AS "key_0"
  FROM "posts"
  WHERE "posts"."author_id" = "authors"."id"
  ORDER BY "posts"."id" DESC
  LIMIT 2) "recent_posts_picked" ON TRUE
INNER JOIN "posts" ON "posts"."id" = "recent_posts_picked"."key_0"
WHERE "authors"."id" = $1
-- 1: int 3

-- MySQL
SELECT `authors`.`id`
FROM `authors`
INNER JOIN (SELECT `posts`.`author_id` AS `owner_0`, `posts`.`id` AS `key_0`, ROW_NUMBER() OVER (PARTITION BY `posts`.`author_id` ORDER BY `posts`.`id` DESC) AS `relate_rank`
  FROM `posts`
  WHERE `posts`.`author_id` IN (SELECT `authors`.`id`
    FROM `authors`
    WHERE `authors`.`id` = ?)) `recent_posts_picked` ON `recent_posts_picked`.`owner_0` = `authors`.`id` AND `recent_posts_picked`.`relate_rank` <= 2
INNER JOIN `posts` ON `posts`.`id` = `recent_posts_picked`.`key_0`
WHERE `authors`.`id` = ?
-- 1: int 3
-- 2: int 3
