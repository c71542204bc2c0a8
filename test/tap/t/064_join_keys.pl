# The keys of a joined table as a condition of the search.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node start_standby sql load_sql);
use Test::More;

my $OFF = 'SET enable_indexscan = off; SET enable_bitmapscan = off';

my $node = start_node('join_keys', allows_streaming => 1);
load_sql($node, 'types.sql');
sql($node, <<'SQL');
CREATE TABLE shops AS SELECT nullif(n / 2 * 2, 40)::int8 AS id, n % 25 AS region, ('Shop' || n) COLLATE caseless AS name FROM generate_series(0, 599) n;
CREATE INDEX ON shops (region);
CREATE TABLE days AS SELECT id, id % 7 AS weekday FROM generate_series(0, 364) id;
ALTER TABLE days ADD PRIMARY KEY (id);
CREATE TABLE sales (id int, shop int, day int, name text COLLATE caseless, x int, note text) PARTITION BY RANGE (id);
CREATE TABLE early PARTITION OF sales FOR VALUES FROM (0) TO (20000);
CREATE TABLE late (note text, x int, name text COLLATE caseless, day int, shop int, id int);
ALTER TABLE sales ATTACH PARTITION late DEFAULT;
INSERT INTO sales
SELECT id, nullif(abs(hashint4(id)) % 600, 6), abs(hashint4(-id)) % 365, 'SHOP' || id % 600, nullif(id % 9, 8), md5(id::text)
FROM generate_series(1, 40000) id;
UPDATE sales SET x = 0 WHERE shop = 599;
UPDATE sales SET x = 1 WHERE shop <> 599 AND x = 0;
CREATE INDEX ON sales USING omega (shop, day, name, x, id);
VACUUM ANALYZE
SQL

my $SUM = 'SELECT count(*), count(t.id), sum(coalesce(t.x, 1)), sum(length(t.note)) FROM';
my $FEW = '(SELECT * FROM shops WHERE region IN (0, 6, 15)) s';
my %KEYED = (
    'an inner join, with NULL, missing and repeated partners' => "$SUM early t JOIN shops s ON s.id = shop WHERE region = 15",
    'no partner at all' => "$SUM early t JOIN shops s ON s.id = shop WHERE region = 99",
    'a semi-join' => "$SUM early t WHERE shop IN (SELECT id FROM shops WHERE region = 6)",
    'the inner side of a semi-join' => "SELECT count(*) FROM $FEW WHERE EXISTS (SELECT FROM early WHERE shop = s.id AND note < '1')",
    'the nullable side of a left join' => "$SUM $FEW LEFT JOIN early t ON s.id = shop AND note < '8'",
    'the nullable side of a right join' => "$SUM early t RIGHT JOIN $FEW ON s.id = shop",
    'the inner side of an anti-join' => "SELECT count(*) FROM $FEW WHERE NOT EXISTS (SELECT FROM early WHERE shop = s.id AND note < '01')",
    'two tables at once' => "$SUM early t JOIN shops s ON s.id = shop JOIN days d ON d.id = day WHERE region = 6 AND weekday = 1",
    'strings in any case' => "$SUM early t JOIN shops s USING (name) WHERE region = 6",
    'an error only in rows that the join discards' => 'SELECT sum(1 / t.x), max(note) FROM early t JOIN shops s ON s.id = shop WHERE region = 6',
    'partitions' => "$SUM sales t JOIN shops s ON s.id = shop WHERE region = 6",
    'a self-join' => "$SUM early t JOIN early u ON u.day = t.shop WHERE u.id < 9",
    'a rescan whose parameter changes the keys' =>
      "SELECT n, (SELECT sum(length(note)) FROM early JOIN shops s ON s.id = shop WHERE region = n) FROM unnest('{1,2,2,99,3}'::int[]) n",
    'a page' => 'SELECT t.id, note FROM early t JOIN shops s ON s.id = shop WHERE region = 6 ORDER BY day, t.id LIMIT 20',
    'a page by two keys' => 'SELECT t.id, note FROM sales t WHERE shop IN (SELECT id FROM shops WHERE region < 2) ORDER BY x DESC, day, t.id LIMIT 20',
    'a page under a filter' => q{SELECT t.id FROM early t JOIN days d ON d.id = day WHERE weekday = 1 AND note < '02' ORDER BY t.id LIMIT 20});
my %NOT_KEYED = (
    'the preserved side of a left join' => "$SUM early t LEFT JOIN $FEW ON s.id = shop",
    'a full join' => "$SUM early t FULL JOIN $FEW ON s.id = shop",
    'the outer side of an anti-join' => "$SUM early t WHERE NOT EXISTS (SELECT FROM $FEW WHERE s.id = shop)",
    'the ON clause of a higher join' => "$SUM $FEW LEFT JOIN early t ON t.id < 9 LEFT JOIN days d ON s.id = shop AND d.id = 1",
    'a volatile filter' => "$SUM early t JOIN shops s ON s.id = shop WHERE region = 6 AND region + random() >= 0",
    'a sample' => "$SUM early t JOIN shops s TABLESAMPLE BERNOULLI (50) REPEATABLE (1) ON s.id = shop WHERE region = 6",
    'locked rows' => 'SELECT sum(id) FROM (SELECT t.id FROM early t JOIN shops s ON s.id = shop WHERE region = 6 FOR UPDATE) locked');

