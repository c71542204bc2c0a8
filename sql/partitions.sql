-- An index on a partitioned table.
\i sql/include/each_method.sql

CREATE TABLE events (id int, year int, a int, b int) PARTITION BY LIST (year);
CREATE TABLE events_1 PARTITION OF events FOR VALUES IN (1);
CREATE TABLE events_2 PARTITION OF events FOR VALUES IN (2);
INSERT INTO events SELECT i, 1 + i % 2, i % 101, i % 103 FROM generate_series(1, 10000) i;
-- Its columns stand in another order than the parent's.
CREATE TABLE events_3 AS SELECT b, a, 3 AS year, id FROM events_1;
ANALYZE events, events_3;
\set index 'CREATE INDEX i ON events USING {method} (a, b)'
\set attach 'ALTER TABLE events ATTACH PARTITION events_3 FOR VALUES IN (3)'
\set plan 'SELECT indexes_used(''SELECT * FROM events WHERE a = 5 AND b = 5'

-- Each partition has its index, and pruning leaves only the one that is needed.
\set all :plan ''')'
\set pruned :plan ' AND year = 2'')'
SELECT each_method(:'index', :'all');
SELECT each_method(:'index', :'pruned');

-- ATTACH builds the missing index, or adopts one that is there.
SELECT each_method(:'index', :'attach', :'all');
SELECT each_method(:'index', 'CREATE INDEX adopted ON events_3 USING {method} (a, b)', :'attach', :'all');

-- Rows that move between partitions move between indexes.
SELECT each_method(:'index', :'attach', 'UPDATE events SET year = 3 WHERE b < 50',
                   $$SELECT (relid, omega_am_check(relid, true), verdict(indrelid::regclass::text, 'a < 9'))
                     FROM pg_partition_tree('i') JOIN pg_index ON indexrelid = relid WHERE isleaf ORDER BY relid::text$$);

-- Counts over all partitions, and for each
SET LOCAL enable_partitionwise_aggregate = on;
SET LOCAL enable_seqscan = off;
\set total 'SELECT count(*) FROM events WHERE a < 9 AND b < 50'
\set each 'SELECT (year, count(*)) FROM events WHERE a < 9 AND b < 50 GROUP BY year ORDER BY year'
:total;
SELECT each_method(:'index', :'total');
:each;
SELECT each_method(:'index', :'each');

-- The count scan adds up partitions, unless there are many that a parameter could rule out.
CREATE TABLE shards (id int, a int) PARTITION BY HASH (id);
DO $$ BEGIN
    FOR i IN 0..16 LOOP
        EXECUTE format('CREATE TABLE shard_%s PARTITION OF shards FOR VALUES WITH (MODULUS 17, REMAINDER %1$s)', i);
    END LOOP;
END $$;
INSERT INTO shards SELECT i, i % 101 FROM generate_series(1, 3000) i;
SET LOCAL enable_partitionwise_aggregate = off;
SELECT each_method(:'index', 'CREATE INDEX ON shards USING {method} (id, a)', $$SELECT force_scan('count')$$,
                   $$SELECT format('%s: %s', query, is_planned_as('SELECT count(*) FROM ' || query, 'count'))
                     FROM unnest(ARRAY['events WHERE a = (SELECT 5)', 'shards WHERE id < 99',
                                       'shards WHERE id = (SELECT 5)']) query$$);
SELECT each_method(:'index', format('SELECT force_plan(%L, %L)', 'count', :'total'), :'total');

ROLLBACK;
