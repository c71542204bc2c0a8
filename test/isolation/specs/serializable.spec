# Two serializable transactions each see that a key is absent, and insert it.  One must fail, whether
# the other's scan came before its insert or after.  Only the index is locked, so it alone can tell.

setup
{
    CREATE TABLE keys AS SELECT a, a % 10 AS b FROM generate_series(1, 9999, 2) a;
    CREATE INDEX ON keys USING omega (a, b);
}
setup { VACUUM ANALYZE keys; }

teardown { DROP TABLE keys; }

session first
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; }
step first_counts { SELECT count(*) FROM keys WHERE a = 5000; }
step first_locks { SELECT DISTINCT relation::regclass FROM pg_locks WHERE mode = 'SIReadLock' AND pid = pg_backend_pid(); }
step first_inserts { INSERT INTO keys VALUES (5000, 1); }
step first_commits { COMMIT; }

session second
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; }
step second_counts { SELECT count(*) FROM keys WHERE a = 5000; }
step second_inserts { INSERT INTO keys VALUES (5000, 2); }
step second_commits { COMMIT; }

permutation first_counts first_locks second_counts first_inserts second_inserts first_commits second_commits
permutation first_counts first_inserts second_counts second_inserts first_commits second_commits
permutation first_counts second_counts first_inserts first_commits second_inserts second_commits