# A nested loop would look up each key by itself.
my $HASHED = 'SET enable_nestloop = off; SET enable_seqscan = on; SET random_page_cost = 1.1';
like(sql($node, $HASHED, "EXPLAIN $KEYED{$_}"), qr/Join Keys/, "the keys serve $_") for sort keys %KEYED;
unlike(sql($node, $HASHED, "EXPLAIN $NOT_KEYED{$_}"), qr/Join Keys/, "but not $_") for sort keys %NOT_KEYED;

my @ALL = map { @{$_}{ sort keys %{$_} } } \%KEYED, \%NOT_KEYED;
my $WORKERS = 'SET max_parallel_workers_per_gather = 2; SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0';
for my $state ('vacuumed', 'not vacuumed') {
    my $expected = sql($node, $OFF, @ALL);
    is(sql($node, $_, @ALL), $expected, "$state: $_") for 'RESET ALL', $HASHED, "$HASHED; SET work_mem = '64kB'", "$HASHED; $WORKERS";
    sql($node, 'UPDATE sales SET day = 364 - day WHERE id % 11 = 0', 'DELETE FROM shops WHERE id % 13 = 0');
}
my @reading = @KEYED{ sort keys %KEYED };
is(sql(start_standby($node, 'standby'), $HASHED, @reading), sql($node, $OFF, @reading), 'on a standby');

my $joined = "$SUM early t JOIN days d ON d.id = day WHERE weekday = 1";
like(sql($node, $HASHED, "EXPLAIN ANALYZE $joined"), qr/Join Keys: day from d\.id \(52\)/, 'EXPLAIN tells where the keys come from, and how many');
unlike(sql($node, $HASHED, 'SET omega_am.enable_join_keys = off', "EXPLAIN $joined"), qr/Join Keys/, 'they can be turned off');
like(sql($node, 'EXPLAIN SELECT t.* FROM early t JOIN days d ON d.id = day WHERE weekday = 1 ORDER BY t.id LIMIT 9'),
    qr/Order By: id.*Join Keys/s, 'a page may bet on its order, once the join keeps all its rows');

my $LOOPED = 'SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_seqscan = off';
my $looped = "$SUM shops s LEFT JOIN early t ON s.id = shop + 0 AND s.id = day WHERE region = 6";
is(sql($node, $LOOPED, $looped), sql($node, $OFF, $looped), 'the table that gives the keys may be the outer one of a nested loop');

my $eight = "$SUM early t " . join(' ', map { "JOIN days d$_ ON d$_.id = t." . ($_ % 2 ? 'day' : 'shop') } 1 .. 7) . ' WHERE d1.id % 200 = 7';
like(sql($node, $LOOPED, 'SET omega_am.enable_join_keys = off', "EXPLAIN $eight"), qr/Index Cond: \(day = d\d\.id\)/,
    'a join of many tables keeps its best inner scan');
is(sql($node, $eight), sql($node, $OFF, $eight), 'and its answer');

# Two columns of keys let all their combinations through, and the join discards the row with a zero.
sql($node, <<'SQL');
CREATE TABLE cells AS SELECT n AS id, n % 50 AS a, n / 50 % 50 AS b, (n <> 101)::int AS units, n % 997 AS price, repeat('x', 99) AS pad
FROM generate_series(1, 20000) n;
CREATE TABLE diagonal AS SELECT n AS a, n AS b FROM generate_series(1, 10) n;
CREATE INDEX ON cells USING omega (a, b, units, price);
VACUUM ANALYZE cells, diagonal
SQL
my $divided = 'SELECT price / units FROM cells JOIN diagonal USING (a, b) WHERE pad > $$$$ ORDER BY 1 LIMIT 3';
is(sql($node, $_), sql($node, $OFF, $_), 'a sort key that can fail waits for the join') for $divided, $divided =~ s/WHERE.*ORDER/ORDER/r;

# The planner expects ten keys, and there are 2,000.
sql($node, 'CREATE TABLE many AS SELECT n FROM generate_series(1, 2000) n', 'ANALYZE many');
my $many = "$SUM early t JOIN many ON n = t.id WHERE n % 1 = 0";
like(sql($node, $HASHED, q{SET work_mem = '64kB'}, "EXPLAIN ANALYZE $many"), qr/Join Keys: id from many\.n \(too many\)/, 'too many keys are no condition');
is(sql($node, $HASHED, q{SET work_mem = '64kB'}, $many), sql($node, $OFF, $many), 'and lose no row');

my $prepare = "SET plan_cache_mode = force_generic_plan; PREPARE q AS $SUM early t JOIN shops s ON s.id = shop WHERE region = \$1";
like(sql($node, $HASHED, $prepare, 'EXPLAIN EXECUTE q (1)'), qr/Join Keys/, 'a generic plan has them');
is(sql($node, $HASHED, $prepare, 'EXECUTE q (1)', 'EXECUTE q (2)'), sql($node, $OFF, $prepare, 'EXECUTE q (1)', 'EXECUTE q (2)'), 'and reads them anew');

sql($node, 'CREATE ROLE reader', 'GRANT SELECT ON early, days TO reader', 'ALTER TABLE days ENABLE ROW LEVEL SECURITY',
    'CREATE POLICY first ON days USING (id < 20)');
like(sql($node, 'SET ROLE reader', $HASHED, "EXPLAIN ANALYZE $joined"), qr/Join Keys: day from d\.id \(3\)/, 'a hidden row gives no key');
is(sql($node, 'SET ROLE reader', $HASHED, $joined), sql($node, 'SET ROLE reader', $OFF, $joined), 'and the answer is right');

done_testing();
