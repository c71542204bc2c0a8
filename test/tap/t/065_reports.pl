# Grouping sets, a page with its totals, aggregates of all values, and the best rows of each group.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql load_sql session ask error_of);
use Test::More;

my $NO_INDEX = 'SET enable_indexscan = off; SET enable_bitmapscan = off';
my $FORCE = 'SET cpu_tuple_cost = 0.1';
my $WORKERS = join '; ', 'SET max_parallel_workers_per_gather = 2',
  map { "SET $_ = 0" } qw(parallel_setup_cost parallel_tuple_cost min_parallel_table_scan_size min_parallel_index_scan_size);

my $node = start_node('reports');
load_sql($node, 'types.sql');
sql($node, <<'SQL');
CREATE TABLE sales (id int PRIMARY KEY, shop int, kind text, buyer int, small int2, big int8, price numeric(8, 2), loose numeric,
                    f float8, day weekday, at timestamp, name text COLLATE caseless, note text);
INSERT INTO sales
SELECT id, nullif(id % 9, 8), (ARRAY['a', 'b', 'C', NULL])[id % 4 + 1], hashint4(id) % 4000, id % 11,
       (ARRAY[-9223372036854775808, 9223372036854775807, NULL, 7]::int8[])[id / 3 % 4 + 1], abs(hashint4(-id)) % 3000 / 100.0,
       (ARRAY[1.0, 1.00, 1, 2.5, 1e-3])[id % 5 + 1], 1e9 + hashint4(id * 7) % 1000 / 8.0, (enum_range(NULL::weekday))[id % 7 + 1],
       timestamp '2024-01-01' + abs(hashint4(id * 3)) % 100000 * interval '1 min', (ARRAY['x', 'X', 'y'])[id % 3 + 1], md5(id::text)
FROM generate_series(1, 20000) id;
CREATE INDEX sales_index ON sales USING omega (shop, kind, buyer, small, big, price, loose, f, day, at, name);
CREATE TABLE shops AS SELECT n AS id, n % 3 AS region FROM generate_series(0, 6) n;
CREATE TABLE parts (LIKE sales) PARTITION BY RANGE (small);
CREATE TABLE part_low PARTITION OF parts FOR VALUES FROM (0) TO (10);
CREATE TABLE part_high PARTITION OF parts DEFAULT;
INSERT INTO parts SELECT * FROM sales;
CREATE INDEX ON part_low USING omega (shop, kind, buyer, price, at);
VACUUM ANALYZE
SQL

my @SETS = map { "SELECT * FROM ($_) s ORDER BY s::text" } (
    'SELECT shop, kind, GROUPING(shop, kind), count(*), sum(price) FROM sales GROUP BY ROLLUP (shop, kind)',
    'SELECT shop, kind, avg(small) FROM sales GROUP BY CUBE (shop, kind) HAVING GROUPING(kind) = 1 OR shop IS NULL',
    'SELECT shop, count(*) FROM sales GROUP BY GROUPING SETS ((shop), (shop), (), ())',
    'SELECT shop, count(*), max(at), count(DISTINCT buyer) FROM sales WHERE buyer % 2 + small % 2 > 2 GROUP BY GROUPING SETS ((shop), (), ())',
    'SELECT small, price, day, GROUPING(day, small), count(*), min(buyer) FROM sales GROUP BY GROUPING SETS (small, price, day, ())',
    'SELECT shop, shop + 1 AS next, kind FROM sales GROUP BY GROUPING SETS (shop, (shop + 1, kind))',
    'SELECT shop, small, sum(buyer) FROM sales WHERE shop = small GROUP BY GROUPING SETS (shop, small)',
    'SELECT kind, mode() WITHIN GROUP (ORDER BY day), count(DISTINCT buyer) FROM sales GROUP BY ROLLUP (kind)',
    'SELECT region, kind, sum(price) FROM sales JOIN shops ON shops.id = shop GROUP BY ROLLUP (region, kind)',
    'SELECT shop, price, count(*) FROM parts GROUP BY GROUPING SETS (shop, price, ())',
    'SELECT n, kind, c FROM generate_series(6, 8) n, LATERAL (SELECT kind, count(*) c FROM sales WHERE shop = n GROUP BY ROLLUP (kind)) s');

