-- The workers of a parallel scan return each row once between them.
\i sql/include/each_method.sql

CREATE TABLE things WITH (parallel_workers = 2) AS
    SELECT id, hashint4(id) % 1000 AS a, 'a long word ' || id % 3 AS word FROM generate_series(1, 20000) id;
ANALYZE things;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_index_scan_size = 0;
SET LOCAL max_parallel_workers_per_gather = 2;

-- Whether the plan is of the kind and parallel, whether workers read rows, and whether the answer is
-- the sequential scan's, with the leader's help and without.
CREATE FUNCTION in_parallel(kind text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
    expected text;
    answer text;
    unaided text;
    by_workers boolean;
BEGIN
    PERFORM force_scan('sequential');
    EXECUTE query INTO expected;
    PERFORM force_scan(kind), set_config('cpu_tuple_cost', '10', true);
    SET LOCAL parallel_leader_participation = off;
    EXECUTE query INTO unaided;
    by_workers := is_planned_as(query, kind) AND is_read_by_workers(query);
    SET LOCAL parallel_leader_participation = on;
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    EXECUTE query INTO answer;
    RETURN (kind, is_planned_as(query, kind), plan @? '$.** ? (@.Alias == "t" && @."Parallel Aware" == true)',
            by_workers, answer = expected, unaided = expected);
END $$;

SELECT each_tree('CREATE INDEX i ON things USING {method} (id, a, word) WITH (fillfactor = 10)', $$
    SELECT in_parallel(kind, 'SELECT (count(*), sum(hashint4(id)))::text FROM things t WHERE a > -500')
    FROM unnest('{index, index-only, bitmap}'::text[]) kind
    UNION ALL
    SELECT in_parallel('index', 'SELECT sum(id) FROM things t WHERE word = ''a long word 1''')$$);

ROLLBACK;
