# Aggregates below joins. Each query must give what it gives without the index, and must be grouped
# first, or must not be.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node start_standby sql has_icu);
use Test::More;

my $NO_INDEX = 'SET enable_indexscan = off; SET enable_indexonlyscan = off; SET enable_bitmapscan = off';
my $WORKERS = join '; ', 'SET max_parallel_workers_per_gather = 2', map { "SET $_ = 0" }
  qw(parallel_setup_cost parallel_tuple_cost min_parallel_index_scan_size min_parallel_table_scan_size);

my $node = start_node('group_first', allows_streaming => 1);
my $has_icu = has_icu($node);
sql($node, q{CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)}) if $has_icu;
my $collation = $has_icu ? 'COLLATE any_case' : '';

# In t, the keys 0 and NULL have no partner, and only their rows have x = 0. In o, the id 3 is
# repeated, and 40 and NULL have no partner.
sql($node, <<"SQL");
CREATE TABLE t (id int NOT NULL, k int, x int, n numeric, f float8, price numeric(8, 2), word text $collation,
                at timestamptz, pad text DEFAULT repeat('x', 200)) WITH (autovacuum_enabled = off);
INSERT INTO t
SELECT i, nullif(i % 13, 12), CASE WHEN i % 13 IN (0, 12) THEN 0 WHEN i % 11 > 0 THEN 1 + i % 5 END,
       (ARRAY[1.0, 1.00, 2])[1 + i % 3], ('{0,-0,0.25}'::float8[])[1 + i % 3], i % 700 / 4.0,
       (ARRAY['ab', 'AB', 'cd', NULL])[1 + i % 4], timestamptz '2024-01-01' + i * interval '20 min'
FROM generate_series(1, 12000) i;
CREATE INDEX ON t USING omega (k, x, n, f, price, word, at, id);
CREATE TABLE o AS
SELECT id::int8, id % 3 AS up, 'name ' || id % 4 AS name, (ARRAY['1.0', '1.00', '-0', '0'])[1 + id % 4] AS spelling,
       (ARRAY['Ab', 'CD', 'ef'])[1 + id % 3] $collation AS word
FROM unnest('{1,2,3,3,4,5,6,7,8,9,10,11,40,NULL}'::int[]) id;
CREATE TABLE top AS SELECT i AS id, 'top ' || i AS name FROM generate_series(1, 4) i;
CREATE TABLE wide AS SELECT i AS id, timestamptz '2024-01-01' + i * interval '1 day' AS day FROM generate_series(1, 30000) i;
CREATE UNIQUE INDEX ON wide (id);
CREATE UNIQUE INDEX ON wide (day);

CREATE TABLE parts (LIKE t INCLUDING DEFAULTS) PARTITION BY RANGE (id);
CREATE TABLE parts_1 PARTITION OF parts FOR VALUES FROM (1) TO (6000);
CREATE TABLE parts_2 PARTITION OF parts FOR VALUES FROM (6000) TO (11500);
CREATE TABLE parts_bare PARTITION OF parts DEFAULT;
INSERT INTO parts SELECT * FROM t;
CREATE INDEX ON parts_1 USING omega (k, x, n, id);
CREATE INDEX ON parts_2 USING omega (id, n, x, k);

CREATE FUNCTION fickle(a int, b int8) RETURNS bool VOLATILE LANGUAGE plpgsql AS 'BEGIN RETURN a >= b; END';
CREATE OPERATOR ~~~ (FUNCTION = fickle, LEFTARG = int, RIGHTARG = int8);

CREATE ROLE reader;
GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
ALTER TABLE o ENABLE ROW LEVEL SECURITY;
CREATE POLICY shown ON t USING (x <> 0);
CREATE POLICY shown ON o USING (up <> 1);
VACUUM ANALYZE
SQL

