-- How scans that return many rows reach the heap: gathered, prefetched, or through a bitmap.
\i sql/include/each_method.sql

-- Large enough to be prefetched, and small enough for ANALYZE to read all of it.
CREATE TABLE things AS
    SELECT id, abs(hashint4(id)) % 10000 AS a, abs(hashint4(-id)) % 1000 AS b,
           point(hashint4(id * 3) % 1000, hashint4(id * 5) % 1000) AS place, repeat('x', 100) AS note
    FROM generate_series(1, 30000) id;
CREATE TEMPORARY TABLE own_things AS TABLE things;
ANALYZE things, own_things;
\set index 'CREATE INDEX i ON things USING {method} (a, b)'

-- The answers do not depend on the memory to gather in, on prefetching, or on the kind of buffers.
\set verdicts 'SELECT verdict(''things'', c, ''{index, count}'') FROM unnest(''{a < 100, a < 500, b > 9}''::text[]) c'
SELECT each_method(:'index', :'verdicts');
SELECT each_method(:'index', 'SET LOCAL work_mem = 64', :'verdicts');
SELECT each_method(:'index', 'SET LOCAL effective_io_concurrency = 0', :'verdicts');
SELECT each_method('CREATE INDEX ON own_things USING {method} (a, b)', $$SELECT verdict('own_things', 'b > 9')$$);
SELECT each_tree('CREATE INDEX ON things USING {method} (place)',
                 $$SELECT count(*) FROM unnest('{1, 2, 17, 100, 30001}'::int[]) n,
                       wrong_answers(format('ARRAY(SELECT place <-> point(0, 0) FROM things t ORDER BY 1 LIMIT %s)', n),
                                     '{nearest}')$$);

-- Past its first rows an index scan goes through the heap in order, a few times at most.
SELECT each_method(:'index', $$SELECT force_plan('index', 'SELECT ctid FROM things t WHERE b > 9')$$,
                   $$SELECT count(*) FILTER (WHERE block < previous) < 3 AND count(*) > 20000
                     FROM (SELECT block, lag(block) OVER () AS previous
                           FROM (SELECT (ctid::text::point)[0] AS block FROM things WHERE b > 9 OFFSET 3000) late
                          ) steps$$);

-- Scattered rows get an index scan, and dense ones a bitmap unless a LIMIT wants few of them.
CREATE FUNCTION scans(VARIADIC tails text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT format('%s: %s', tail, kind) FROM unnest(tails) tail, unnest('{index, bitmap}'::text[]) kind
    WHERE is_planned_as('SELECT * FROM things t ' || tail, kind)
$$;
SET LOCAL enable_seqscan = off;
SELECT each_method(:'index', $$SELECT scans('WHERE a < 20', 'WHERE a < 4000 AND b < 400')$$);
SELECT each_method(:'index', 'SET LOCAL random_page_cost = 1.1',
                   $$SELECT * FROM scans('WHERE a < 20', 'WHERE a < 4000 AND b < 400',
                                         'WHERE a < 4000 AND b < 400 LIMIT 900') ORDER BY 1$$);

-- Without prefetching, the planner's own prices stand.
SELECT each_method(:'index', 'SET LOCAL effective_io_concurrency = 0', $$SELECT scans('WHERE a < 20')$$);

-- An index scan of dense rows is priced lower where it has the memory to sort them.
CREATE FUNCTION price(condition text, memory text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM force_scan('index'), set_config('work_mem', memory, true);
    EXECUTE 'EXPLAIN (FORMAT JSON) SELECT * FROM things WHERE ' || condition INTO plan;
    RETURN plan -> 0 -> 'Plan' -> 'Total Cost';
END $$;
SELECT each_method(:'index', $$SELECT price('a < 3000', '4MB') < price('a < 3000', '64kB')$$);
SELECT each_method(:'index', $$SELECT price('a < 20', '4MB') = price('a < 20', '64kB')$$);

ROLLBACK;
