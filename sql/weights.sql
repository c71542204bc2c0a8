-- The option "weights".
\i sql/include/each_method.sql

CREATE TABLE things AS
    SELECT id, hashint4(id) & 1023 AS a, hashint4(-id) & 1023 AS b, point(id % 97, id % 89) AS place
    FROM generate_series(1, 20000) id;
ANALYZE things;

-- The share of the leaves that a search for one value reads, and the planner's prediction of that.
CREATE FUNCTION share_read(dimension text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    SET LOCAL enable_seqscan = off;
    FOR i IN 1..2 LOOP
        EXECUTE format('EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT id FROM things WHERE %I = 500 AND id < 0', dimension)
        INTO plan;
    END LOOP;
    RETURN (jsonb_path_query_first(plan, 'strict $.**?(@."Node Type" == "Bitmap Index Scan")."Shared Hit Blocks"'))::float8
           / (SELECT leaf_pages FROM omega_am_stats('i'));
END $$ SET enable_indexscan = off;
CREATE FUNCTION share_predicted(dimension text) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT e.leaf_pages / s.leaf_pages FROM omega_am_estimate('i', dimension || ' = 500') e, omega_am_stats('i') s);
END $$;

-- The heavier column is searched in fewer pages, and the planner knows.
SELECT each_tree($$CREATE INDEX i ON things USING {method} (a, b) WITH (weights = '1, 8', fillfactor = 10)$$,
                 $$SELECT share_read('a') > 3 * share_read('b') AND share_predicted('a') > 3 * share_predicted('b')$$);

-- A column with no weight takes conditions all the same.
SELECT each_tree($$CREATE INDEX i ON things USING {method} (a, place, b) INCLUDE (id) WITH (weights = ' 0.5,2e0 , 0 ')$$,
                 $$INSERT INTO things SELECT -id, b, a, place FROM things WHERE id < 5000$$,
                 $$SELECT concat_ws(' ', verdict('things', 'b < 10 AND a > 100'), verdict('things', 'place <@ box ''(1,1),(9,9)'''),
                                    share_read('b') >= 1, omega_am_check('i', true))$$);

-- Only the proportions matter.
SELECT outcome('omega', ARRAY[format('CREATE INDEX i ON things USING omega (a, b) WITH (weights = %L, fillfactor = 10)', list),
                              $$SELECT share_read('a') < 0.05$$])
FROM unnest(ARRAY['1e300, 1', '1e-300, 0']) list;

-- Bad lists
CREATE FUNCTION refusal(command text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    EXECUTE command;
    RETURN 'accepted';
EXCEPTION WHEN invalid_parameter_value THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN SQLERRM || '. ' || detail;
END $$;
SELECT refusal(format('CREATE INDEX i ON things USING omega (a, b) INCLUDE (id) WITH (weights = %L)', list))
FROM unnest(ARRAY['1', '1, 2, 3', '1, -2', '0, 0', '', '1,', '1 2', '1, x', 'nan, 1', '1, inf', repeat('1,', 32) || '1']) list;
SELECT outcome('quantile_hash', ARRAY[$$CREATE INDEX ON things USING {method} (a) WITH (weights = '1')$$]);
CREATE TABLE parted (a int, b int) PARTITION BY RANGE (a);
SELECT refusal($$CREATE INDEX ON parted USING omega (a, b) WITH (weights = '1')$$);

-- A partition's index inherits them.
CREATE INDEX ON parted USING omega (a, b) WITH (weights = '1, 2');
CREATE TABLE part PARTITION OF parted DEFAULT;
SELECT pg_get_indexdef('part_a_b_idx'::regclass);

-- They can change on an index in use, and REINDEX applies them to all of it.
CREATE INDEX i ON things USING omega (a, b) WITH (weights = '1, 0', fillfactor = 10);
SELECT refusal($$ALTER INDEX i SET (weights = '1, 2, 3')$$);
SELECT refusal($$ALTER INDEX i SET (weights = '-1, 2')$$);
ALTER INDEX i SET (weights = '0, 1');
SELECT share_read('a') < 0.05, share_read('b') > 0.9;
REINDEX INDEX i;
SELECT share_read('a') > 0.9, share_read('b') < 0.05;
ALTER INDEX i RESET (weights);
REINDEX INDEX i;
SELECT share_read('a') < 0.3, share_read('b') < 0.3;

ROLLBACK;
