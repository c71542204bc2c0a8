# Where another index has only a few rows to fetch, its plan is kept, however dear the planner thinks it.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql);
use Test::More;

my $node = start_node('quick_rivals', conf => 'max_parallel_workers_per_gather = 2');
sql($node, <<'SQL');
SELECT setseed(0.5);
CREATE TABLE owners AS SELECT id, id % 200 = 0 AS banned FROM generate_series(1, 6000) id;
ALTER TABLE owners ADD PRIMARY KEY (id);
CREATE TABLE events AS
SELECT id, 1 + (random() * 5999)::int AS owner, (random() * 999)::int AS score, (random() * 999)::int AS size,
       (random() * 999)::int AS age, (random() * 999)::int AS rank, (random() * 999)::int AS kind,
       point(random(), random()) AS place, repeat('x', 200) AS pad
FROM generate_series(1, 200000) id;
CREATE INDEX by_owner ON events (owner);
CREATE INDEX by_place ON events USING gist (place);
CREATE INDEX ours ON events USING omega (owner, score, size, age, rank, kind, place) WITH (weights = '2, 1, 1, 4, 4, 4, 1');
VACUUM ANALYZE
SQL

my $best = 'SELECT (SELECT max(score) FROM events WHERE owner = o.id) FROM owners o';
keeps('by_owner', $best, 'the best row of each parent');
takes('SELECT (SELECT max(score) FROM events WHERE owner > o.id) FROM owners o', 'for the best of many rows');

my $counts = 'SELECT o.id, count(score) FROM owners o LEFT JOIN events ON owner = o.id WHERE %s GROUP BY 1';
keeps('by_owner', sprintf($counts, 'banned AND o.id < 4000'), 'the children of a few parents');
takes(sprintf($counts, 'NOT banned'), 'for the children of most');
takes('SET enable_nestloop = off; ' . sprintf($counts, 'banned AND o.id < 4000'), 'with no nested loop to be had');

my $nearest = q{SELECT id FROM events WHERE size > $1 ORDER BY place <-> '(0.5,0.5)' LIMIT $2};
keeps('by_place', generic($nearest, '1, 10'), 'the nearest rows under a loose condition');
takes(generic(q{SELECT id FROM events WHERE kind = $1 ORDER BY place <-> '(0.5,0.5)' LIMIT $2}, '1, 10'), 'under a strict condition');
my $alone = plan_of('BEGIN; DROP INDEX by_place; SET cpu_tuple_cost = 10; ' . generic($nearest, '1, 10'));
like($alone, qr/\ALimit\n +->  Index Scan using ours/, 'a search for the nearest rows starts no workers');

my $exists = 'SELECT id FROM owners o WHERE banned AND EXISTS (SELECT FROM events WHERE owner = o.id AND score > $1 AND size > $2)';
keeps('by_owner', generic($exists, '1, 1'), 'EXISTS under conditions that can only be guessed');

sql($node, <<'SQL');
CREATE TABLE notes AS SELECT id AS event, id % 7 AS mood, repeat('x', 200) AS pad FROM generate_series(1, 100000) id;
CREATE INDEX ON notes (event);
CREATE TABLE kinds AS SELECT id, id % 2 = 0 AS rare FROM generate_series(0, 999) id;
CREATE INDEX narrow ON events USING omega (rank, score) INCLUDE (id, kind);
CREATE TABLE log (id int, level int, pad text) PARTITION BY RANGE (id);
CREATE TABLE log_1 PARTITION OF log FOR VALUES FROM (MINVALUE) TO (30000);
CREATE TABLE log_2 PARTITION OF log DEFAULT;
INSERT INTO log SELECT id, id / 500 % 5, repeat('x', 200) FROM generate_series(1, 60000) id;
CREATE INDEX ON log USING omega (level);
ALTER TABLE kinds ADD PRIMARY KEY (id);
VACUUM ANALYZE
SQL
unlike(plan_of('SET min_parallel_index_scan_size = 0; SELECT max(mood) FROM events JOIN notes ON event = id WHERE score BETWEEN 7 AND 9 AND rank < 990'),
    qr/Parallel Index/, 'a search for a few rows gets no workers for the sake of a join');
like(plan_of('SELECT 1 FROM events JOIN kinds k ON k.id = kind WHERE rare AND score < 100 LIMIT 3'),
    qr/Seq Scan on events/, 'the first rows that survive a join are not sought among clustered rows');
like(plan_of('SELECT 1 FROM log WHERE level = 1 LIMIT 1'), qr/Seq Scan on log_1/, "a partition's first common row is read at once");
like(plan_of('SELECT 1 FROM log JOIN notes ON event = id WHERE level = 1 LIMIT 1'), qr/Seq Scan on log_1/, 'also under a join');
like(plan_of('SELECT 1 FROM log WHERE level = 9 LIMIT 1'), qr/Index.* log_1/, 'but a rare one is searched for');

