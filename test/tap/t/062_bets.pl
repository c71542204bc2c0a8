# A page that is read in order bets that its rows come early. No such bet may be lost without a bound.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql);
use Test::More;

my $node = start_node('bets');
sql($node, <<'SQL');
CREATE TABLE shelves AS SELECT id, 'shelf ' || id AS name FROM generate_series(0, 299) id;
ALTER TABLE shelves ADD PRIMARY KEY (id);
CREATE TABLE items AS
SELECT id, id % 300 AS shelf, nullif(id % 300, 7) AS spare, id / 200 AS account, abs(hashint4(id)) % 5000 AS price,
       id % 4 AS kind, id AS listed, ARRAY['tag' || id % 3, 'rare' || id] AS tags, 'note ' || id % 10 AS note,
       CASE WHEN id % 997 = 0 THEN repeat(md5(id::text), 400) ELSE md5((id % 5)::text) END AS body
FROM generate_series(1, 40000) id;
ALTER TABLE items ALTER shelf SET NOT NULL, ADD FOREIGN KEY (shelf) REFERENCES shelves, ADD FOREIGN KEY (spare) REFERENCES shelves;
CREATE INDEX ON items (shelf);
CREATE INDEX ON items (account);
CREATE INDEX ON items USING gin (tags);
CREATE INDEX items_omega ON items USING omega (price, kind, listed);
VACUUM ANALYZE
SQL

my %BETS = (
    'no filter' => 'items',
    'a left join' => 'items LEFT JOIN shelves s ON s.id = spare AND name > $$shelf 2$$',
    'a foreign key to a whole table' => 'items JOIN shelves s ON s.id = shelf');
for my $case (sort keys %BETS) {
    like(plan_of("SELECT * FROM $BETS{$case} ORDER BY price LIMIT 10"), qr/\A(?!.*Fallback).*Order By: price/s, "the bet stands with $case");
}

my %NO_BETS = (
    'a rare element that GIN serves' => q{items WHERE tags @> '{clearance}'},
    'a key that a B-tree serves' => 'items WHERE account = 3',
    'a join to a filtered table' => q{items JOIN shelves s ON s.id = shelf WHERE name LIKE 'shelf 1%'},
    'a foreign key that may be NULL' => 'items JOIN shelves s ON s.id = spare',
    'a second join condition' => 'items JOIN shelves s ON s.id = shelf AND s.id <> account',
    'a second equality' => 'items JOIN shelves s ON s.id = shelf AND s.id = account',
    'a test of a left join' => 'items LEFT JOIN shelves s ON s.id = spare WHERE coalesce(name, note) <> note',
    'a semi-join' => 'items WHERE EXISTS (SELECT FROM shelves s WHERE s.id = account)',
    'a volatile filter' => 'items WHERE random() < 0.5',
    'a volatile subquery' => 'items WHERE (SELECT random() < 0.5 OR kind < 0)');
unlike(plan_of("SELECT * FROM $NO_BETS{$_} ORDER BY price LIMIT 10"), qr/Order By/, "no bet with $_") for sort keys %NO_BETS;
unlike(plan_of('SELECT max(listed) FROM items WHERE account = 3'), qr/Order By/, 'nor for max() beside a B-tree');
unlike(plan_of('SELECT price, note, count(*) FROM items WHERE EXISTS (SELECT FROM shelves s WHERE s.id = spare) GROUP BY 1, 2 ORDER BY 1, 2 LIMIT 100'),
    qr/Order By/, 'nor below a join and groups');

# The planner takes a third of the rows to pass each of these.
my ($COMMON, $NONE, $LATE) = ('id % 10 < 5', 'id % 10 > 10', 'id + 0 > 39000 OR id % 1500 + 0 < 1');
my $page = 'SELECT id FROM items WHERE %s ORDER BY listed LIMIT 10';
my $won = analysed(sprintf $page, $COMMON);
like($won, qr/Fallbacks: 0.*Rows Removed by Filter: 10\n.*never executed/s, 'where matches are common, the first rows do');
my ($allowed, $removed) = analysed(sprintf $page, $NONE) =~ /Discards Allowed: (\d+).*?Fallbacks: 1.*?Rows Removed by Filter: (\d+)/s;
is($removed, $allowed + 1, 'where there are none, the scan gives up');
cmp_ok($allowed, '<=', 4000, 'within a tenth of the table');
like(plan_of(sprintf $page, q{tags @> '{tag1}'}), qr/Omega Fallback/, 'an element that is known to be common is worth a bet');

my $WORKERS = 'SET max_parallel_workers_per_gather = 2; SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0';
my $GENERIC = 'SET plan_cache_mode = force_generic_plan';
my %CASES = (
    'some rows from each child' => "SELECT id, body FROM items WHERE $LATE ORDER BY listed LIMIT 40",
    'long values' => 'SELECT id, md5(body) FROM (SELECT id, body FROM items WHERE id % 997 + 0 < 1 ORDER BY listed LIMIT 30) page',
    'an offset' => "SELECT id FROM items WHERE $LATE ORDER BY listed LIMIT 5 OFFSET 30",
    'a second key' => 'SELECT id FROM items WHERE id % 500 + 0 < 1 ORDER BY price DESC, id LIMIT 50',
    'a second key that is computed' => 'SELECT id FROM items WHERE id % 500 + 0 < 1 ORDER BY price, -id LIMIT 50',
    'rows that are all alike' => 'SELECT kind FROM items WHERE id % 500 + 0 < 1 ORDER BY kind LIMIT 70',
    'ties at the end' => 'SELECT count(*), sum(id) FROM (SELECT id FROM items WHERE id % 10 + 0 > 8 AND kind + 0 > 2 ORDER BY kind FETCH FIRST 3 ROWS WITH TIES) page',
    'min()' => 'SELECT min(listed) FROM items WHERE id + 0 > 39000',
    'a join above' => "SELECT i.id, name FROM (SELECT * FROM items WHERE $LATE) i JOIN shelves s ON s.id = shelf ORDER BY listed, name LIMIT 40",
    'locked rows' => "SELECT id FROM items WHERE $LATE ORDER BY listed LIMIT 40 FOR UPDATE",
    'a gate' => "SELECT id FROM items WHERE ($LATE) AND now() > '2000-01-01' ORDER BY listed LIMIT 40",
    'rescans that win and lose' =>
      'SELECT n, id FROM unnest(ARRAY[39000, 5, 39990, 50000, 9]) n, LATERAL (SELECT id FROM items WHERE id + 0 > n ORDER BY listed LIMIT 3) page');
