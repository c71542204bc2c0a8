# Filters that are tested on entries, orders by several keys or by expressions, and columns that need no value.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql load_sql);
use Test::More;

my $NO_INDEX = 'SET enable_indexscan = off; SET enable_bitmapscan = off';

my $node = start_node('sieve');
load_sql($node, 'types.sql');
sql($node, <<'SQL');
CREATE TABLE items (id int PRIMARY KEY, g int, a int, big int8, f float8, r real, price numeric(8, 2), loose numeric, word text,
                    code varchar(9), day weekday, at timestamptz, flag bool, note text);
INSERT INTO items
SELECT id, id % 7, nullif(hashint4(id) % 50, 3), (ARRAY[-9223372036854775808, 9223372036854775807, NULL, 0]::int8[])[id % 4 + 1],
       (ARRAY[0, '-0', 'NaN', 'Infinity', -1, NULL]::float8[])[id % 6 + 1], (ARRAY[0, '-0', -2]::real[])[id % 3 + 1],
       CASE WHEN id % 5000 = 0 THEN 'NaN' ELSE abs(hashint4(-id)) % 30 / 10.0 END, (ARRAY[1.0, 1.00, 1, 2.5])[id % 4 + 1],
       CASE WHEN id % 4001 = 0 THEN repeat('A', 300) ELSE (ARRAY['a', 'B', 'c', 'A', 'b'])[id % 5 + 1] || id % 40 END, 'c' || id % 11,
       (enum_range(NULL::weekday))[id % 7 + 1], timestamptz '2024-01-01' + hashint4(id * 3) % 100000 * interval '1 min', id % 3 = 0, md5(id::text)
FROM generate_series(1, 20000) id;
CREATE INDEX items_index ON items USING omega (g, a, big, f, r, price, loose, word, code, day, at) INCLUDE (flag);
VACUUM ANALYZE items
SQL

my @ORDERS = (
    (map { ("a $_, at", "g DESC, a $_, at DESC", "big $_, a, at") } map { ("$_ NULLS FIRST", "$_ NULLS LAST") } qw(ASC DESC)),
    (map { ("f $_, at", "r $_, at", "price $_, at", "loose $_, at", "word $_, at", "day $_, code, at") } qw(ASC DESC)),
    'code COLLATE linguistic, at', 'flag, at', 'g, day, r, a, at',
    'a / 10, at', 'a * g DESC NULLS LAST', '(a > 0) DESC, price', 'coalesce(a, g), at DESC', 'r * g, at', 'price * a', 'at::date DESC, a');
my @FILTERS = ('a % 3 = 1', q{upper(word) LIKE 'A1%'}, 'a + g > 51', 'g <> 0 AND 10 / g > a', 'a % 2 = 5');
my @PAGES = (
    (map { "SELECT id, note FROM items ORDER BY $_, id LIMIT 25" } @ORDERS),
    (map { "SELECT id, note FROM items WHERE $_ ORDER BY at, id LIMIT 9 OFFSET 4" } @FILTERS),
    'SELECT g, code FROM items ORDER BY g, code DESC LIMIT 300',
    'SELECT min(a), max(at) FROM (SELECT a, at FROM items WHERE a * g = 12 ORDER BY at LIMIT 1) first',
    'SELECT n, id FROM generate_series(0, 7) n, LATERAL (SELECT id FROM items WHERE g >= n AND a + n > 3 ORDER BY g, at DESC, id LIMIT 2) top');
my @IN_ORDER = map { ("SELECT id FROM items WHERE note > '1' AND $_ ORDER BY at, id LIMIT 9", "SELECT id FROM items WHERE $_ ORDER BY at, id LIMIT 9 FOR UPDATE") }
  'a % 3 = 1', 'a + 1.5 > g', 'price * 2 > g', 'coalesce(word, code) <> code';
my @ROWS = map { "SELECT count(note), sum(id) FROM items WHERE g < 3 AND code < 'c3' AND $_" } @FILTERS, q{note > '8' AND a % 3 = 1};