my $ALL = 'count(t.x), sum(t.x), avg(t.x), sum(t.id::int8), avg(t.price), sum(t.f), avg(t.f), min(t.at), bool_or(t.x > 4)';
my @SERVED = (
    "SELECT o.name, count(*), $ALL FROM t JOIN o ON o.id = t.k GROUP BY 1",
    "SELECT o.name, count(*), $ALL FROM t LEFT JOIN o ON o.id = t.k AND o.up = 1 GROUP BY 1",
    "SELECT o.name, count(*) FROM t LEFT JOIN o ON o.id = t.k WHERE o.up IS DISTINCT FROM 1 GROUP BY 1",
    "SELECT o.id, $ALL FROM o LEFT JOIN t ON o.id = t.k GROUP BY 1",
    "SELECT o.id, $ALL FROM t RIGHT JOIN o ON o.id = t.k AND t.x > 2 GROUP BY 1",
    "SELECT o.id, t.k, $ALL FROM t FULL JOIN o ON o.id = t.k GROUP BY 1, 2",
    'SELECT o.id, count(t.id), count(*) FILTER (WHERE t.x = 2) FROM o LEFT JOIN t ON o.id = t.k GROUP BY 1',
    'SELECT o.id, count(t.id) FROM o LEFT JOIN t ON o.id = t.k WHERE t.x IS NULL OR o.up = 1 GROUP BY 1',
    q{SELECT coalesce(t.x, -1), date_trunc('month', t.at), count(t.id) FROM o LEFT JOIN t ON o.id = t.k GROUP BY 1, 2},
    q{SELECT d, count(t.id) FROM generate_series(timestamptz '2023-12-25', '2024-03-01', '1 day') d}
      . q{ LEFT JOIN t ON date_trunc('day', t.at) = d GROUP BY 1},
    'SELECT x, count(*) FROM t WHERE k IN (SELECT id FROM o WHERE up = 0) GROUP BY 1',
    'SELECT x, count(*) FROM t WHERE EXISTS (SELECT FROM o WHERE o.id > t.k) GROUP BY 1',
    'SELECT x, count(*) FROM t WHERE NOT EXISTS (SELECT FROM o WHERE o.id = t.k) GROUP BY 1',
    q{SELECT count(*), sum(x) FROM t JOIN o ON o.id = t.k WHERE o.name || '' <> o.name},
    'SELECT top.name, sum(x) FROM t JOIN o ON o.id = t.k LEFT JOIN top ON top.id = o.up GROUP BY 1 HAVING count(*) > 3000',
    'SELECT top.name, sum(x) FROM top LEFT JOIN o ON top.id = o.up LEFT JOIN t ON o.id = t.k GROUP BY 1',
    'SELECT s.n, sum(x) FROM t JOIN (SELECT id, count(*) n FROM o GROUP BY 1) s ON s.id = t.k GROUP BY 1',
    'SELECT s.one, sum(x) FROM t LEFT JOIN (SELECT id, 1 AS one FROM o) s ON s.id = t.k GROUP BY 1',
    'SELECT wide.day, count(*) FROM t JOIN wide ON wide.id = t.k GROUP BY 1',
    q{SELECT wide.id % 7, count(*) FROM t JOIN wide ON wide.day = date_trunc('month', t.at) GROUP BY 1},
    q{SELECT o.name, date_trunc('month', at), sum(price * x) FROM t JOIN o ON o.id = t.k GROUP BY 1, 2},
    'SELECT o.name, count(*) FROM t, o WHERE t.x + t.k > 0 GROUP BY 1',
    'SELECT o.name, count(*) FROM t, o WHERE t.x + t.k < 0 GROUP BY 1',
    'SELECT b.x, count(*) FROM t a JOIN t b ON b.k = a.k WHERE b.id < 9 GROUP BY 1',
    'SELECT DISTINCT o.name, t.x FROM t JOIN o ON o.id = t.k',
    'SELECT o.name, count(DISTINCT t.x), max(o.id) FROM o LEFT JOIN t ON o.id = t.k GROUP BY 1',

    # Values that are equal, but that something above can tell apart.
    'SELECT o.id, count(*) FROM t JOIN o ON o.spelling = t.n::text GROUP BY 1',
    'SELECT o.id, count(*) FROM t JOIN o ON o.spelling = t.f::text GROUP BY 1',
    'SELECT o.id, count(*) FROM t JOIN o ON o.spelling = coalesce(t.n, 0)::text GROUP BY 1',
    q{SELECT ascii(t.word) + o.up, count(*) FROM t JOIN o ON o.word = t.word GROUP BY 1},

    # The division is made above the join, for the groups that are left.
    'SELECT 10 / x, count(*) FROM t JOIN o ON o.id = t.k GROUP BY 1',
    'SELECT CASE WHEN o.id > 0 THEN 10 / x END, count(*) FROM t LEFT JOIN o ON o.id = t.k GROUP BY 1',
    'SELECT o.name, sum(10 / (x + 1)) FROM t LEFT JOIN o ON o.id = t.k GROUP BY 1',

    'SELECT o.name, count(*), sum(x) FROM parts t JOIN o ON o.id = t.k GROUP BY 1',
    'SELECT o.id, count(t.k), avg(x) FROM o LEFT JOIN parts t ON o.id = t.k GROUP BY 1',
    'SELECT o.name, count(*) FROM parts t JOIN o ON o.id = t.k WHERE t.id < (SELECT 7000) GROUP BY 1',
    'SELECT id, (SELECT sum(x) FROM t JOIN o ON o.id = t.k WHERE o.up <> top.id) FROM top',
    'SELECT id, (SELECT sum(x + top.id::numeric) FROM t LEFT JOIN o ON o.id = t.k WHERE t.x <> top.id) FROM top',
    'SELECT o.name, count(*) FROM t JOIN o TABLESAMPLE BERNOULLI (50) REPEATABLE (1) ON o.id = t.k GROUP BY 1',
    'SELECT o.name, count(*) FROM t JOIN (SELECT * FROM o WHERE random() < 2) o ON o.id = t.k GROUP BY 1',
    'SELECT o.name, count(*) FROM t JOIN (SELECT * FROM o FOR UPDATE) o ON o.id = t.k GROUP BY 1');

