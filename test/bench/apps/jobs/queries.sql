-- the front page
SELECT "postings".*, "companies"."name" FROM "postings" INNER JOIN "companies" ON ("postings"."company_id" = "companies"."id")
WHERE "postings"."status" = 'open' ORDER BY "postings"."published_at" DESC, "postings"."id" DESC LIMIT 20;

-- a posting by its slug
SELECT "postings".* FROM "postings" WHERE "postings"."slug" = 'job-c4ca4238a0b92382' LIMIT 21;

-- a category's page, with filters
SELECT "postings".* FROM "postings" INNER JOIN "categories" ON ("postings"."category_id" = "categories"."id")
WHERE ("categories"."slug" = 'category-2' AND "postings"."contract" = 'contract' AND "postings"."salary" >= 70000 AND "postings"."status" = 'open')
ORDER BY "postings"."published_at" DESC, "postings"."id" DESC LIMIT 20;

-- that page's count
SELECT COUNT(*) AS "__count" FROM "postings" INNER JOIN "categories" ON ("postings"."category_id" = "categories"."id")
WHERE ("categories"."slug" = 'category-2' AND "postings"."contract" = 'contract' AND "postings"."salary" >= 70000 AND "postings"."status" = 'open');

-- open postings by category
SELECT "categories"."slug", COUNT("postings"."id") AS "total" FROM "postings"
INNER JOIN "categories" ON ("postings"."category_id" = "categories"."id")
WHERE "postings"."status" = 'open' GROUP BY "categories"."slug" ORDER BY 2 DESC;

-- the best paid remote work
SELECT "postings".* FROM "postings" WHERE ("postings"."city_id" IS NULL AND "postings"."status" = 'open')
ORDER BY "postings"."salary" DESC NULLS LAST, "postings"."id" DESC LIMIT 20;

-- the newest with two words
SELECT "postings".* FROM "postings"
WHERE ("postings"."search_vector" @@ (websearch_to_tsquery('english'::regconfig, 'data engineer')) AND "postings"."status" = 'open')
ORDER BY "postings"."published_at" DESC, "postings"."id" DESC LIMIT 20;

-- a search by relevance
SELECT "postings"."id", "postings"."title", ts_rank("postings"."search_vector", websearch_to_tsquery('english'::regconfig, 'sales manager')) AS "rank"
FROM "postings"
WHERE ("postings"."search_vector" @@ (websearch_to_tsquery('english'::regconfig, 'sales manager')) AND "postings"."status" = 'open')
ORDER BY 3 DESC, "postings"."id" DESC LIMIT 20;

-- a search's facet of seniority
SELECT "postings"."seniority", COUNT("postings"."id") AS "total" FROM "postings"
WHERE ("postings"."search_vector" @@ (websearch_to_tsquery('english'::regconfig, 'software')) AND "postings"."status" = 'open')
GROUP BY "postings"."seniority";

-- the count of a rare word
SELECT COUNT(*) AS "__count" FROM "postings"
WHERE ("postings"."search_vector" @@ (websearch_to_tsquery('english'::regconfig, 'term700')) AND "postings"."status" = 'open');

-- two skills in a country
SELECT "postings".*, "cities"."name" FROM "postings" INNER JOIN "cities" ON ("postings"."city_id" = "cities"."id")
WHERE ("cities"."country" = 'CA' AND "postings"."skills" @> (ARRAY['skill2', 'skill30'])::varchar(30)[] AND "postings"."status" = 'open')
ORDER BY "postings"."published_at" DESC, "postings"."id" DESC LIMIT 20;

-- a category's facet of skills
SELECT UNNEST("postings"."skills") AS "skill", COUNT("postings"."id") AS "total" FROM "postings"
WHERE ("postings"."category_id" = 1 AND "postings"."status" = 'open') GROUP BY 1 ORDER BY 2 DESC, 1 ASC LIMIT 20;

-- the count of those that offer a visa
SELECT COUNT(*) AS "__count" FROM "postings"
WHERE ("postings"."benefits" @> '{"visa": true}'::jsonb AND "postings"."seniority" IN ('senior', 'lead') AND "postings"."status" = 'open');

-- long holidays in a city or remote
SELECT "postings".* FROM "postings"
WHERE (("postings"."benefits" -> 'holidays') >= '30'::jsonb AND ("postings"."city_id" = 6 OR "postings"."city_id" IS NULL) AND "postings"."status" = 'open')
ORDER BY "postings"."published_at" DESC, "postings"."id" DESC LIMIT 20 OFFSET 40;

