-- A job board, as Django makes its tables. The setting bench.rows is the number of postings.

CREATE TABLE categories (id bigint PRIMARY KEY, slug varchar(50) NOT NULL UNIQUE);
CREATE TABLE cities (id bigint PRIMARY KEY, name varchar(80) NOT NULL, country varchar(2) NOT NULL);
CREATE TABLE companies (id bigint PRIMARY KEY, name varchar(80) NOT NULL, industry varchar(40), verified boolean NOT NULL);
CREATE TABLE postings (
    id bigint NOT NULL,
    slug varchar(80) NOT NULL,
    company_id bigint NOT NULL,
    category_id bigint NOT NULL,
    city_id bigint,  -- NULL for remote work
    title varchar(120) NOT NULL,
    status varchar(10) NOT NULL,
    contract varchar(12) NOT NULL,
    seniority varchar(10) NOT NULL,
    salary integer,
    skills varchar(30)[] NOT NULL,
    benefits jsonb NOT NULL,
    search_vector tsvector NOT NULL,
    published_at timestamptz,  -- NULL for a draft
    views integer NOT NULL
);
CREATE TABLE applications (
    id bigint NOT NULL,
    posting_id bigint NOT NULL,
    candidate_id bigint NOT NULL,
    stage varchar(12) NOT NULL
);

INSERT INTO categories SELECT i, 'category-' || i FROM generate_series(1, 30) i;
INSERT INTO cities
SELECT i, 'City ' || i, ('{US,GB,US,CA,IE,US,AU}'::text[])[1 + i % 7] FROM generate_series(1, 800) i;
INSERT INTO companies
SELECT i, 'Company ' || i, CASE WHEN i % 11 > 0 THEN 'Industry ' || floor(20 * random() ^ 2) END, random() < 0.6
FROM generate_series(1, 12000) i;

-- Postings take their words from these texts, since parsing one for each would take most of the load.
CREATE TEMPORARY TABLE texts AS
SELECT i AS id, title, to_tsvector('english', title || ' ' ||
       (SELECT string_agg('term' || floor(8000 ^ random()), ' ') FROM generate_series(0, 4 + i % 5))) AS words
FROM (
    SELECT i, ('{Software,Sales,Data,Marketing,Warehouse,Finance,Support,Security,Clinical,Legal}'::text[])
                  [1 + floor(10 * random() ^ 1.5)] || ' ' ||
              ('{Engineer,Manager,Analyst,Assistant,Consultant,Designer,Technician,Director}'::text[])
                  [1 + floor(8 * random() ^ 1.5)] AS title
    FROM generate_series(1, 5000) i
) titled;
ALTER TABLE texts ADD PRIMARY KEY (id);

-- Two years of postings, of which most from the last three months are open.
INSERT INTO postings
SELECT i, 'job-' || left(md5(i::text), 16), 1 + floor(12000 * random() ^ 3), category,
       CASE WHEN random() < 0.85 THEN floor(800 ^ random()) END, t.title,
       CASE WHEN fate < 0.02 THEN 'draft' WHEN published > '2026-04-01' AND fate < 0.85 THEN 'open'
            WHEN random() < 0.4 THEN 'filled' ELSE 'expired' END,
       ('{full_time,part_time,contract,internship}'::text[])[1 + floor(4 * random() ^ 3.5)],
       ('{junior,mid,senior,lead}'::text[])[1 + floor(4 * level)],
       CASE WHEN random() < 0.65 THEN 500 * floor(50 * exp(1.2 * level + 0.7 * random())) END,
       (ARRAY['skill' || floor(20 ^ random()), 'skill' || 20 + category * 10 + floor(10 * random() ^ 2),
              'skill' || 400 + floor(500 ^ random()), 'skill' || 900 + floor(2000 ^ random())])[1 : i % 5],
       jsonb_build_object('visa', random() < 0.07, 'holidays', 20 + floor(12 * random() ^ 2))
           || CASE WHEN random() < 0.15 THEN '{"equity": true}' ELSE '{}' END::jsonb,
       t.words, CASE WHEN fate >= 0.02 THEN published END, floor(exp(8 * random() * random()))
FROM (
    SELECT i, timestamptz '2024-07-01' + (i::float8 / total) ^ 0.8 * interval '730 days' AS published,
           1 + floor(30 * random() ^ 2)::int AS category, 1 + floor(5000 * random())::int AS text,
           random() ^ 1.3 AS level, random() AS fate
    FROM CAST(current_setting('bench.rows') AS int) total, generate_series(1, total) i
) drawn, LATERAL (SELECT * FROM texts WHERE id = drawn.text OFFSET 0) t;
DROP TABLE texts;
INSERT INTO applications
SELECT i, total - floor(total * random() ^ 3), 1 + floor(total / 20 * random() ^ 2),
       ('{received,rejected,interview,offer}'::text[])[1 + floor(4 * random() ^ 2.5)]
FROM CAST(current_setting('bench.rows') AS int) total, generate_series(1, total / 4) i;

ALTER TABLE postings
    ADD PRIMARY KEY (id),
    ADD UNIQUE (slug),
    ADD FOREIGN KEY (company_id) REFERENCES companies,
    ADD FOREIGN KEY (category_id) REFERENCES categories,
    ADD FOREIGN KEY (city_id) REFERENCES cities;
ALTER TABLE applications ADD PRIMARY KEY (id), ADD FOREIGN KEY (posting_id) REFERENCES postings;
CREATE INDEX ON postings (status, published_at);
CREATE INDEX ON postings (company_id, published_at);
CREATE INDEX ON postings (category_id, status, published_at);
CREATE INDEX ON postings (city_id, status, published_at);
CREATE INDEX ON postings (published_at);
CREATE INDEX ON postings (salary DESC NULLS LAST) WHERE status = 'open';
CREATE INDEX ON postings USING gin (skills);
CREATE INDEX ON postings USING gin (benefits jsonb_path_ops);
CREATE INDEX ON postings USING gin (search_vector);
CREATE INDEX ON applications (posting_id);
CREATE INDEX ON applications (candidate_id);
