# Aggregates in the cases and the places where engines tend to get them wrong.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(force_sql start_node start_standby sql load_sql literal error_of is_silent);
use Test::More;

my $node = start_node('aggregate_cases', allows_streaming => 1);
load_sql($node, $_) for qw(types.sql aggregates.sql);
sql($node, <<'SQL');
CREATE TABLE facts (id int PRIMARY KEY, g int, a int, big int8, none int, price numeric(8, 2), amount numeric, f float8,
                    word text COLLATE caseless, label varchar(9), q quantity, at timestamptz);
INSERT INTO facts
SELECT id, nullif(id % 5, 0), id % 100 + 1, 9223372036854775807 - id, NULL, 121, (ARRAY[1.0, 1.000])[id % 2 + 1],
       (ARRAY[0, '-0']::float8[])[id % 2 + 1], (ARRAY['a', 'A'])[id % 2 + 1], id % 3, id % 4,
       timestamptz '2024-10-26 12:00+00' + id * interval '1 min'
FROM generate_series(1, 4000) id;
INSERT INTO facts (id, g, a, price, amount, f, at)
VALUES (-1, 9, 1, 'NaN', 'Infinity', 'NaN', 'infinity'), (-2, 8, 1, 1, '-Infinity', '-Infinity', '-infinity'),
       (-3, 7, 2147483647, 1, 1, 1, NULL), (-4, 7, 0, 1, 1, 1, NULL);
CREATE INDEX ON facts USING omega (id, g, a, big, none, price, amount, f, word, label, q, at);
CALL expect_few_groups('facts');
VACUUM facts
SQL

for my $overflow ('sum(a * a)', 'sum(1 / a)') {
    like(sql($node, "SELECT outcome('SELECT $overflow FROM facts t', 'aggregate')"), qr/out of range|division by zero/, "$overflow is an error");
    agrees("$overflow on the other rows", map { "SELECT $overflow $_" } 'FROM facts t WHERE id % 9 >= 0', 'FILTER (WHERE id > 0) FROM facts t');
}
sql($node, 'DELETE FROM facts WHERE g = 7', 'UPDATE facts SET a = 50 WHERE id % 7 = 0');

my %CASES = (
    'errors in deleted rows' => ['SELECT sum(a * a), sum(1 / a) FROM facts t'],
    'no rows' => [ map { "SELECT sum(a), count(*), min(word) FROM facts t WHERE id % 2 > 5 $_" } q{}, 'GROUP BY g' ],
    'NULLs' => ['SELECT g, sum(none), avg(none), count(none), count(g) FROM facts t GROUP BY g'],
    'count(*) beside a column with NULLs' => [ map { "SELECT a % 3, count(*), $_ FROM facts t GROUP BY 1" } qw{sum(g) max(none) min(at)} ],
    'FILTER over updated rows' => ['SELECT count(*) FILTER (WHERE a = 50), sum(id) FILTER (WHERE a <> 50) FROM facts t'],
    'sums beyond 64 bits' => ['SELECT g, sum(big), avg(big), sum(big * price) FROM facts t GROUP BY g'],
    'scales, NaN and infinities' => [
        'SELECT g, sum(price), min(price), max(price), sum(amount), avg(amount), sum(f), max(f) + 0 FROM facts t GROUP BY g',
        'SELECT sum(amount), min(amount), max(amount), min(f), max(f), min(at), max(at) FROM facts t' ],
    'equal spellings' => [ map { "SELECT count(*), sum(a) FROM facts t GROUP BY $_" } qw(f amount word) ],
    'kinds of key' => [
        'SELECT g, sum(a) FROM facts t WHERE g = 2 GROUP BY g', 'SELECT g, sum(a) FROM facts t WHERE g = 2 AND id % 2 > 5 GROUP BY g',
        'SELECT label, q, sum(a) FROM facts t GROUP BY 1, 2', 'SELECT q FROM facts t GROUP BY q' ],
    'a key inside an expression' => ['SELECT (id < 100, sum(a)), (id < 100)::int FROM facts t GROUP BY id < 100 HAVING id < 100 OR min(a) > 0'],
    'a window above' => ['SELECT g, rank() OVER (ORDER BY sum(a)) FROM facts t GROUP BY g HAVING min(a) < 5 ORDER BY 1 LIMIT 3'],
    'rescans' => [
        map { "SELECT n, (SELECT $_) FROM generate_series(0, 5) n" } 'sum(a) FROM facts t WHERE a > n * 20',
        'sum(a * n) FROM facts t', 'sum(a) FROM facts t WHERE n > 2', 'count(DISTINCT a / (n + 1)) FROM facts t' ],
    'a CTE' => ['WITH s AS MATERIALIZED (SELECT g, avg(a) FROM facts t GROUP BY g) SELECT * FROM s, s other']);
