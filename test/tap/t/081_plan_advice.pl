# From PostgreSQL 19 on, an extension can rule out strategies for one table, and the planner can group
# a table before a join by itself. Our paths must obey the first, and must not be misled by the second.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql error_of);
use Test::More;

my $node = start_node('plan_advice');
plan skip_all => 'strategy masks and eager aggregation need PostgreSQL 19' if $node->pg_version->major < 19;

sql($node, <<'SQL');
CREATE TABLE t (id int NOT NULL, k int, x int, pad text DEFAULT repeat('x', 200)) WITH (autovacuum_enabled = off);
INSERT INTO t SELECT i, i % 13, abs(hashint4(i)) % 1000 FROM generate_series(1, 60000) i;
CREATE INDEX t_omega ON t USING omega (k, x, id);
CREATE INDEX t_btree ON t (x);
CREATE TABLE o AS SELECT i % 12 AS id, i % 3 AS up FROM generate_series(1, 600) i;
VACUUM ANALYZE
SQL

sub plan_of {
    my ($query, @settings) = @_;
    return sql($node, @settings, "EXPLAIN (COSTS OFF) $query");
}

my $EAGER = 'SET enable_eager_aggregate = on; SET min_eager_agg_group_size = 0';
my $PLAIN = 'SET enable_eager_aggregate = off; SET enable_indexscan = off; SET enable_bitmapscan = off';
for my $query (
    'SELECT o.up, sum(t.x), count(*) FROM t JOIN o ON o.id = t.k GROUP BY 1 ORDER BY 1',
    'SELECT o.up, t.x / 100, sum(t.id) FROM t JOIN o ON o.id = t.k GROUP BY 1, 2 ORDER BY 1, 2',
    'SELECT p.up, sum(t.x) FROM t JOIN o ON o.id = t.k AND o.up = 1 LEFT JOIN (SELECT DISTINCT * FROM o) p ON p.id = o.id + 1 GROUP BY 1 ORDER BY 1',
    'SELECT k, sum(x) FROM t WHERE k IN (SELECT id FROM o) GROUP BY 1 ORDER BY 1')
{
    like(plan_of($query, $EAGER), qr/Omega Aggregate/, "grouped in the index: $query");
    is(sql($node, $EAGER, $query), sql($node, $PLAIN, $query), '... with the same rows');
}

SKIP: {
    skip 'pg_plan_advice is not installed', 1 if error_of($node, q{LOAD 'pg_plan_advice'});
    my $advice = sub { return "LOAD 'pg_plan_advice'; SET pg_plan_advice.advice = '$_[0]'" };

    for my $query (
        'SELECT count(*) FROM t WHERE k = 1 AND x < 500',
        'SELECT k, sum(id) FROM t WHERE x < 500 GROUP BY 1',
        'SELECT o.up, sum(t.id) FROM t JOIN o ON o.id = t.k WHERE x < 500 GROUP BY 1',
        'SELECT pad FROM t WHERE x < 500 AND (k = 1 AND id < 900 OR id = 7)',
        'SELECT pad FROM t WHERE x < 500 AND k = 1 ORDER BY id LIMIT 5',
        'SELECT pad, count(*) OVER () FROM t WHERE x < 500 AND k = 1 ORDER BY id LIMIT 5')
    {
        like(plan_of($query, $advice->(q{})), qr/Custom Scan \(Omega/, "without advice: $query");
        for my $given ('SEQ_SCAN(t)', 'INDEX_SCAN(t t_btree)') {
            unlike(plan_of($query, $advice->($given)), qr/Omega|t_omega|Disabled/, "... and not under $given");
        }
    }

    my $count = 'SELECT count(*) FROM t WHERE x < 500';
    like(plan_of($count, $advice->('INDEX_ONLY_SCAN(t t_omega)')), qr/Omega Count/, 'a count is an index-only scan');
    unlike(plan_of($count, $advice->('INDEX_ONLY_SCAN(t t_btree)')), qr/Omega/, '... but not of an index that is ruled out');
    like(plan_of($count, 'SET max_parallel_workers_per_gather = 2', $advice->('GATHER(t)')), qr/Gather/,
        '... nor in one process, if workers are asked for');
}

done_testing();
