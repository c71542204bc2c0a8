# A count reads no heap page that is all-visible, and a DELETE does not touch the index.  Each
# transaction counts the rows that the other deletes, so one must fail.

setup
{
    CREATE TABLE duty AS SELECT a, a % 10 AS b FROM generate_series(1, 9999) a;
    CREATE INDEX ON duty USING omega (a, b);
}
setup { VACUUM (ANALYZE, FREEZE) duty; }

teardown { DROP TABLE duty; }

session first
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; }
step first_plans { EXPLAIN (COSTS OFF) SELECT count(*) FROM duty WHERE a < 100; }
step first_counts { SELECT count(*) FROM duty WHERE a < 100; }
step first_deletes { DELETE FROM duty WHERE a = 9950; }
step first_commits { COMMIT; }

session second
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; }
step second_counts { SELECT count(*) FROM duty WHERE a > 9900; }
step second_deletes { DELETE FROM duty WHERE a = 50; }
step second_commits { COMMIT; }

permutation first_plans first_counts second_counts first_deletes second_deletes first_commits second_commits
permutation first_counts first_deletes second_counts second_deletes first_commits second_commits