my @REFUSED = (
    'SELECT o.id, count(*) FROM o LEFT JOIN t ON o.id = t.k GROUP BY 1',
    'SELECT o.id, sum(coalesce(t.x, 1)) FROM o LEFT JOIN t ON o.id = t.k GROUP BY 1',
    q{SELECT o.id, count(t.x = ANY ('{}')) FROM o LEFT JOIN t ON o.id = t.k GROUP BY 1},
    'SELECT o.id, count(*) FILTER (WHERE t.x IS NULL) FROM o FULL JOIN t ON o.id = t.k GROUP BY 1',
    'SELECT o.name, sum(1 / t.x) FROM t JOIN o ON o.id = t.k GROUP BY 1',
    'SELECT o.name, sum(1 / t.x) FROM t LEFT JOIN o ON o.id = t.k WHERE coalesce(o.up, -1) >= 0 GROUP BY 1',
    'SELECT o.name, sum(t.x - 2147483647 - 2) FROM t JOIN o ON o.id = t.k GROUP BY 1',
    'SELECT o.name, sum(t.x * o.up) FROM t JOIN o ON o.id = t.k GROUP BY 1',
    'SELECT o.name, count(*) FROM t JOIN o ON o.id = t.k AND random() < 2 + o.up + t.k GROUP BY 1',
    'SELECT o.name, count(*) FROM t JOIN o ON o.id = t.k AND t.x ~~~ o.id GROUP BY 1',
    'SELECT o.name, count(*) FROM t JOIN o ON o.id = t.k GROUP BY 1, random() < 2',
    'SELECT count(*) FROM o WHERE EXISTS (SELECT FROM t WHERE t.k = o.id)',
    'SELECT count(*) FROM o WHERE NOT EXISTS (SELECT FROM t WHERE t.k = o.id)',
    'SELECT g, count(*) FROM t, generate_series(1, t.x) g GROUP BY 1',
    'SELECT s.c, count(s.k) FROM o LEFT JOIN (SELECT k, coalesce(x, 9) c FROM t) s ON s.k = o.id GROUP BY 1',
    'SELECT o.spelling, count(*) FROM parts t JOIN o ON o.spelling = t.n::text GROUP BY 1',
    'SELECT wide.id % 2, count(*) FROM t JOIN wide ON wide.id = t.id GROUP BY 1');

