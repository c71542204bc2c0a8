# Queries that the planner is apt to answer wrongly, or to make slower than they are without the index.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql has_postgis);
use PostgreSQL::Test::Utils qw(command_ok run_command);
use Test::More;

my $NO_INDEX = 'SET enable_indexscan = off; SET enable_bitmapscan = off';

my $node = start_node('planner_faults');
my $hook = $node->basedir . '/remake_paths.so';
my ($headers) = run_command([ 'pg_config', '--includedir-server' ]);
command_ok([ qw(c++ -shared -fPIC -isystem), $headers, '-o', $hook, 'test/tap/remake_paths.cpp' ], 'another hook compiles');
my %HOOKS = (
    'alone' => q{LOAD 'omega_am'},
    'with a hook loaded earlier' => "LOAD '$hook'; LOAD 'omega_am'",
    'with a hook loaded later' => "LOAD 'omega_am'; LOAD '$hook'");

sql($node, <<'SQL');
CREATE TABLE rings AS SELECT point(i % 50, i / 50) AS p, (i % 7) / 3.0::float8 AS r FROM generate_series(0, 2499) i;
CREATE INDEX ON rings USING omega (circle(p, r), p, r);
VACUUM ANALYZE rings
SQL
my $nearest = q{SELECT circle(p, r) <-> point '(70,-9)' FROM rings ORDER BY 1 LIMIT 30};
is(sql($node, $HOOKS{$_}, 'SET enable_seqscan = off', $nearest), sql($node, $NO_INDEX, $nearest), "the nearest circles, $_")
  for sort keys %HOOKS;
like(plan_of($nearest), qr/Index Scan using.*Order By/s, 'which the index gives in order');

SKIP: {
    skip 'PostGIS is not installed', 1 if !has_postgis($node);
    sql($node, <<'SQL');
CREATE EXTENSION postgis;
CREATE EXTENSION omega_am_postgis;
CREATE TABLE spots (lon float8, lat float8, kind int, pad text DEFAULT repeat('x', 200));
INSERT INTO spots SELECT i % 100 - 50, i / 100 - 30, i % 3 FROM generate_series(0, 5999) i;
INSERT INTO spots SELECT lon, 10, 0 FROM generate_series(1, 30), unnest('{180,-180}'::int[]) lon;
INSERT INTO spots SELECT i * 10, 90, 0 FROM generate_series(1, 12) i;
CREATE INDEX ON spots USING omega ((ST_Point(lon, lat, 4326)::geography), kind) INCLUDE (lon, lat);
CREATE INDEX ON spots USING omega (ST_MakeEnvelope(lon, lat, lon + 2, lat + 2)) INCLUDE (lon, lat);
CREATE TABLE probes AS SELECT unnest('{POINT(180 10):POINT(0 90)}'::geography[]) AS probe;
VACUUM ANALYZE
SQL
    my $place = 'ST_Point(lon, lat, 4326)::geography';
    my $fully = 'ST_DFullyWithin(ST_MakeEnvelope(lon, lat, lon + 2, lat + 2), ST_Point(0, 0), 4)';
    my %answers = (
        "spots WHERE ST_Intersects($place, 'POINT(180 10)'::geography)" => 60,
        "spots WHERE ST_Intersects($place, 'POINT(0 90)'::geography)" => 12,
        "spots WHERE ST_Intersects($place, 'POINT(180 10)'::geography) OR ST_Intersects('POINT(0 90)'::geography, $place)" => 72,
        "probes JOIN spots ON ST_Intersects($place, probe)" => 72,
        "(SELECT FROM spots WHERE ST_Intersects($place, 'POINT(180 10)'::geography) ORDER BY $place <-> 'POINT(0 0)' LIMIT 99) near" => 60,
        "spots WHERE $fully" => sql($node, $NO_INDEX, "SELECT count(*) FROM spots WHERE $fully"));
    for my $from (sort keys %answers) {
        my $query = "SELECT count(*) FROM $from";
        like(plan_of($query), qr/Index Cond: .*&&|Omega Scan/, "the index serves $from");
        for my $scan ('RESET ALL', map { "SET enable_seqscan = off; SET $_ = off" } qw(enable_indexscan enable_indexonlyscan)) {
            is(sql($node, $HOOKS{$_}, $scan, $query), $answers{$from}, "$scan, $_") for sort keys %HOOKS;
        }
    }

    # An aggregate scan wins only where many rows are expected.
    my $pole = "SELECT count(*) FROM spots WHERE ST_Intersects($place, 'POINT(0 90)'::geography) OR kind = 1";
    my $no_rows = 'SET cpu_tuple_cost = 1000';
    like(sql($node, $no_rows, "EXPLAIN $pole"), qr/Omega Aggregate.*Omega Scan/s, 'an aggregate scan has the margin too');
    is(sql($node, $no_rows, $pole), 2012, 'and counts every row');
}