# Fetching is made dear, so that the sieve wins even where the first key has few values.
my $SIFT = 'SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_incremental_sort = on; SET cpu_tuple_cost = 1';
like(sql($node, $SIFT, "EXPLAIN $_"), qr/Best Rows/, "the best rows are found in the index: $_") for @PAGES;
like(sql($node, $SIFT, "EXPLAIN $_"), qr/Filters On Entries: 1/, "a filter is tested on entries: $_") for @ROWS;
like(sql($node, $SIFT, "EXPLAIN $_"), qr/Order By: at\n *Filters On Entries: 1/, "also in order: $_") for @IN_ORDER;
unlike(sql($node, $SIFT, "EXPLAIN ANALYZE $IN_ORDER[1]"), qr/Rows Removed by Filter/, 'where a row that fails is not fetched');
for my $state ('vacuumed', 'not vacuumed') {
    my $expected = sql($node, $NO_INDEX, @PAGES, @IN_ORDER, @ROWS);
    is(sql($node, $SIFT, "SET work_mem = '$_'", @PAGES, @IN_ORDER, @ROWS), $expected, "$state, in $_") for qw(4MB 64kB);
    sql($node, 'UPDATE items SET a = -a, at = at - $$1 day$$::interval WHERE id % 11 = 0', 'DELETE FROM items WHERE id % 13 = 0');
}

