-- What cannot be done is refused with a message that names the cause.
\i sql/include/each_method.sql

CREATE TABLE things (id int, a int, doc json, word text, b box);
INSERT INTO things SELECT i, i, '{}', i, box(point(i, i)) FROM generate_series(1, 100) i;

-- Types and kinds of index that are not served
SELECT each_method('CREATE INDEX ON things USING {method} (a, doc)');
SELECT each_method('CREATE UNIQUE INDEX ON things USING {method} (a)');
SELECT outcomes('{quantile_hash}', '{"CREATE INDEX ON things USING {method} (a) INCLUDE (id)"}');
SELECT each_method('CREATE INDEX ON things USING {method} (a DESC)');
SELECT each_method('CREATE INDEX ON things USING {method} (word int4_ops)');

-- 32 dimensions are the most, and a box takes four.
SELECT each_tree('CREATE INDEX ON things USING {method} (b, b, b, b, b, b, b, b)');
SELECT each_tree('CREATE INDEX ON things USING {method} (b, b, b, b, b, b, b, b, a)');
SELECT each_tree('CREATE INDEX ON things USING {method} (b, b, b, b, b, b, b, b) INCLUDE (a)');

-- The inspection functions take only this extension's indexes.
CREATE INDEX things_btree ON things (a);
SELECT each_method($$SELECT omega_am_check('things_btree')$$);
SELECT each_method($$SELECT omega_am_stats('things_btree')$$);
SELECT each_method($$SELECT omega_am_dictionaries('things_btree')$$);
SELECT each_method($$SELECT omega_am_check('things')$$);
SELECT each_method($$SELECT omega_am_stats('things')$$);
SELECT each_method($$SELECT omega_am_check(0)$$);
SELECT omega_am_check(NULL) IS NULL, omega_am_stats(NULL) IS NULL;

-- A partitioned index has no pages.
CREATE TABLE parent (a int) PARTITION BY RANGE (a);
SELECT each_method('CREATE INDEX i ON parent USING {method} (a)', $$SELECT omega_am_check('i')$$);
SELECT each_method('CREATE INDEX i ON parent USING {method} (a)', $$SELECT omega_am_stats('i')$$);

-- An index that a failed concurrent build left behind need not hold every row.
SELECT each_method('CREATE INDEX i ON things USING {method} (a)',
                   $$UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'i'::regclass$$,
                   $$SELECT omega_am_check('i', true)$$);

ROLLBACK;