sql($node, <<'SQL');
CREATE TABLE sales (id int, shop int, kind int, pad text) PARTITION BY RANGE (id);
CREATE TABLE sales_1 PARTITION OF sales FOR VALUES FROM (MINVALUE) TO (50000);
CREATE TABLE sales_2 PARTITION OF sales DEFAULT PARTITION BY HASH (id);
CREATE TABLE sales_3 PARTITION OF sales_2 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE sales_4 PARTITION OF sales_2 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO sales SELECT id, id % 7, id % 997, repeat('x', 50) FROM generate_series(1, 100000) id;
CREATE INDEX ON sales USING omega (shop);
VACUUM ANALYZE sales
SQL
my $joined = 'SELECT s.id, pad FROM sales s JOIN kinds k ON k.id = kind WHERE shop = 1 AND rare';
for my $case (
    [ 'a page of partitions', 'SELECT pad FROM sales WHERE shop = 1' ],
    [ 'a page of their join', $joined ],
    [ 'a page of a UNION ALL', 'SELECT pad FROM sales_1 WHERE shop = 1 UNION ALL SELECT pad FROM sales_3 WHERE shop = 2' ])
{
    my ($name, $query) = @$case;
    unlike(plan_of("$query LIMIT 20"), qr/Bitmap|Gather/, "$name starts at once");
    like(plan_of($query), qr/Bitmap Index Scan on sales_1/, 'but all its rows are searched for');
}
like(plan_of('SELECT EXISTS (SELECT pad FROM sales WHERE shop = 1 AND kind > 5)'), qr/Seq Scan on sales_1/, 'an EXISTS over partitions starts at once');
for my $query (
    'SELECT * FROM (SELECT * FROM sales_1 WHERE shop = 1 OFFSET 0) s WHERE kind = 5',
    'SELECT pad, count(*) OVER () FROM (SELECT pad FROM sales_1 WHERE shop = 1 UNION ALL SELECT pad FROM sales_3 WHERE shop = 2) u')
{
    like(plan_of("$query LIMIT 20"), qr/Bitmap Index Scan on sales_1/, 'a subquery that is read far beyond the LIMIT keeps its search');
}
is(sql($node, "SELECT count(DISTINCT id) FROM ($joined AND s.id > (SELECT 99000) LIMIT 500) page"),
    scalar(grep { $_ % 7 == 1 && $_ % 997 % 2 == 0 } 99_001 .. 100_000),
    'partitions are pruned rightly while such a join runs');

sql($node, <<'SQL');
SELECT setseed(0.5);
CREATE TABLE orders AS
SELECT id, (power(random(), 3) * 20000)::int AS buyer, (random() * 999)::int AS cents, (random() * 299)::int AS state,
       (random() * 999)::int AS size, (random() * 999)::int AS age, (random() * 999)::int AS rank, repeat('x', 250) AS pad
FROM generate_series(1, 200000) id;
CREATE INDEX by_buyer ON orders (buyer);
CREATE INDEX ON orders USING omega (cents, state, buyer, size, age, rank);
VACUUM ANALYZE orders
SQL
my $same_buyer = 'SELECT max(b.pad) FROM orders a JOIN orders b USING (buyer) WHERE a.state < 30 AND a.cents < %d';
unlike(plan_of(sprintf($same_buyer, 90)), qr/Join Keys.*by_buyer on orders a/s,
    'join keys do not lead to a loop that probes their own table, where both have many rows for a key');
like(plan_of('BEGIN; DROP INDEX by_buyer; ' . sprintf($same_buyer, 10)), qr/Join Keys/, 'they are used where it cannot be probed');
unlike(plan_of('SELECT id FROM owners o WHERE NOT EXISTS (SELECT FROM orders WHERE buyer = o.id AND state = 7 AND cents > 700) LIMIT 1'),
    qr/by_buyer/, 'an anti-join under a LIMIT searches once for the few rows that can match');

my $heavy = 'SELECT max(mood) FROM events JOIN notes ON event BETWEEN id AND id + 50000 WHERE score BETWEEN 7 AND 9 AND rank < 990';
like(plan_of("SET min_parallel_index_scan_size = 0; ALTER TABLE notes SET (parallel_workers = 0); $heavy"),
    qr/Gather/, 'a heavy join above a short search still has workers');

done_testing();

sub generic {
    my ($query, $arguments) = @_;
    return "SET plan_cache_mode = force_generic_plan; PREPARE p AS $query; EXECUTE p($arguments)";
}

# Of the last of the statements.
sub plan_of {
    my @statements = split /; /, shift;
    my $query = pop @statements;
    return sql($node, @statements, "EXPLAIN (COSTS OFF) $query");
}

sub keeps {
    my ($index, $query, $name) = @_;
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    return like(plan_of($query), qr/\b$index\b/, "$index serves $name");
}

sub takes {
    my ($query, $name) = @_;
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    return like(plan_of($query), qr/\bours\b/, "$name, this index is taken");
}