my @OF_ALL_VALUES = (
    (map { ("percentile_cont($_) WITHIN GROUP (ORDER BY f)", "percentile_disc($_) WITHIN GROUP (ORDER BY price DESC)") }
          0, 0.37, 1, 'NULL::float8', q{'{}'::float8[]}, q{'[0:1][2:3]={{0.9, NULL}, {0.1, 0.9}}'::float8[]}),
    'percentile_cont(0.95) WITHIN GROUP (ORDER BY buyer DESC), percentile_cont(0.5) WITHIN GROUP (ORDER BY buyer)',
    q{percentile_cont(ARRAY[0.3, 0.77]) WITHIN GROUP (ORDER BY at - '2024-02-01')},
    (map { "percentile_disc(0.4) WITHIN GROUP (ORDER BY $_), mode() WITHIN GROUP (ORDER BY $_ DESC)" } qw(big day at kind), 'kind COLLATE linguistic'),
    (map { "count(DISTINCT $_), count(*), sum(price)" } qw(buyer big f loose name at::date)),
    'count(DISTINCT buyer) FILTER (WHERE small = 3), count(DISTINCT buyer), avg(buyer)');
my @COLLECTED = (
    (map { "SELECT $_ FROM sales" } @OF_ALL_VALUES),
    (map { "SELECT shop, $_ FROM sales WHERE small < 9 GROUP BY shop ORDER BY shop" } @OF_ALL_VALUES),
    'SELECT shop, percentile_disc(shop / 10.0) WITHIN GROUP (ORDER BY buyer) m FROM sales GROUP BY 1 HAVING count(DISTINCT price) > 1550 ORDER BY m',
    'SELECT region, count(DISTINCT buyer), count(*) FROM sales JOIN shops ON shops.id = shop GROUP BY 1 ORDER BY 1');
my @VARIANCES = (
    (map { "SELECT shop, variance($_), var_pop($_), stddev($_), stddev_pop($_), avg($_) FROM sales GROUP BY 1 ORDER BY 1" }
          qw(small buyer big price loose price*small)),
    'SELECT shop, avg(f)::float4, stddev(f)::float4, var_pop(buyer::float4)::float4 FROM sales GROUP BY 1 ORDER BY 1');

my @TOTALS = (
    (map { "SELECT id, note, count(*) OVER () FROM sales WHERE shop < 5 ORDER BY price, id $_" } 'LIMIT 5', 'LIMIT 5 OFFSET 50000', 'LIMIT 0'),
    'SELECT id, price / sum(price) OVER (), max(at) FILTER (WHERE small = 1) OVER () FROM sales ORDER BY at DESC, id LIMIT 3',
    'SELECT s.id, region, count(*) OVER () FROM sales s JOIN shops ON shops.id = shop WHERE region = 1 ORDER BY at, s.id LIMIT 3',
    'SELECT s.id, b.note, a.note, count(*) OVER (), sum(s.small) OVER () FROM sales s LEFT JOIN sales a ON a.id = s.buyer'
      . ' LEFT JOIN sales b ON b.id = s.small WHERE s.shop < 5 ORDER BY s.at, s.id LIMIT 3',
    'SELECT s.id, count(*) OVER () FROM sales s LEFT JOIN shops ON region = shop ORDER BY at, s.id LIMIT 3',
    'SELECT n, s.* FROM generate_series(6, 8) n, LATERAL (SELECT id, count(*) OVER () FROM sales WHERE shop = n ORDER BY at, id LIMIT 2) s');

my @BEST = (
    'SELECT DISTINCT ON (shop) id, note FROM sales ORDER BY shop, at DESC, id',
    'SELECT DISTINCT ON (kind, day) id FROM sales WHERE buyer % 3 = 1 ORDER BY kind DESC, day, big NULLS FIRST, price, id',
    'SELECT DISTINCT ON (loose) id FROM sales ORDER BY loose, f, id',
    'SELECT DISTINCT ON (name) id FROM sales ORDER BY name, f, id',
    'SELECT DISTINCT ON (region) s.id FROM sales s JOIN shops ON shops.id = shop ORDER BY region, at, s.id',
    'SELECT DISTINCT ON (shop) id FROM parts ORDER BY shop, at, id',
    map { "SELECT id, n FROM (SELECT id, note, $_ AS n FROM sales) s WHERE n <= 3 ORDER BY id" }
      'row_number() OVER (PARTITION BY shop ORDER BY price DESC, id)', map { "$_() OVER (PARTITION BY kind ORDER BY price)" } qw(rank dense_rank));

my %SIGNS = (
    'Omega Sets' => \@SETS, 'Collections Of Values' => \@COLLECTED, 'Omega Aggregate' => \@VARIANCES, 'Omega Total' => \@TOTALS,
    'Best Rows Of Each Group' => \@BEST);