sql($node, <<'SQL');
CREATE TABLE t AS SELECT g % 1000 AS a, hashint4(g) AS b, g % 7 AS c, repeat('x', 20) AS pad FROM generate_series(1, 150000) g;
CREATE INDEX t_index ON t USING omega (a, b, c);
VACUUM ANALYZE t
SQL

my $pairs = join ',', map { sprintf '(%d,%d)', $_ % 1000, $_ * 7 } 1 .. 600;
my $planning = "SELECT (SELECT total_bytes FROM pg_backend_memory_contexts WHERE name = 'MessageContext'), count(pad)
  FROM t WHERE a < 20 AND (a, b) NOT IN ($pairs)";
my ($with, $count) = split /[|]/, sql($node, $planning);
my ($without, $expected) = split /[|]/, sql($node, 'BEGIN', 'DROP INDEX t_index', $planning, 'ROLLBACK');
is($count, $expected, 'NOT IN of many pairs');
cmp_ok($with, '<=', 4 * $without, 'is planned in about the memory that it takes without the index');

my $distinct = plan_of('SELECT DISTINCT c FROM t ORDER BY c', 'SET enable_hashagg = off');
like($distinct, qr/Omega Aggregate/, 'DISTINCT is done in the index');
is(scalar(() = $distinct =~ /Sort Key/g), 1, 'and sorted once');

my $WORKERS = 'SET max_parallel_workers_per_gather = 2; SET min_parallel_index_scan_size = 0; SET min_parallel_table_scan_size = 0';
for my $query ('SELECT count(*) FROM t', 'SELECT DISTINCT c FROM t', 'SELECT c, sum(a) FROM t GROUP BY c ORDER BY c') {
    unlike(plan_of($query, $WORKERS), qr/Gather/, "no worker is started for a few milliseconds: $query");
    like(plan_of($query, $WORKERS, 'SET parallel_setup_cost = 1'), qr/Gather.*Omega Aggregate/s, 'but they are if that is cheap');
}
is(sql($node, $WORKERS, 'SET parallel_setup_cost = 1', 'SELECT count(*) FROM t WHERE c < 6'), 128_572, 'workers count each row once');

# No ANALYZE follows, so the planner's share of all-visible pages is stale.
sql($node, q{UPDATE t SET pad = 'y' WHERE b % 50 = 0});
my $most = 'SELECT count(*) FROM t WHERE c < 6';
like(plan_of($most), qr/Omega Count/, 'a count tests bits on pages that are not all-visible');
like(plan_of($most, 'BEGIN ISOLATION LEVEL SERIALIZABLE'), qr/Seq Scan/, 'SERIALIZABLE has no bits, and would fetch each row');
sql($node, q{CREATE TABLE wide AS SELECT a, c, repeat('x', 400) AS pad FROM t}, 'CREATE INDEX ON wide USING omega (a, c)',
    'VACUUM ANALYZE wide', q{UPDATE wide SET pad = 'y' WHERE a % 10 = 0});
