# A row that changes while an ordered scan waits for it is tested again, and keeps the place of its
# old value, as it does with a B-tree.

setup
{
    CREATE TABLE jobs AS SELECT id, id AS due, 'waiting' AS state FROM generate_series(1, 999) id;
    CREATE INDEX ON jobs USING omega (state, due);
    ANALYZE jobs;
}

teardown { DROP TABLE jobs; }

session writer
setup { BEGIN; }
step changes
{
    UPDATE jobs SET state = 'taken' WHERE id = 1;
    UPDATE jobs SET due = 5000 WHERE id = 2;
    DELETE FROM jobs WHERE id = 3;
}
step commits { COMMIT; }

session reader
setup { SET enable_sort = off; }
step plans { EXPLAIN (COSTS OFF) SELECT * FROM jobs WHERE state = 'waiting' ORDER BY due LIMIT 3 FOR UPDATE; }
step skips { SELECT * FROM jobs WHERE state = 'waiting' ORDER BY due LIMIT 3 FOR UPDATE SKIP LOCKED; }
step locks { SELECT * FROM jobs WHERE state = 'waiting' ORDER BY due LIMIT 3 FOR UPDATE; }

permutation plans changes skips locks commits
