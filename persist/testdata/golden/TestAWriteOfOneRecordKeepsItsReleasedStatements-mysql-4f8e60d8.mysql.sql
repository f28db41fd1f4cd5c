-- statements: 137

-- statement
BEGIN

-- statement
INSERT INTO `members` (`name`, `address_id`, `articles_count`, `drafts_count`, `updated_at`)
VALUES (?, ?, ?, ?, ?)
-- 1: string "new"
-- 2: NULL
-- 3: int64 0
-- 4: int64 0
-- 5: time.Time 2030-01-01T01:00:00.000001Z

-- statement
COMMIT

-- statement
BEGIN

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM `articles`
WHERE `articles`.`id` = ?
LIMIT 1
-- 1: int64 1

-- statement
INSERT INTO `remarks` (`article_id`, `body`)
VALUES (?, ?)
-- 1: int64 1
-- 2: string "new"

-- statement
SELECT `articles`.`id`, `articles`.`member_id`
FROM `articles`
WHERE `articles`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement
UPDATE `articles`
SET `remark_total` = COALESCE(`remark_total`, 0) + ?, `remarked_at` = ?
WHERE `articles`.`id` = ?
-- 1: int64 1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
UPDATE `members`
SET `updated_at` = ?
WHERE `members`.`id` = ?
-- 1: time.Time 2030-01-01T01:00:00.000001Z
-- 2: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO `teams` (`name`)
VALUES (?)
-- 1: string "new"

-- statement
COMMIT

-- statement
BEGIN

-- statement
UPDATE `members`
SET `name` = ?, `updated_at` = ?
WHERE `members`.`id` = ?
-- 1: string "renamed"
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `articles`.`id`, `articles`.`member_id`
FROM `articles`
WHERE `articles`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement
UPDATE `articles`
SET `title` = ?
WHERE `articles`.`id` = ?
-- 1: string "retitled"
-- 2: int64 1

-- statement
UPDATE `members`
SET `updated_at` = ?
WHERE `members`.`id` = ?
-- 1: time.Time 2030-01-01T01:00:00.000001Z
-- 2: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM `members`
WHERE `members`.`id` = ?
LIMIT 1
-- 1: int64 2

-- statement
SELECT `articles`.`id`, `articles`.`member_id`
FROM `articles`
WHERE `articles`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement
UPDATE `articles`
SET `member_id` = ?
WHERE `articles`.`id` = ?
-- 1: int64 2
-- 2: int64 1

-- statement
UPDATE `members`
SET `articles_count` = COALESCE(`articles_count`, 0) + ?, `updated_at` = ?
WHERE `members`.`id` = ?
-- 1: int64 -1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
UPDATE `members`
SET `articles_count` = COALESCE(`articles_count`, 0) + ?, `updated_at` = ?
WHERE `members`.`id` = ?
-- 1: int64 1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 2

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `drafts`.`id`, `drafts`.`member_id`
FROM `drafts`
WHERE `drafts`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement
UPDATE `drafts`
SET `member_id` = ?
WHERE `drafts`.`id` = ?
-- 1: int64 5
-- 2: int64 1

-- statement
UPDATE `members`
SET `drafts_count` = COALESCE(`drafts_count`, 0) + ?
WHERE `members`.`id` = ?
-- 1: int64 -1
-- 2: int64 1

-- statement
UPDATE `members`
SET `drafts_count` = COALESCE(`drafts_count`, 0) + ?
WHERE `members`.`id` = ?
-- 1: int64 1
-- 2: int64 5

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM `members`
WHERE `members`.`id` = ?
LIMIT 1
-- 1: int64 2

-- statement
SELECT `drafts`.`id`, `drafts`.`member_id`
FROM `drafts`
WHERE `drafts`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement
UPDATE `drafts`
SET `member_id` = ?
WHERE `drafts`.`id` = ?
-- 1: int64 2
-- 2: int64 1

-- statement
UPDATE `members`
SET `drafts_count` = COALESCE(`drafts_count`, 0) + ?
WHERE `members`.`id` = ?
-- 1: int64 1
-- 2: int64 2

-- statement
UPDATE `members`
SET `drafts_count` = COALESCE(`drafts_count`, 0) + ?
WHERE `members`.`id` = ?
-- 1: int64 -1
-- 2: int64 5

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `drafts`.`id`, `drafts`.`member_id`
FROM `drafts`
WHERE `drafts`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement
UPDATE `drafts`
SET `member_id` = ?
WHERE `drafts`.`id` = ?
-- 1: int64 1
-- 2: int64 1

-- statement
UPDATE `members`
SET `drafts_count` = COALESCE(`drafts_count`, 0) + ?
WHERE `members`.`id` = ?
-- 1: int64 1
-- 2: int64 1

