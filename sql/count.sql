-- The count scan counts what the query would have seen, or stands aside.
\i sql/include/each_method.sql

CREATE TABLE things AS
    SELECT id, id % 100 AS a, 'a long word ' || id % 7 AS word, id % 2 = 0 AS public FROM generate_series(1, 5000) id;
DELETE FROM things WHERE id % 11 = 0;
ANALYZE things;
\set index 'CREATE INDEX i ON things USING {method} (a, word, public)'

-- Whether the count scan was used, and whether the query's answer is the sequential scan's.
CREATE FUNCTION counts(VARIADIC queries text[]) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    query text;
    expected text;
    answer text;
BEGIN
    FOREACH query IN ARRAY queries LOOP
        PERFORM force_scan('sequential');
        EXECUTE query INTO expected;
        PERFORM force_scan('count');
        EXECUTE query INTO answer;
        RETURN NEXT format('%s, %s: %s', CASE WHEN is_planned_as(query, 'count') THEN 'counted' ELSE 'fetched' END,
                           CASE WHEN answer IS NOT DISTINCT FROM expected THEN 'right' ELSE 'WRONG' END, query);
    END LOOP;
END $$;

SELECT each_method(:'index', $$SELECT counts(
    'SELECT count(*) FROM things',
    'SELECT count(*) * 2 + count(*) FROM things WHERE a < 9',
    'SELECT count(*) FROM things WHERE a < 9 AND word = ''a long word 3''',
    'SELECT count(*) FROM things WHERE a < 9 AND id > 99',
    'SELECT count(*) FROM things WHERE a < 9 AND now() IS NULL',
    'SELECT count(*) FROM things WHERE a < 9 HAVING count(*) > 9999',
    'SELECT count(*) FROM things WHERE a < 9 GROUP BY a ORDER BY a',
    'SELECT count(*) FROM things TABLESAMPLE BERNOULLI (50) REPEATABLE (1) WHERE a < 9',
    'SELECT count(*) FILTER (WHERE public) FROM things WHERE a < 9',
    'SELECT count(nullif(a, 1)) FROM things WHERE a < 9')$$);

-- An heir's rows count, whether or not it has an index.
CREATE TABLE heir () INHERITS (things);
INSERT INTO heir SELECT * FROM things WHERE id < 500;
\set both 'SELECT counts(''SELECT count(*) FROM things WHERE a < 9'', ''SELECT count(*) FROM ONLY things WHERE a < 9'')'
SELECT each_method(:'index', :'both');
SELECT each_method(:'index', 'CREATE INDEX ON heir USING {method} (a)', :'both');
DROP TABLE heir;

-- Privileges and row security hold.
CREATE ROLE regress_omega_counter;
\set become 'SET LOCAL ROLE regress_omega_counter'
\set count 'SELECT counts(''SELECT count(*) FROM things WHERE a < 9'')'
SELECT each_method(:'index', :'become', $$SELECT force_scan('count')$$, 'SELECT count(*) FROM things WHERE a < 9');
GRANT SELECT ON things TO regress_omega_counter;
ALTER TABLE things ENABLE ROW LEVEL SECURITY;
SELECT each_method(:'index', :'become', :'count');
SELECT each_method(:'index', 'CREATE POLICY p ON things USING (public)', :'become', :'count');
SELECT each_method(:'index', 'CREATE POLICY p ON things USING (id % 3 = 0)', :'become', :'count');

-- A generic plan takes new parameters, and sees new rows.
PREPARE tally(int) AS SELECT count(*) FROM things WHERE a = $1;
SET LOCAL plan_cache_mode = force_generic_plan;
CREATE FUNCTION tally(a int, OUT result bigint) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('EXECUTE tally(%L)', a) INTO result;
END $$;
SELECT tally(7), tally(8), tally(NULL);
SELECT each_method(:'index', $$SELECT force_scan('count')$$, 'SELECT tally(7)', 'INSERT INTO things (a) VALUES (7)',
                   $$SELECT (is_planned_as('EXECUTE tally(7)', 'count'), tally(7), tally(8), tally(NULL))$$);

-- EXPLAIN shows the subplan of a condition.
CREATE FUNCTION shows_subplan(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM force_plan('count', query);
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan @? '$.**."Parent Relationship" ? (@ == "SubPlan")';
END $$;
SELECT each_method(:'index',
                   $$SELECT shows_subplan('SELECT count(*) FROM things t WHERE a = (5 IN (SELECT oid::int FROM pg_am))::int')$$);

-- It can be turned off.
SELECT each_method(:'index', $$SELECT force_scan('count')$$, 'SET LOCAL omega_am.enable_count_scan = off',
                   $$SELECT is_planned_as('SELECT count(*) FROM things WHERE a < 9', 'count')$$);

ROLLBACK;