for my $sign (sort keys %SIGNS) {
    like(sql($node, $FORCE, "EXPLAIN VERBOSE $_"), qr/$sign/, "$sign: $_") for @{ $SIGNS{$sign} };
}
like(sql($node, $FORCE, "EXPLAIN $SETS[4]"), qr/Grouping Sets: 4.*Groupings: 3/s, 'sets with many groups are grouped apart');
like(sql($node, 'EXPLAIN SELECT DISTINCT ON (price) note FROM sales ORDER BY price, at'), qr/Of Each Group/,
    'a sieve may cost more than a scan whose rows would take longer to sort');
like(sql($node, $FORCE, $WORKERS, "EXPLAIN $COLLECTED[0]"), qr/Gather.*Collections/s, 'workers collect values too');
like(sql($node, $FORCE, "EXPLAIN (ANALYZE, TIMING OFF) SELECT DISTINCT ON (shop) note FROM sales ORDER BY shop, at DESC"),
    qr/using sales_index on sales .*actual rows=9(?:\.00)? /, 'only the winners are fetched');

for my $state ('vacuumed', 'not vacuumed') {
    for my $sign (sort keys %SIGNS) {
        my $expected = sql($node, $NO_INDEX, @{ $SIGNS{$sign} });
        is(sql($node, $FORCE, $_, @{ $SIGNS{$sign} }), $expected, "$sign, $state: $_")
          for 'RESET work_mem', q{SET work_mem = '64kB'}, $state eq 'vacuumed' ? $WORKERS : ();
    }
    sql($node, q{DELETE FROM sales WHERE at > '2024-03-10' OR price = 0}, q{UPDATE sales SET kind = repeat('z', 300), price = 'NaN' WHERE id = 500},
        'UPDATE sales SET buyer = -buyer WHERE id % 17 = 0');
}

for my $query (
    'SELECT region, count(DISTINCT buyer), sum(price) FROM parts JOIN shops ON shops.id = shop GROUP BY 1 ORDER BY 1',
    'SELECT shop, min(at) FROM sales WHERE shop = 1 GROUP BY 1 ORDER BY 2 LIMIT (SELECT 3)',
    'SELECT count(small) OVER () FROM sales ORDER BY 1 LIMIT 3',
    map { "SELECT * FROM ($_) s (a, b) ORDER BY s::text" }
      'SELECT GROUPING(shop), GROUPING(CASE WHEN true THEN shop END), count(*) FROM sales GROUP BY GROUPING SETS (shop, CASE WHEN true THEN shop END)',
      'SELECT kind, kind COLLATE "C", shop, count(DISTINCT buyer) FROM sales GROUP BY GROUPING SETS (kind, kind COLLATE "C", shop)')
{
    is(sql($node, $FORCE, $query), sql($node, $NO_INDEX, $query), "what a table's scan cannot give is left to PostgreSQL: $query");
}

sql($node, 'CREATE INDEX ON part_high USING omega (shop, kind, buyer, price, at)');
for my $query (
    'SELECT g, (SELECT count(note) FROM (SELECT note, row_number() OVER (PARTITION BY shop ORDER BY price, at) n FROM parts) s WHERE n <= g) FROM generate_series(2, 5) g',
    q{SELECT (SELECT count(note) FROM (SELECT DISTINCT ON (kind || g) note FROM parts ORDER BY kind || g, at) s) FROM unnest('{a,b}'::text[]) g})
{
    is(sql($node, $FORCE, $WORKERS, 'SET parallel_leader_participation = off', $query), sql($node, $NO_INDEX, $query),
        "no worker is given what only the leader knows: $query");
}

my $few = 'SELECT percentile_cont(0.3) WITHIN GROUP (ORDER BY small), mode() WITHIN GROUP (ORDER BY small), count(DISTINCT small), var_samp(small), var_pop(small) FROM sales';
sql($node, 'INSERT INTO sales (id, buyer, small) VALUES (0, 9000, 4), (-1, 9001, NULL)');
is(sql($node, $FORCE, map { "$few WHERE buyer + 0 = $_" } 9000, 9001, 9002), "4|4|1||0\n||0||\n||0||", 'one value, only a NULL, and no row');
like(error_of($node, $FORCE, 'SELECT percentile_cont(1.5) WITHIN GROUP (ORDER BY f) FROM sales'),
    qr/22003: percentile value 1.5 is not between 0 and 1/, 'a fraction beyond 1 is refused');