my $page = analysed('SELECT note FROM items WHERE a % 3 = 1 ORDER BY g DESC, at DESC LIMIT 10');
like($page, qr/Index Scan using items_index on items \(actual rows=10(\.00)? /, 'a page fetches only the rows that it shows');
unlike(sql($node, $SIFT, 'EXPLAIN SELECT id FROM items ORDER BY word COLLATE caseless, at LIMIT 5'), qr/Best Rows/,
    'spellings that are equal are not ranked apart');
is(sql($node, $SIFT, 'SELECT count(note) FROM items WHERE g < 3 AND note < $$$$ AND 1 / (g - g) > 0'), 0,
    'a filter does not fail ahead of one that guards it');

my $prepare = 'SET plan_cache_mode = force_generic_plan; PREPARE page AS SELECT id FROM items WHERE a % $1 = 1 ORDER BY g, at, id LIMIT $2';
like(sql($node, $SIFT, $prepare, 'EXPLAIN ANALYZE EXECUTE page (2, 900)'), qr/Fallbacks: 1.*Best Rows/s, 'a generic plan can be asked for more');
my @limits = map { "EXECUTE page ($_)" } '2, 5', '3, 200', '3, 201', '2, NULL';
is(sql($node, $SIFT, $prepare, @limits), sql($node, $NO_INDEX, $prepare, @limits), 'and gives the same rows');

my $keyset = 'SELECT id FROM items WHERE at < $$2024-01-20$$ OR (at = $$2024-01-20$$ AND id < 9000) ORDER BY at DESC, id DESC LIMIT 10';
like(analysed($keyset), qr/Fallbacks: 0.*Order By: at DESC/s, 'paging by a key that is spelled out reads in order');
is(sql($node, $keyset), sql($node, $NO_INDEX, $keyset), 'and is right');

sql($node, <<'SQL');
CREATE FUNCTION spy(value int) RETURNS int IMMUTABLE LANGUAGE plpgsql COST 1 AS $$
BEGIN
    ASSERT value > 0, 'saw a hidden row';
    RETURN value;
END $$;
CREATE ROLE reader;
GRANT SELECT ON items TO reader;
ALTER TABLE items ENABLE ROW LEVEL SECURITY;
CREATE POLICY positive ON items USING (true)
SQL
my @spying = ('SELECT id FROM items WHERE spy(a) = 7 ORDER BY spy(a + g), id LIMIT 5', 'SELECT count(note) FROM items WHERE g = 1 AND spy(a) = 7',
    'SELECT id FROM items WHERE spy(a) = 7 AND note > $$1$$ ORDER BY at, id LIMIT 5');
for my $policy ('abs(a) = a AND a <> 0', 'note || a ~ $$[^-][1-9]$$ AND a + length(note) > 32') {
    sql($node, "ALTER POLICY positive ON items USING ($policy)");
    is(sql($node, 'SET ROLE reader', $SIFT, @spying), sql($node, 'SET ROLE reader', $NO_INDEX, @spying), "no function sees a row hidden by $policy");
}

sql($node, <<'SQL');
CREATE TYPE ends AS (x int, y int);
CREATE TABLE issues (id int PRIMARY KEY, owner int NOT NULL, state int, both_ends ends NOT NULL, note text);
INSERT INTO issues SELECT id, id % 900, id % 5, (1, nullif(id % 2, 0))::ends, md5(id::text) FROM generate_series(1, 20000) id;
CREATE TABLE old_issues () INHERITS (issues);
CREATE INDEX ON issues USING omega (state);
CREATE INDEX ON old_issues USING omega (state);
VACUUM ANALYZE issues
SQL
for my $output ('count(id)', 'count(owner) FILTER (WHERE state > 1)', 'count(CASE WHEN state = 2 THEN id END)', 'count(both_ends)',
    'count(*) FILTER (WHERE id IS NULL)', 'count(DISTINCT id)')
{
    my $query = "SELECT state, $output FROM ONLY issues WHERE owner IS NOT NULL GROUP BY state ORDER BY state";
    like(sql($node, "EXPLAIN $query"), qr/Omega Aggregate/, "$output needs no value");
    is(sql($node, $query), sql($node, $NO_INDEX, $query), 'and is right');
}
is(sql($node, 'SELECT count(*) FROM ONLY issues WHERE both_ends IS NOT NULL'), 10_000, 'a composite value can fail IS NOT NULL all the same');
is(sql($node, 'SELECT count(i.id) FROM generate_series(4, 6) n LEFT JOIN ONLY issues i ON state = n'), 4000, 'and so can any column above a left join');
is(sql($node, 'SELECT count(DISTINCT id) FROM ONLY issues, generate_series(1, 2)'), 20_000, 'a join can repeat a key');
is(sql($node, 'PREPARE owners AS SELECT count(owner) FROM issues WHERE state = 1', 'EXECUTE owners',
        'ALTER TABLE issues ALTER owner DROP NOT NULL', 'UPDATE issues SET owner = NULL WHERE id = 1', 'EXECUTE owners'),
    "4000\n3999", 'a prepared statement notices DROP NOT NULL');
sql($node, q{INSERT INTO old_issues SELECT id, NULL, state, both_ends FROM issues}, 'UPDATE ONLY issues SET owner = 1 WHERE id = 1',
    'ALTER TABLE ONLY issues ALTER owner SET NOT NULL', 'VACUUM ANALYZE issues, old_issues');
is(sql($node, 'SELECT count(owner), count(*) FROM issues WHERE state = 1'), '4000|8000', 'an heir may allow NULL');
is(sql($node, 'SELECT count(DISTINCT id) FROM issues WHERE state = 1'), 4000, 'and may repeat a key');

sql($node, 'CREATE TABLE readings AS SELECT n % 300 AS device, n AS at FROM generate_series(1, 60000) n',
    'CREATE INDEX ON readings USING omega (device, at)', 'VACUUM ANALYZE readings');
my $latest = 'SELECT sum(at) FROM generate_series(0, 298) d, LATERAL (SELECT at FROM readings WHERE device > d ORDER BY device, at DESC LIMIT 1) s';
like(analysed($latest), qr/Omega Scan\) on readings \(actual rows=1(?:\.00)? loops=299/, 'the latest row of each device is the only one fetched');
is(sql($node, $latest), 299 * 59_850, 'and is right');

done_testing();

sub analysed {
    my ($query) = @_;
    return sql($node, "EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) $query");
}
