-- statements: 7

-- statement
SELECT `tags`.`id`, `tags`.`name`
FROM `tags`
WHERE `tags`.`id` = ?
-- 1: int 1

-- statement taggings
SELECT `taggings`.`id`, `taggings`.`tag_id`, `taggings`.`taggable_id`, `taggings`.`taggable_type`
FROM `taggings`
WHERE `taggings`.`tag_id` IN (SELECT `relate_keys`.relate_k0
  FROM JSON_TABLE(?, '$[*]' COLUMNS (relate_k0 BIGINT PATH '$')) `relate_keys`)
ORDER BY `taggings`.`id`
-- 1: string "[1]"

-- statement taggings.taggable:Post
SELECT `posts`.`id`, `posts`.`author_id`, `posts`.`editor_id`, `posts`.`title`, `posts`.`published`, `posts`.`score`
FROM `posts`
WHERE `posts`.`id` IN (SELECT `relate_keys`.relate_k0
  FROM JSON_TABLE(?, '$[*]' COLUMNS (relate_k0 BIGINT PATH '$')) `relate_keys`)
-- 1: string "[11]"

-- statement taggings.taggable:Comment
SELECT `comments`.`id`, `comments`.`type`, `comments`.`post_id`, `comments`.`author_id`, `comments`.`parent_id`, `comments`.`body`, `comments`.`approved`
FROM `comments`
WHERE `comments`.`id` IN (SELECT `relate_keys`.relate_k0
  FROM JSON_TABLE(?, '$[*]' COLUMNS (relate_k0 BIGINT PATH '$')) `relate_keys`)
-- 1: string "[5,8,11]"

-- statement
SELECT `authors`.`id`, `authors`.`guid`
FROM `authors`
ORDER BY `authors`.`id`
LIMIT 2

-- statement recent_posts
SELECT `posts`.`id`, `posts`.`author_id`, `posts`.`editor_id`, `posts`.`title`, `posts`.`published`, `posts`.`score`
FROM (SELECT `posts`.`author_id` AS `owner_0`, `posts`.`id` AS `key_0`, ROW_NUMBER() OVER (PARTITION BY `posts`.`author_id` ORDER BY `posts`.`id` DESC) AS `relate_rank`
  FROM `posts`
  WHERE `posts`.`author_id` IN (SELECT `relate_keys`.relate_k0
    FROM JSON_TABLE(?, '$[*]' COLUMNS (relate_k0 BIGINT PATH '$')) `relate_keys`)) `recent_posts_picked`
INNER JOIN `posts` ON `posts`.`id` = `recent_posts_picked`.`key_0`
WHERE `recent_posts_picked`.`relate_rank` <= 2
ORDER BY `posts`.`id` DESC
-- 1: string "[1,2]"

-- statement todos
SELECT `todos`.`id`, `todos`.`author_guid`, `todos`.`note`, `relate_keys`.relate_n
FROM (SELECT 0 AS relate_n, `author_guid` AS relate_k0
  FROM `todos`
  WHERE 1 = 0
  UNION ALL SELECT `relate_keys`.relate_n - 1 AS relate_n,
  LEFT(JSON_UNQUOTE(`relate_keys`.relate_k0), 190) AS relate_k0
  FROM JSON_TABLE(?, '$[*]' COLUMNS (relate_n FOR ORDINALITY, relate_k0 JSON PATH '$')) `relate_keys`) `relate_keys`
INNER JOIN `todos` ON `todos`.`author_guid` = `relate_keys`.relate_k0
-- 1: string "[\"g7\",\"g3\"]"