# Runs a statement for each query in one connection, and returns what each printed.
sub outputs {
    my ($server, $settings, @statements) = @_;
    my $output = sql($server, $settings, map { ($_, q{SELECT '#'}) } @statements);
    return (split /^#\n?/m, $output, -1)[ 0 .. $#statements ];
}

sub sorted {
    my ($rows) = @_;
    return join "\n", sort split /\n/, $rows;
}

sub check {
    my ($label, $settings, $is_served, @queries) = @_;
    my @expected = outputs($node, "$settings; $NO_INDEX", @queries);
    my @answers = outputs($node, $settings, @queries);
    my @plans = outputs($node, $settings, map { "EXPLAIN (VERBOSE, COSTS OFF) $_" } @queries);
    for my $i (0 .. $#queries) {
        is(sorted($answers[$i]), sorted($expected[$i]), "$label: $queries[$i]");
        next if !defined $is_served;
        is($plans[$i] =~ /Omega Aggregate/ ? 1 : 0, $is_served, $is_served ? 'is grouped first' : 'is not grouped first')
          or diag("$queries[$i]\n$plans[$i]");
    }
    return @plans;
}

# From 19 on, PostgreSQL itself may aggregate rows that the join would discard, and divide by zero.
my $NOT_EAGER = $node->pg_version->major >= 19 ? 'SET enable_eager_aggregate = off' : 'RESET ALL';

check('vacuumed', 'RESET ALL', 1, @SERVED);
check('vacuumed', $NOT_EAGER, 0, @REFUSED);
check('turned off', 'SET omega_am.enable_group_first = off', 0, $SERVED[0]);
check('merge joins', 'SET enable_hashjoin = off; SET enable_nestloop = off', undef, @SERVED);
check('nested loops', 'SET enable_hashjoin = off; SET enable_mergejoin = off', undef, grep { !/wide/ } @SERVED);
check('genetic search', 'SET geqo_threshold = 2', 1, grep { /top\.name/ } @SERVED);
check('row security', 'SET ROLE reader', 1, @SERVED[ 0, 3 ], 'SELECT o.name, sum(10 / x) FROM t LEFT JOIN o ON o.id = t.k GROUP BY 1');

my @plans = check('workers', $WORKERS, 1, @SERVED[ 0, 3 ], grep { /parts t JOIN o ON o.id = t.k GROUP/ } @SERVED);
like($plans[0], qr/Join.*Gather.*Omega Aggregate/s, 'the workers group, and the leader joins');

my $prepared = 'SET plan_cache_mode = force_generic_plan; PREPARE q (int, int) AS '
  . 'SELECT o.name, count(*) FILTER (WHERE x > $2) FROM t JOIN o ON o.id = t.k WHERE o.up <> $1 AND x <> $2 GROUP BY 1';
check('generic plan', $prepared, 1, 'EXECUTE q (1, 2)', 'EXECUTE q (0, 4)', 'EXECUTE q (NULL, 1)');

my $standby = start_standby($node, 'standby', '');
is(sorted(sql($standby, $SERVED[0])), sorted(sql($node, $NO_INDEX, $SERVED[0])), 'a standby gives the same answer');
like(sql($standby, "EXPLAIN $SERVED[0]"), qr/Omega Aggregate/, 'and groups first');

# All rows of one key go, so its group must go too.
sql($node, map { ("DELETE FROM $_ WHERE k = 5", "UPDATE $_ SET k = 40 WHERE id % 97 = 1 AND x > 0") } qw(t parts));
check('not vacuumed', 'RESET ALL', 1, @SERVED);
check('not vacuumed', $NOT_EAGER, 0, @REFUSED);

done_testing();