-- statement
UPDATE `members`
SET `drafts_count` = COALESCE(`drafts_count`, 0) + ?
WHERE `members`.`id` = ?
-- 1: int64 -1
-- 2: int64 2

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `drafts`.`id`
FROM `drafts`
WHERE `drafts`.`member_id` = ? AND `drafts`.`id` = ?
FOR UPDATE
-- 1: int64 1
-- 2: int64 1

-- statement
SELECT `drafts`.`id`, `drafts`.`member_id`
FROM `drafts`
WHERE `drafts`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement
UPDATE `drafts`
SET `member_id` = ?
WHERE `drafts`.`id` = ?
-- 1: NULL
-- 2: int64 1

-- statement
UPDATE `members`
SET `drafts_count` = COALESCE(`drafts_count`, 0) + ?
WHERE `members`.`id` = ?
-- 1: int64 -1
-- 2: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO `logins` (`member_id`, `place`)
VALUES (?, ?)
-- 1: int64 1
-- 2: string "home"

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO `articles` (`member_id`, `title`, `words`, `remark_total`, `remarked_at`)
VALUES (?, ?, ?, ?, ?)
-- 1: int64 1
-- 2: string "added"
-- 3: int64 0
-- 4: int64 0
-- 5: NULL

-- statement
UPDATE `members`
SET `articles_count` = COALESCE(`articles_count`, 0) + ?, `updated_at` = ?
WHERE `members`.`id` = ?
-- 1: int64 1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO `members_skills` (`member_id`, `skill_id`)
VALUES (?, ?)
-- 1: int64 5
-- 2: int64 3

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `skills`.`id`
FROM `skills`
INNER JOIN `members_skills` ON `skills`.`id` = `members_skills`.`skill_id`
WHERE `members_skills`.`member_id` = ? AND `skills`.`id` = ?
FOR UPDATE
-- 1: int64 5
-- 2: int64 3

-- statement
DELETE FROM `members_skills`
WHERE `members_skills`.`member_id` = ? AND `members_skills`.`skill_id` = ?
-- 1: int64 5
-- 2: int64 3

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM `skills`
WHERE `skills`.`id` = ?
LIMIT 1
-- 1: int64 2

-- statement
INSERT INTO `members_skills` (`member_id`, `skill_id`)
VALUES (?, ?)
-- 1: int64 5
-- 2: int64 2

-- statement
COMMIT

-- statement
BEGIN

-- statement skills
SELECT `skills`.`id`, `skills`.`name`
FROM `skills`
INNER JOIN `members_skills` ON `skills`.`id` = `members_skills`.`skill_id`
WHERE `members_skills`.`member_id` = ?
FOR UPDATE
-- 1: int64 5

-- statement
DELETE FROM `members_skills`
WHERE `members_skills`.`member_id` = ? AND `members_skills`.`skill_id` = ?
-- 1: int64 5
-- 2: int64 2

-- statement
COMMIT

-- statement
BEGIN

-- statement
INSERT INTO `memberships` (`member_id`, `team_id`)
VALUES (?, ?)
-- 1: int64 5
-- 2: int64 4

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `teams`.`id`
FROM `teams`
INNER JOIN `memberships` ON `teams`.`id` = `memberships`.`team_id`
WHERE `memberships`.`member_id` = ? AND `teams`.`id` = ?
FOR UPDATE
-- 1: int64 5
-- 2: int64 4

-- statement
SELECT `memberships`.`id`
FROM `teams`
INNER JOIN `memberships` ON `teams`.`id` = `memberships`.`team_id`
WHERE `memberships`.`member_id` = ? AND `teams`.`id` = ?
FOR UPDATE
-- 1: int64 5
-- 2: int64 4

-- statement
DELETE FROM `memberships`
WHERE `memberships`.`id` = ?
-- 1: int64 4

-- statement
COMMIT

-- statement
BEGIN

-- statement locker
SELECT `lockers`.`id`, `lockers`.`member_id`, `lockers`.`code`
FROM `lockers`
WHERE `lockers`.`member_id` = ?
FOR UPDATE
-- 1: int64 6

-- statement
INSERT INTO `lockers` (`member_id`, `code`)
VALUES (?, ?)
-- 1: int64 6
-- 2: string "new"

-- statement
COMMIT

-- statement
BEGIN

-- statement locker
SELECT `lockers`.`id`, `lockers`.`member_id`, `lockers`.`code`
FROM `lockers`
WHERE `lockers`.`member_id` = ?
FOR UPDATE
-- 1: int64 6

-- statement
UPDATE `lockers`
SET `member_id` = ?
WHERE `lockers`.`id` = ?
-- 1: NULL
-- 2: int64 3

-- statement
COMMIT

-- statement
SELECT `members`.`id`, `members`.`name`, `members`.`address_id`, `members`.`articles_count`, `members`.`drafts_count`, `members`.`updated_at`
FROM `members`
WHERE `members`.`id` = ?
-- 1: int64 1

-- statement
BEGIN

-- statement
SELECT `remarks`.`id`, `remarks`.`article_id`
FROM `remarks`
WHERE `remarks`.`id` = ?
FOR UPDATE
-- 1: int64 5

