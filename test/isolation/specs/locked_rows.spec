# A row that changes while an Omega Scan waits for it is tested again, by the whole condition.

setup
{
    CREATE TABLE jobs AS SELECT id, id AS a, 'a long word ' || id AS word FROM generate_series(1, 999) id;
    CREATE INDEX ON jobs USING omega (a, word);
}

teardown { DROP TABLE jobs; }

session writer
setup { BEGIN; }
step changes
{
    UPDATE jobs SET a = -1 WHERE id = 1;
    UPDATE jobs SET a = -1, word = 'a new word' WHERE id = 2;
    UPDATE jobs SET word = 'another word' WHERE id = 3;
    DELETE FROM jobs WHERE id = 4;
}
step commits { COMMIT; }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step plans { EXPLAIN (COSTS OFF) SELECT * FROM jobs WHERE a < 6 AND a > 0 OR word LIKE '%new%' FOR UPDATE; }
step locks { SELECT * FROM jobs WHERE a < 6 AND a > 0 OR word LIKE '%new%' ORDER BY id FOR UPDATE; }
step skips { SELECT * FROM jobs WHERE a < 6 AND a > 0 OR word LIKE '%new%' ORDER BY id FOR UPDATE SKIP LOCKED; }
step updates
{
    WITH updated AS (UPDATE jobs SET id = -id WHERE a < 6 AND a > 0 OR word LIKE '%new%' RETURNING *)
    SELECT * FROM updated ORDER BY id DESC;
}
step joins
{
    SELECT x.id, y.id FROM jobs x JOIN jobs y ON y.a = x.id + 4
    WHERE (x.a < 6 AND x.a > 0 OR x.word LIKE '%new%') AND (y.a = 7 OR y.word ~ '[56]$')
    ORDER BY 1 FOR UPDATE OF x;
}

permutation plans changes skips locks commits
permutation changes updates commits
permutation changes joins commits