my %NOT_SERVED = (
    'a filter on another column may reject a winner' => q{SELECT DISTINCT ON (shop) id FROM sales WHERE note < '1' ORDER BY shop, at, id},
    'a second window function sees the losers' =>
      'SELECT * FROM (SELECT id, row_number() OVER w n, lead(id) OVER w FROM sales WINDOW w AS (PARTITION BY shop ORDER BY at, id)) s WHERE n = 1 ORDER BY id',
    'so does a second window' =>
      'SELECT * FROM (SELECT id, row_number() OVER (PARTITION BY shop ORDER BY at, id) n, rank() OVER (ORDER BY f) FROM sales) s WHERE n = 1 ORDER BY id',
    'a frame may not have every row' => 'SELECT count(*) OVER (ROWS UNBOUNDED PRECEDING) FROM sales LIMIT 3',
    'a volatile filter would pass other rows the second time' =>
      q{SELECT count(*) OVER () FROM sales WHERE shop = 1 AND nextval('ticks') % 2 = 0 ORDER BY at LIMIT 1},
    'so would one in a subquery' =>
      q{SELECT count(*) OVER () FROM sales WHERE shop = 1 AND (SELECT nextval('ticks') + 0 * id) % 2 = 0 ORDER BY at LIMIT 1});
sql($node, 'CREATE SEQUENCE ticks');
for my $reason (sort keys %NOT_SERVED) {
    my @statements = ('ALTER SEQUENCE ticks RESTART', $NOT_SERVED{$reason});
    unlike(sql($node, $FORCE, "EXPLAIN $NOT_SERVED{$reason}"), qr/Of Each Group|Omega Total/, $reason);
    is(sql($node, $FORCE, @statements), sql($node, $NO_INDEX, @statements), 'and the answer is right');
}

my $prepare = 'SET plan_cache_mode = force_generic_plan; PREPARE top (int) AS '
  . 'SELECT count(*), sum(id) FROM (SELECT id, rank() OVER (PARTITION BY shop ORDER BY at) n FROM sales) s WHERE n <= $1';
my @bounds = map { "EXECUTE top ($_)" } 2, 0, 'NULL', 700, 1500;
like(sql($node, $FORCE, $prepare, "EXPLAIN $bounds[0]"), qr/Of Each Group: by a parameter/, 'the bound may be a parameter');
is(sql($node, $FORCE, $prepare, @bounds), sql($node, $NO_INDEX, $prepare, @bounds), 'of any value');

my ($writer, $reader) = (session($node), session($node));
my $latest = 'SELECT DISTINCT ON (shop) id FROM sales WHERE shop < 2 ORDER BY shop, at DESC, id';
my @before = ($latest, $TOTALS[0]);
my $before = sql($node, $NO_INDEX, @before);
ask($writer, 'BEGIN', q{INSERT INTO sales (id, shop, at) VALUES (-2, 1, '2030-01-01')}, "DELETE FROM sales WHERE shop = 0 AND id IN ($latest)",
    'DELETE FROM sales WHERE shop = 2');
is(sql($node, $FORCE, @before), $before, 'a best row that is not committed does not win, and one whose deletion is not still does');
ask($reader, $FORCE, 'BEGIN', "DECLARE page CURSOR FOR $TOTALS[0]");
my $page = sql($node, $NO_INDEX, $TOTALS[0]);
ask($writer, 'COMMIT');
is((ask($reader, 'FETCH ALL page'))[0], $page, 'a page and its total have one snapshot');
$_->quit for $writer, $reader;
is(sql($node, $FORCE, @before), sql($node, $NO_INDEX, @before), 'and later queries see the change');

sql($node, 'CREATE ROLE reader', 'GRANT SELECT ON sales TO reader', 'REVOKE EXECUTE ON FUNCTION mode(anyelement) FROM PUBLIC');
like(error_of($node, $FORCE, 'SET ROLE reader', 'SELECT mode() WITHIN GROUP (ORDER BY small) FROM sales'),
    qr/permission denied for aggregate mode/, 'the right to an aggregate that has been replaced still counts');
sql($node, 'REVOKE EXECUTE ON FUNCTION omega_am_finish FROM PUBLIC');
is(sql($node, $FORCE, 'SET ROLE reader', $COLLECTED[0]), sql($node, $NO_INDEX, $COLLECTED[0]), 'the right to its replacement does not');

sql($node, 'DROP EXTENSION omega_am CASCADE', q{CREATE EXTENSION omega_am VERSION '1.1'}, 'CREATE INDEX ON sales USING omega (f)');
is(sql($node, $FORCE, $COLLECTED[0]), sql($node, $NO_INDEX, $COLLECTED[0]), 'under the script of 1.1, PostgreSQL finds a percentile itself');
like(sql($node, 'ALTER EXTENSION omega_am UPDATE', $FORCE, "EXPLAIN $COLLECTED[0]"), qr/Collections/, 'until the extension is updated');

done_testing();