agrees($_, @{ $CASES{$_} }) for sort keys %CASES;

# The planner knows that a primary key has many groups, and may do without the scan.
my $by_key = literal('SELECT id, label, sum(a) FROM facts t GROUP BY id');
is(sql($node, "SELECT outcome($by_key, 'aggregate') = outcome($by_key, 'sequential')"), 't', 'a column that depends on the key');

my $GROUPS = 'SELECT g, count(*), sum(a), avg(price) FROM facts t GROUP BY g';
agrees_after(q{SET work_mem = '64kB'}, 'more groups than work_mem holds', 'SELECT big, at, sum(price), count(*) FROM facts t GROUP BY 1, 2');
my ($merged, $given) = sql($node, q{BEGIN; SELECT force_scan('aggregate')}, q{SET work_mem = '64kB'},
    'EXPLAIN ANALYZE SELECT big % 1009, count(*), sum(price) FROM facts t GROUP BY 1') =~ /actual [^)]*?rows=(\d+).*Omega Aggregate.*?actual [^)]*?rows=(\d+)/s;
cmp_ok($given, '>', $merged, 'such groups are given in parts');
agrees_after('SET default_transaction_isolation = serializable', 'SERIALIZABLE', $GROUPS);

my $days = q{SELECT date_trunc('day', at), at::date, extract(hour FROM at), count(*) FROM facts t GROUP BY 1, 2, 3};
my $forced = q{BEGIN; SELECT force_scan('aggregate')};
for my $zone (qw(Europe/Berlin Asia/Kathmandu)) {
    agrees_after("SET TimeZone = '$zone'", "days in $zone", $days);
    my $prepared = sql($node, 'BEGIN', force_sql('aggregate', $days), "PREPARE days AS $days ORDER BY 1, 2, 3", 'CREATE TEMP TABLE first AS EXECUTE days',
        "SET TimeZone = '$zone'", 'EXECUTE days');
    is($prepared, sql($node, 'BEGIN', force_sql('sequential', $days), "SET TimeZone = '$zone'", "$days ORDER BY 1, 2, 3"),
        "a prepared statement after a change to $zone");
}

# Seconds from the ends of minutes, hours and days, in years of local mean time, of war and to come.
sql($node, <<'SQL');
CREATE TABLE instants AS
SELECT start + i * interval '7 min 30 s' + (i % 3 - 1) * interval '1 us' + i % 2 * (i % 61) * interval '1 s' AS at
FROM unnest('{0044-03-15 BC, 1883-11-17, 1945-08-14, 1999-12-31, 2011-12-29, 2024-10-26, 2999-03-30}'::timestamptz[]) start,
     generate_series(0, 400) i;
CREATE INDEX ON instants USING omega (at);
CALL expect_few_groups('instants')
SQL
for my $zone ('Pacific/Apia', split /\n/, sql($node, 'SELECT min(name) FROM pg_timezone_names GROUP BY utc_offset')) {
    agrees_after("SET TimeZone = '$zone'", "the ends of periods in $zone",
        map { "SELECT $_, count(*) FROM instants t GROUP BY 1" }
          q{date_trunc('minute', at)}, q{date_trunc('hour', at)}, q{date_trunc('week', at)}, 'at::date', 'extract(hour FROM at)');
}

sql($node, <<'SQL');
CREATE TABLE lines AS
SELECT (hashint4(i) & 65535) * 0.01 AS price, 1 + (hashint4(-i) & 63) AS quantity FROM generate_series(1, 30000) i;
CREATE INDEX ON lines USING omega (price, quantity);
VACUUM ANALYZE lines
SQL
my ($seldom, $always) = map { sql($node, "EXPLAIN SELECT count(*) FROM lines WHERE $_ / quantity > 10") } '100.0', 'price';
like($seldom, qr/Omega Aggregate/, 'the scan is chosen for an expression that has few inputs');
unlike($always, qr/Omega Aggregate/, 'and not for one that PostgreSQL must evaluate for nearly every row');

my @free_workers = ($forced, 'SET max_parallel_workers_per_gather = 2',
    map { "SET $_ = 0" } qw(parallel_leader_participation parallel_setup_cost parallel_tuple_cost min_parallel_index_scan_size));