for my $case (sort keys %CASES) {
    like(analysed($CASES{$case}), qr/Fallbacks: [1-9]/, "it falls back: $case");
    agrees("$case, $_", $CASES{$case}, $_) for 'RESET ALL', q{SET work_mem = '64kB'};
    agrees("$case, with workers", $CASES{$case}, $WORKERS);
}
like(analysed($CASES{'an offset'}, $WORKERS), qr/Fallbacks: 1.*Workers Launched/s, 'the fallback has the workers that it would have had');

# These ask for more rows than the first sort keeps.
my $prepare = 'PREPARE page AS SELECT id FROM items WHERE id + 0 > 30000 ORDER BY listed LIMIT $1';
for my $settings ($GENERIC, "$GENERIC; $WORKERS") {
    like(sql($node, $settings, $prepare, 'EXPLAIN ANALYZE EXECUTE page (5000)'), qr/Fallbacks: 1.*(Sort|Gather Merge) [^\n]*loops=2/s, 'a generic plan sorts again');
    agrees("a LIMIT of $_", "EXECUTE page ($_)", $settings, $prepare) for 7, 1000, 1001, 'NULL';
}
my $cursor = 'BEGIN; SET cursor_tuple_fraction = 0.001; DECLARE page SCROLL CURSOR FOR SELECT id, body FROM items WHERE %s ORDER BY listed';
like(sql($node, sprintf $cursor =~ s/DECLARE/EXPLAIN DECLARE/r, $COMMON), qr/Omega Fallback/, 'a cursor bets too');
for my $filter ($COMMON, $LATE) {
    agrees("a cursor where $filter, in $_", 'FETCH 30 FROM page; FETCH BACKWARD 9 FROM page; FETCH ALL FROM page',
        "SET work_mem = '$_'", sprintf $cursor, $filter)
      for qw(4MB 64kB);
}

sql($node, <<'SQL');
CREATE TABLE parts (id int, listed int) PARTITION BY HASH (id);
CREATE TABLE even PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE odd (listed int, id int);
ALTER TABLE parts ATTACH PARTITION odd FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT id, listed / 3 FROM items;
CREATE INDEX ON parts USING omega (listed);
VACUUM ANALYZE parts
SQL
my $merged = "SELECT id FROM parts WHERE $LATE ORDER BY listed, id LIMIT 40";
like(analysed($merged), qr/Merge Append.*Fallbacks: 1.*Fallbacks: 1/s, 'each partition falls back by itself');
agrees('partitions', $merged);

my $locked = "SELECT id, xmax::text > '' FROM items WHERE id < 4 OR $LATE ORDER BY listed LIMIT 6 FOR UPDATE";
agrees('a column that changes with a lock does not make a row come twice', $locked);
is(sql($node, 'SELECT bool_and(r >= before) FROM (SELECT r, lag(r) OVER () AS before FROM'
        . ' (SELECT listed / 100, (SELECT random() + 0 * id) AS r FROM items WHERE note > $$$$ ORDER BY 1, 2 LIMIT 9) page) pairs'),
    't', 'a volatile subquery in a sort key is evaluated once');

# The index holds a point exactly, but has only a bound of the distance to a circle.
sql($node, 'CREATE TABLE spots AS SELECT id, kind, note, point(price, id) AS p, circle(point(price, id), kind) AS c FROM items',
    'CREATE INDEX ON spots USING omega (p, c, kind)', 'VACUUM ANALYZE spots');
for my $shape (qw(p c)) {
    my $nearest = "SELECT id FROM spots WHERE id + 0 < 4 OR $LATE ORDER BY $shape <-> point '(0.1, 0.3)' LIMIT 9";
    like(analysed($nearest), qr/Fallbacks: 1/, "a search by the distance of $shape falls back too");
    is(sql($node, $nearest), sql($node, 'SET enable_indexscan = off', $nearest), 'and gives the same rows');

    $nearest = "SELECT id FROM spots WHERE kind % 2 = 1 AND (kind = 1 OR p << point '(99, 0)') ORDER BY $shape <-> point '(0.1, 0.3)' LIMIT 9";
    like(analysed($nearest), qr/Fallbacks: 0.*Filters On Entries: 1.*Index Cond: [^\n]* OR /s, 'it takes OR, and tests a filter on entries');
    is(sql($node, $nearest), sql($node, 'SET enable_indexscan = off', $nearest), 'and gives the same rows');
}

done_testing();

sub plan_of {
    my ($query) = @_;
    return sql($node, "EXPLAIN (COSTS OFF) $query");
}

sub analysed {
    my ($query, @settings) = @_;
    return sql($node, @settings, "EXPLAIN (ANALYZE, TIMING OFF) $query");
}

sub agrees {
    my ($name, $query, @before) = @_;
    my $expected = sql($node, 'SET omega_am.enable_ordered_scan = off', (grep { !/RESET/ } @before), $query);
    return ok($expected ne q{} && sql($node, @before, $query) eq $expected, $name);
}
