-- SQLite
SELECT "tags"."id", "tags"."name", "taggings"."id", "taggings"."tag_id", "taggings"."taggable_id", "taggings"."taggable_type"
FROM "tags"
LEFT JOIN "taggings" ON "taggings"."tag_id" = "tags"."id"
INNER JOIN (SELECT "tags"."id" AS "key_0"
  FROM "tags"
  ORDER BY "tags"."name", "tags"."id"
  LIMIT 2) "relate_page" ON "tags"."id" = "relate_page"."key_0"
ORDER BY "tags"."name", "tags"."id"

-- PostgreSQL
SELECT "tags"."id", "tags"."name", "taggings"."id", "taggings"."tag_id", "taggings"."taggable_id", "taggings"."taggable_type"
FROM "tags"
LEFT JOIN "taggings" ON "taggings"."tag_id" = "tags"."id"
INNER JOIN (SELECT "tags"."id" AS "key_0"
  FROM "tags"
  ORDER BY "tags"."name", "tags"."id"
  LIMIT 2) "relate_page" ON "tags"."id" = "relate_page"."key_0"
ORDER BY "tags"."name", "tags"."id"

-- MySQL
SELECT `tags`.`id`, `tags`.`name`, `taggings`.`id`, `taggings`.`tag_id`, `taggings`.`taggable_id`, `taggings`.`taggable_type`
FROM `tags`
LEFT JOIN `taggings` ON `taggings`.`tag_id` = `tags`.`id`
INNER JOIN (SELECT `tags`.`id` AS `key_0`
  FROM `tags`
  ORDER BY `tags`.`name`, `tags`.`id`
  LIMIT 2) `relate_page` ON `tags`.`id` = `relate_page`.`key_0`
ORDER BY `tags`.`name`, `tags`.`id`
