-- SQLite
SELECT "authors"."id"
FROM "authors"
CROSS JOIN "posts" ON "posts"."id" IN (SELECT "recent_posts_authors"."id" AS "key_0"
  FROM "posts" "recent_posts_authors"
  WHERE "recent_posts_authors"."author_id" = "authors"."id"
  ORDER BY "recent_posts_authors"."id" DESC
  LIMIT 2)
WHERE "authors"."id" = ?
-- 1: int 3

-- PostgreSQL
SELECT "authors"."id"
FROM "authors"
INNER JOIN LATERAL (SELECT "recent_posts_authors"."id" AS "key_0"
  FROM "posts" "recent_posts_authors"
  WHERE "recent_posts_authors"."author_id" = "authors"."id"
  ORDER BY "recent_posts_authors"."id" DESC
  LIMIT 2) "recent_posts_picked" ON TRUE
INNER JOIN "posts" ON "posts"."id" = "recent_posts_picked"."key_0"
WHERE "authors"."id" = $1
-- 1: int 3

-- MySQL
SELECT `authors`.`id`
FROM `authors`
INNER JOIN (SELECT `recent_posts_authors`.`author_id` AS `owner_0`, `recent_posts_authors`.`id` AS `key_0`, ROW_NUMBER() OVER (PARTITION BY `recent_posts_authors`.`author_id` ORDER BY `recent_posts_authors`.`id` DESC) AS `row_rank`
  FROM `posts` `recent_posts_authors`
  WHERE `recent_posts_authors`.`author_id` IN (SELECT `authors`.`id`
    FROM `authors`
    WHERE `authors`.`id` = ?)) `recent_posts_picked` ON `recent_posts_picked`.`owner_0` = `authors`.`id` AND `recent_posts_picked`.`row_rank` <= 2
INNER JOIN `posts` ON `posts`.`id` = `recent_posts_picked`.`key_0`
WHERE `authors`.`id` = ?
-- 1: int 3
-- 2: int 3