$most = 'SELECT count(*) FROM wide WHERE c < 6';
like(plan_of($most), qr/Omega Count/, 'the bits of a wide table fit work_mem');
like(plan_of($most, q{SET work_mem = '64kB'}), qr/Seq Scan/, 'and where they do not, the table is read');

sql($node, <<'SQL');
CREATE TABLE goods AS SELECT g AS id, g % 100 AS shop, 'sku-' || abs(hashint4(g)) % 20000 AS sku FROM generate_series(1, 60000) g;
CREATE INDEX ON goods USING omega (shop, sku, id);
VACUUM ANALYZE goods
SQL
like(plan_of(q{SELECT (SELECT id FROM goods WHERE sku LIKE '%' || n || '%' LIMIT 1) FROM generate_series(1, 99) n}),
    qr/Seq Scan on goods/, 'a new pattern for each rescan is not put to the whole dictionary');

# A ticket every five minutes for a year, so that a minute is a bucket of one row.
sql($node, <<'SQL');
CREATE TABLE clients AS SELECT id, md5(id::text) AS email FROM generate_series(1, 20000) id;
CREATE TABLE tickets AS
SELECT id, 1 + id % 20000 AS client, timestamp '2024-01-01' + id * interval '5 min' AS opened FROM generate_series(1, 105000) id;
CREATE INDEX ON tickets (client);
CREATE INDEX ON tickets USING omega (client, opened);
VACUUM ANALYZE clients, tickets
SQL
unlike(plan_of('SELECT count(*) FROM tickets WHERE extract(minute FROM opened) = 0'), qr/Omega Aggregate/, 'buckets of one row save nothing');
like(plan_of('SELECT count(*) FROM tickets WHERE extract(dow FROM opened) = 0'), qr/Omega Aggregate/, 'but those of a day do');
unlike(plan_of(q{SELECT email, count(opened) FROM clients c LEFT JOIN tickets ON client = c.id WHERE upper(email) LIKE '%7777%' GROUP BY 1}),
    qr/Join Keys/, 'a slow search for a few keys is not run twice beside a B-tree');
is(sql($node, 'SELECT client, count(opened) FROM tickets WHERE client = 7 GROUP BY 1 ORDER BY 2 LIMIT 3'),
    '7|6', 'an aggregate is no order of the rows, though the only group key is a constant');

sql($node, <<'SQL');
CREATE TABLE broad AS SELECT i AS id, i % 20 AS a, i % 7 AS b, i % 9 AS c, i % 11 AS d, i % 13 AS f, i % 17 AS g, md5(i::text) AS e, repeat('x', 200) AS pad
FROM generate_series(1, 50000) i;
CREATE INDEX narrow ON broad USING omega (a, b, c, d, f, g, id);
VACUUM ANALYZE broad
SQL
like(sql($node, 'EXPLAIN SELECT id FROM broad WHERE a = 1'), qr/Omega Scan.*Index Only/s, 'many rows are formed with only the columns that are wanted');
sql($node, 'DROP INDEX narrow', 'CREATE INDEX ON broad USING omega (a, e) INCLUDE (id)');
unlike(sql($node, 'SET max_parallel_workers_per_gather = 2', 'EXPLAIN SELECT id FROM broad'), qr/Omega Scan/,
    'but a whole table is left to a scan that can have workers');
like(plan_of('SELECT id FROM (VALUES (1), (2)) few (n) JOIN broad ON a = n', 'SET max_parallel_workers_per_gather = 2', 'SET enable_hashjoin = off'),
    qr/Omega Scan.*Index Only.*Index Cond: \(a = /s, 'which does not hold for the part that a nested loop asks for');

done_testing();

sub plan_of {
    my ($query, @settings) = @_;
    return sql($node, @settings, "EXPLAIN (COSTS OFF) $query");
}