-- the ends of the salary slider
SELECT MIN("postings"."salary") AS "low", MAX("postings"."salary") AS "high" FROM "postings"
WHERE ("postings"."category_id" = 3 AND "postings"."status" = 'open');

-- a saved search's new matches
SELECT "postings"."id", "postings"."slug", "postings"."title" FROM "postings"
WHERE ("postings"."published_at" > '2026-06-29T06:00:00+00:00'::timestamptz
  AND "postings"."skills" && (ARRAY['skill5', 'skill41'])::varchar(30)[] AND "postings"."status" = 'open');

-- an employer's postings with their applications
SELECT "postings"."id", "postings"."title", COUNT("applications"."id") AS "applied" FROM "postings"
LEFT OUTER JOIN "applications" ON ("postings"."id" = "applications"."posting_id")
WHERE "postings"."company_id" = 25 GROUP BY "postings"."id" ORDER BY "postings"."published_at" DESC, "postings"."id" DESC LIMIT 25;

-- a candidate's applications
SELECT "applications".*, "postings"."title" FROM "applications" INNER JOIN "postings" ON ("applications"."posting_id" = "postings"."id")
WHERE "applications"."candidate_id" = 77 ORDER BY "applications"."id" DESC;

-- the companies that hire most
SELECT "companies"."id", "companies"."name", COUNT("postings"."id") AS "openings" FROM "companies"
INNER JOIN "postings" ON ("companies"."id" = "postings"."company_id")
WHERE ("postings"."status" = 'open' AND "companies"."verified") GROUP BY "companies"."id" ORDER BY 3 DESC, "companies"."id" ASC LIMIT 12;

-- titles as they are typed
SELECT DISTINCT "postings"."title" FROM "postings"
WHERE ("postings"."status" = 'open' AND UPPER("postings"."title"::text) LIKE UPPER('sec%')) ORDER BY "postings"."title" ASC LIMIT 10;

-- a page of the sitemap
SELECT "postings"."slug", "postings"."published_at" FROM "postings" WHERE "postings"."status" = 'open'
ORDER BY "postings"."published_at" ASC, "postings"."id" ASC LIMIT 5000;

-- the week's most viewed
SELECT "postings".* FROM "postings" WHERE ("postings"."published_at" >= '2026-06-24T00:00:00+00:00'::timestamptz AND "postings"."status" = 'open')
ORDER BY "postings"."views" DESC, "postings"."id" DESC LIMIT 10;

-- postings by local month and contract
SELECT DATE_TRUNC('month', TIMEZONE('America/New_York', "public"."postings"."published_at")) AS "published_at",
  "public"."postings"."contract" AS "contract", COUNT(*) AS "count"
FROM "public"."postings" WHERE "public"."postings"."published_at" IS NOT NULL GROUP BY 1, 2 ORDER BY 1 ASC, 2 ASC;

-- median salaries by seniority
SELECT "public"."postings"."seniority" AS "seniority", PERCENTILE_CONT(0.5) WITHIN GROUP (ORDER BY "public"."postings"."salary") AS "median"
FROM "public"."postings"
WHERE ("public"."postings"."category_id" = 1) AND ("public"."postings"."published_at" >= timestamp with time zone '2025-07-01 00:00:00.000Z')
GROUP BY "public"."postings"."seniority" ORDER BY "public"."postings"."seniority" ASC;

-- a skill's demand by week
SELECT date_trunc('week', published_at) AS week, count(*), avg(salary) FROM postings
WHERE 'skill3' = ANY (skills) AND published_at >= '2025-07-01' GROUP BY 1 ORDER BY 1;

-- filled postings by industry
SELECT "Companies"."industry" AS "Companies__industry", COUNT(*) AS "count", count(distinct "public"."postings"."company_id") AS "count_2"
FROM "public"."postings" LEFT JOIN "public"."companies" AS "Companies" ON "public"."postings"."company_id" = "Companies"."id"
WHERE "public"."postings"."status" = 'filled' GROUP BY "Companies"."industry" ORDER BY "count" DESC;

-- a pivot of countries and contracts
SELECT c.country, p.contract, count(*), avg(p.salary) FROM postings p LEFT JOIN cities c ON c.id = p.city_id
WHERE p.published_at >= '2026-01-01' GROUP BY ROLLUP (c.country, p.contract);

-- applications by stage and seniority
SELECT "public"."applications"."stage" AS "stage", "Postings"."seniority" AS "Postings__seniority", COUNT(*) AS "count"
FROM "public"."applications" LEFT JOIN "public"."postings" AS "Postings" ON "public"."applications"."posting_id" = "Postings"."id"
GROUP BY 1, 2 ORDER BY 1 ASC, 2 ASC;