my $of_small_table = sql($node, @free_workers, "EXPLAIN $GROUPS");
ok($of_small_table =~ /Omega Aggregate/ && $of_small_table !~ /Workers/, 'a table that is too small for workers gets none');
my $by_workers = sql($node, @free_workers, 'SET min_parallel_table_scan_size = 0', "EXPLAIN ANALYZE $GROUPS");
like($by_workers, qr/Workers Launched: [12].*Leaves With Matches: [1-9]/s, 'EXPLAIN counts the leaves of workers');

is(sql($node, 'CREATE SEQUENCE calls', $forced, q{SELECT count(nextval('calls') + g) > 0 FROM facts}, q{SELECT currval('calls') = count(*) FROM facts}),
    "\nt\nt", 'a volatile function is called for each row');
for my $aggregates (
    'count(DISTINCT CALL)', 'count(DISTINCT g), max(CALL)', 'count(DISTINCT g) FILTER (WHERE CALL > 0)',
    'array_agg(DISTINCT g) FILTER (WHERE EXISTS CALL)', 'sum(CALL)')
{
    my $list = $aggregates =~ s/CALL/(SELECT nextval('calls') + g OFFSET 0)/r;
    like(sql($node, q{SELECT setval('calls', 1, false)}, $forced, "SELECT $list FROM facts", q{SELECT currval('calls') = count(*) FROM facts}),
        qr/\nt\z/, "and in a subquery: $aggregates");
}

sql($node, <<'SQL');
CREATE TABLE decimals AS
SELECT id, (id * 7919::numeric ^ (id % 4) / 1000)::numeric(18, 3) AS fixed, round(hashint4(id) / 1234.5, id % 8) AS free,
       (id / 7.0)::float4 AS r
FROM generate_series(-3000, 30000, 11) id;
CREATE INDEX ON decimals USING omega (id, fixed, free, r);
CALL expect_few_groups('decimals')
SQL
agrees('a numeric becomes the nearest double',
    'SELECT id, sum(fixed::float8), sum(free::float8), sum(fixed * r), sum(r / (id + 0.5::float8)) FROM decimals t GROUP BY id');

# PostgreSQL rounds to float4 after each addition, and is 1% off after a million of them.
sql($node, 'CREATE UNLOGGED TABLE tenths AS SELECT 0.1::float4 AS r FROM generate_series(1, 1000000)',
    'CREATE INDEX ON tenths USING omega (r)', 'VACUUM ANALYZE tenths');