-- statement
DELETE FROM `remarks`
WHERE `remarks`.`id` = ?
-- 1: int64 5

-- statement
UPDATE `articles`
SET `remark_total` = COALESCE(`remark_total`, 0) + ?, `remarked_at` = ?
WHERE `articles`.`id` = ?
-- 1: int64 -1
-- 2: time.Time 2030-01-01T01:00:00.000001Z
-- 3: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `drafts`.`id`, `drafts`.`member_id`
FROM `drafts`
WHERE `drafts`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement
DELETE FROM `drafts`
WHERE `drafts`.`id` = ?
-- 1: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `vehicles`.`id`, `vehicles`.`type`
FROM `vehicles`
WHERE `vehicles`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement
SELECT `vehicles`.`id`, `vehicles`.`member_id`
FROM `vehicles`
WHERE `vehicles`.`id` = ?
FOR UPDATE
-- 1: int64 1

-- statement attachments
SELECT `attachments`.`id`, `attachments`.`attachable_type`, `attachments`.`attachable_id`, `attachments`.`file`
FROM `attachments`
WHERE `attachments`.`attachable_id` = ? AND `attachments`.`attachable_type` = ?
FOR UPDATE
-- 1: int64 1
-- 2: string "Vehicle"

-- statement
DELETE FROM `attachments`
WHERE `attachments`.`id` = ?
-- 1: int64 2

-- statement
DELETE FROM `vehicles`
WHERE `vehicles`.`id` = ?
-- 1: int64 1

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT 1
FROM `teams`
WHERE `teams`.`id` = ?
LIMIT 1
-- 1: int64 3

-- statement
DELETE FROM `teams`
WHERE `teams`.`id` = ?
-- 1: int64 3

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `members`.`id`, `members`.`address_id`
FROM `members`
WHERE `members`.`id` = ?
FOR UPDATE
-- 1: int64 6

-- statement
SELECT 1
FROM `invoices`
WHERE `invoices`.`member_id` = ?
LIMIT 1
-- 1: int64 6

-- statement
SELECT 1
FROM `loans`
WHERE `loans`.`member_id` = ?
LIMIT 1
-- 1: int64 6

-- statement badge
SELECT `badges`.`id`, `badges`.`member_id`, `badges`.`icon`
FROM `badges`
WHERE `badges`.`member_id` = ?
FOR UPDATE
-- 1: int64 6

-- statement
UPDATE `lockers`
SET `member_id` = ?
WHERE `lockers`.`member_id` = ?
-- 1: NULL
-- 2: int64 6

-- statement
DELETE FROM `passports`
WHERE `passports`.`member_id` = ?
-- 1: int64 6

-- statement articles
SELECT `articles`.`id`, `articles`.`member_id`, `articles`.`title`, `articles`.`words`, `articles`.`remark_total`, `articles`.`remarked_at`
FROM `articles`
WHERE `articles`.`member_id` = ?
FOR UPDATE
-- 1: int64 6

-- statement
DELETE FROM `logins`
WHERE `logins`.`member_id` = ?
-- 1: int64 6

-- statement
UPDATE `attachments`
SET `attachable_id` = ?, `attachable_type` = ?
WHERE `attachments`.`attachable_id` = ? AND `attachments`.`attachable_type` = ?
-- 1: NULL
-- 2: NULL
-- 3: int64 6
-- 4: string "Member"

-- statement memberships
SELECT `memberships`.`id`, `memberships`.`member_id`, `memberships`.`team_id`
FROM `memberships`
WHERE `memberships`.`member_id` = ?
FOR UPDATE
-- 1: int64 6

-- statement
DELETE FROM `members_skills`
WHERE `members_skills`.`member_id` = ?
-- 1: int64 6

-- statement
DELETE FROM `members`
WHERE `members`.`id` = ?
-- 1: int64 6

-- statement
COMMIT

-- statement
BEGIN

-- statement
UPDATE `drafts`
SET `title` = (UPPER(`drafts`.`title`)), `urgent` = ?
WHERE `drafts`.`id` = ?
-- 1: bool true
-- 2: int 2

-- statement
COMMIT

-- statement
BEGIN

-- statement
SELECT `drafts`.`id`
FROM `drafts`
WHERE `drafts`.`id` = ?
FOR UPDATE
-- 1: int 2

-- statement
SELECT `drafts`.`id`, `drafts`.`member_id`
FROM `drafts`
WHERE `drafts`.`id` = ?
FOR UPDATE
-- 1: int64 2

-- statement
DELETE FROM `drafts`
WHERE `drafts`.`id` = ?
-- 1: int64 2

-- statement
UPDATE `members`
SET `drafts_count` = COALESCE(`drafts_count`, 0) + ?
WHERE `members`.`id` = ?
-- 1: int64 -1
-- 2: int64 1

-- statement
COMMIT