my $tenths = 'SELECT sum(r) FROM tenths t';
is_deeply([ map { sql($node, 'BEGIN', force_sql($_, $tenths), $tenths) =~ s/\s//gr } qw(aggregate sequential) ],
    [ '100000', '100958.34' ], 'a sum of float4 is rounded only at the end');

sql($node, <<'SQL');
CREATE TABLE visits AS
SELECT timestamp '2024-01-01' + id * interval '97 s' AS at, id % 20 AS site, id * 7 % 9973 + 1 AS n, (id % 9000 / 7.0)::numeric(9, 2) AS paid
FROM generate_series(1, 90000) id;
CREATE INDEX ON visits USING omega (at, site, n, paid);
VACUUM ANALYZE visits
SQL
for my $keys (
    'extract(dow FROM at), extract(hour FROM at)', q{date_trunc('day', at), site}, 'at::date, n / 1000',
    q{to_char(date_trunc('week', at), 'Mon DD'), width_bucket(paid, 0, 1300, 10)},
    q{date_bin('6 hours', at, '2024-01-01'), CASE WHEN n < 5000 THEN 'few' ELSE 'many' END})
{
    my ($expected, $found) = sql($node, "EXPLAIN ANALYZE SELECT count(*) FROM visits GROUP BY $keys") =~ /Omega Aggregate.*? rows=(\d+).* rows=(\d+)/;
    ok($found && $expected < 2 * $found && $found < 2 * $expected, "the planner foresees the groups of $keys");
}
for my $term ('100.0 / n', 'sqrt(paid)', 'paid * (1 / 3.0)', 'abs(paid / 3)') {
    unlike(sql($node, "EXPLAIN SELECT sum($term) FROM visits"), qr/Omega Aggregate/, "$term has too many decimals for arrays");
    like(sql($node, "EXPLAIN SELECT sum(round($term, 2)) FROM visits"), qr/Omega Aggregate/, 'unless it is rounded');
}
like(sql($node, 'EXPLAIN ANALYZE SELECT count(*) FROM visits WHERE paid / 3 > 10'), qr/Omega Aggregate.*actual .* rows=1[ .]/,
    'a quotient in a condition sets no row aside');

# To price these, the planner looks up the statistics of the columns that they name.
sql($node, <<'SQL');
CREATE TABLE tagged AS SELECT i % 100 AS a, i % 7 AS b, ARRAY['x', 'tag' || i % 5] AS tags, 'x,tag' || i % 5 AS csv FROM generate_series(1, 1000) i;
CREATE INDEX ON tagged USING omega (a, b, csv) INCLUDE (tags);
VACUUM ANALYZE tagged
SQL
agrees('the elements of a column',
    q{SELECT sum(a) FROM tagged t WHERE 'tag1' = ANY (tags)}, q{SELECT sum(a) FROM tagged t WHERE 'tag1' = ANY (string_to_array(csv, ','))},
    q{SELECT sum(a) FILTER (WHERE 'tag1' <> ALL (tags)) FROM tagged t}, 'SELECT DISTINCT tags::varchar(2)[] FROM tagged t',
    'SELECT count(*) FILTER (WHERE 3 = ANY (ARRAY[a, b])) FROM tagged t');

sql($node, <<'SQL');
CREATE TABLE part AS SELECT id, g, a FROM facts;
CREATE INDEX ON part USING mlgf (g, a) WHERE id > 1000;
CREATE TABLE parts (g int, a int, id int) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parts FOR VALUES FROM (MINVALUE) TO (1900);
CREATE TABLE high (id int, a int, g int);
ALTER TABLE parts ATTACH PARTITION high FOR VALUES FROM (1900) TO (3800);
CREATE TABLE bare PARTITION OF parts DEFAULT;
INSERT INTO parts SELECT g, a, id FROM facts;
CREATE INDEX ON low USING omega (id, g, a);
CREATE INDEX ON high USING buddy (a, g, id);
CREATE INDEX ON bare (id);
VACUUM ANALYZE part, parts
SQL
agrees('a partial index', 'SELECT g, sum(a) FROM part t WHERE id > 1000 GROUP BY g');
is(sql($node, q{SELECT is_aggregated('SELECT g, sum(a) FROM part t GROUP BY g')}), 'f', 'a partial index serves only its own rows');
agrees('partitions, one without the index', map { "SELECT g, avg(a), max(id) FROM parts t WHERE $_ GROUP BY g" } 'id > -9', 'id > (SELECT 2000)');
like(sql($node, $forced, 'EXPLAIN ANALYZE SELECT g, avg(a) FROM parts WHERE id > (SELECT 2000) GROUP BY g'),
    qr/Omega Aggregate.*never executed/, 'partitions are pruned at run time');

sql($node, <<'SQL');
CREATE ROLE reader;
GRANT SELECT ON facts TO reader;
ALTER TABLE facts ENABLE ROW LEVEL SECURITY;
CREATE POLICY odd ON facts USING (id % 2 = 1);
CREATE FUNCTION spy(id int) RETURNS boolean STABLE COST 0.001 LANGUAGE plpgsql AS $$
BEGIN
    ASSERT id % 2 = 1, 'saw a hidden row';
    RETURN true;
END $$
SQL
agrees_after('SET ROLE reader', 'row security', $GROUPS, 'SELECT spy(id), sum(a) FILTER (WHERE spy(id)) FROM facts t WHERE spy(id) GROUP BY 1');

my $slow = 'SELECT sum(slow(id)) FROM facts t';
like(error_of($node, 'CREATE FUNCTION slow(a int) RETURNS int STABLE LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(1); RETURN a; END $$',
        'BEGIN', force_sql('aggregate', $slow), 'SET statement_timeout = 200', $slow),
    qr/statement timeout/, 'it can be cancelled');
unlike(sql($node, $forced, 'SET omega_am.enable_aggregate_scan = off', "EXPLAIN $GROUPS"), qr/Omega Aggregate/, 'it can be turned off');

is_silent(start_standby($node, 'standby'), [ questions($GROUPS) ], 'on a standby');

done_testing();

sub questions {
    my @queries = @_;
    return map { 'SELECT wrong_groups(' . literal($_) . ')' } @queries;
}

sub agrees {
    my ($name, @queries) = @_;
    return is_silent($node, [ questions(@queries) ], $name);
}

sub agrees_after {
    my ($setting, $name, @queries) = @_;
    return is_silent($node, [ $setting, questions(@queries) ], $name);
}
