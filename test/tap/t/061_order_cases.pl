# ORDER BY in the cases and the places where an ordered scan tends to go wrong.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(wrong_answers);
use Omega::Test qw(start_node start_standby sql load_sql literal session ask error_of index_stats pages_read force_sql explained is_silent);
use Test::More;

my $FORCED = q{BEGIN; SELECT force_scan('ordered')};
my $SEQUENTIAL = q{BEGIN; SELECT force_scan('sequential')};

my $node = start_node('order_cases', allows_streaming => 1);
load_sql($node, 'types.sql');
sql($node, <<'SQL');
CREATE TABLE items (id int, g int, a int, f float8, word text, long text, token uuid, day weekday, note text);
INSERT INTO items
SELECT id, id % 7, nullif(hashint4(id) % 50, 3), (ARRAY[0, '-0', 'NaN', 'Infinity', -1, NULL]::float8[])[id % 6 + 1],
       (ARRAY['a', 'B', 'c', 'A', 'b'])[id % 5 + 1] || id % 40, CASE WHEN id % 3 = 0 THEN repeat(md5(id::text), 9) ELSE md5((id % 99)::text) END,
       lpad(to_hex(hashint4(id) & 65535), 32, '0')::uuid, (enum_range(NULL::weekday))[id % 7 + 1], md5(id::text)
FROM generate_series(1, 6000) id;
CREATE INDEX items_index ON items USING omega (g, a, f, word, long, day, (a + g)) INCLUDE (id) WITH (fillfactor = 20);
CREATE INDEX ON items USING buddy (token, g);
UPDATE items SET token = lpad(to_hex(id), 32, '0')::uuid WHERE id % 2 = 0;
VACUUM ANALYZE items;
UPDATE items SET a = -a WHERE id % 11 = 0;
DELETE FROM items WHERE id % 13 = 0
SQL

my %CASES = (
    'directions and NULLs' => [ map { page("a $_, id") } map { ("$_ NULLS FIRST", "$_ NULLS LAST") } qw(ASC DESC) ],
    'ties across the end of a page' => [ map { "ARRAY(SELECT id FROM items t ORDER BY g, id LIMIT 100 OFFSET $_)" } 700, 750, 800 ],
    'NaN and the two zeros' => [ map { "ARRAY(SELECT id FROM items t WHERE g = 1 ORDER BY f $_, id)" } qw(ASC DESC) ],
    'another collation' => [ map { page("word COLLATE $_, id") } 'linguistic', 'caseless', 'linguistic DESC' ],
    'values outside the dictionary' => [ map { page($_) } 'long, id', 'long DESC, id', 'long COLLATE linguistic, id' ],
    'codes that tie' => [ map { page($_) } 'token, id', 'token DESC, id' ],
    'an expression' => [ page('a + g, id') ],
    'paging by a key' => ['ARRAY(SELECT id FROM items t WHERE (a, id) > (9, 3000) AND g < 5 ORDER BY a, id LIMIT 20)'],
    'WITH TIES' => ['SELECT (count(*), sum(id)) FROM (SELECT id FROM items t ORDER BY a FETCH FIRST 70 ROWS WITH TIES) o'],
    'a window function above' => ['ARRAY(SELECT (a, rank() OVER w, count(*) OVER w) FROM items t WINDOW w AS (ORDER BY a) LIMIT 200)'],
    'a set-returning function above' => ['ARRAY(SELECT a * generate_series(1, 1) FROM items t ORDER BY a LIMIT 200)'],
    'the first of each group' => [
        'ARRAY(SELECT id FROM generate_series(0, 7) n, LATERAL (SELECT id FROM items t WHERE g = n ORDER BY word DESC, id LIMIT 3) top)' ]);
for my $memory (qw(4MB 64kB)) {
    is_silent($node, [ "SET work_mem = '$memory'", map { wrong_answers($_, ['ordered']) } @{ $CASES{$_} } ], "$_, in $memory")
      for sort keys %CASES;
}

for my $filter ('true', 'g = 2 AND word > $$b$$', 'g = (SELECT 9)') {
    is_silent($node, [ map { wrong_answers("SELECT (min($_), max($_)) FROM items t WHERE $filter", [qw(ordered ordered-only)]) } qw(a f word day) ],
        "min and max where $filter");
}

for my $order ('word USING ~<~', 'a::oid', 'id') {
    unlike(sql($node, $FORCED, "EXPLAIN SELECT id FROM items ORDER BY $order LIMIT 1"), qr/Order By/, "the codes do not give the order of $order");
}
like(sql($node, 'EXPLAIN SELECT note FROM items WHERE g < 4 ORDER BY a DESC NULLS LAST LIMIT 5'),
    qr/Order By: a DESC NULLS LAST/, 'the planner takes it for a first page');
unlike(sql($node, $FORCED, 'SET omega_am.enable_ordered_scan = off', 'EXPLAIN SELECT id FROM items ORDER BY a LIMIT 1'),
    qr/Order By/, 'it can be turned off');
cmp_ok(ordered_pages('SELECT a FROM items ORDER BY a LIMIT 1') * 4, '<', ordered_pages('SELECT a FROM items ORDER BY a'), 'the first row reads few pages');

sql($node, 'CREATE TABLE kinds AS SELECT n AS g, n % 3 AS shelf FROM generate_series(0, 5) n', 'ALTER TABLE kinds ADD PRIMARY KEY (g)', 'ANALYZE kinds');
for my $filter ('true', 'a > 0', 'a > 0 AND id % 2 = 0') {
    my @joins = map { "ARRAY(SELECT id FROM $_ $filter ORDER BY a, id LIMIT 50)" } 'items t JOIN kinds USING (g) WHERE',
      'items t LEFT JOIN kinds USING (g) WHERE', 'items t WHERE g IN (SELECT g FROM kinds WHERE shelf = 1) AND';
    is_silent($node, [ map { wrong_answers($_, [qw(ordered ordered-only)]) } @joins ], "joins where $filter");

    my $merged = "SELECT count(*), sum(gap) FROM (SELECT x.id - y.id AS gap
      FROM items x JOIN (SELECT * FROM items WHERE g = 1 AND $filter) y USING (a) ORDER BY a) pairs";
    my @merging = ('SET enable_mergejoin = on', 'SET enable_nestloop = off');
    like(sql($node, $FORCED, @merging, "EXPLAIN $merged"), qr/Merge Join.*Order By.*Order By/s, 'both sides of a merge join have it');
    agrees("a merge join where $filter", @merging, $merged);
}

my @parallel = map { "SET $_" } 'max_parallel_workers_per_gather = 2', 'parallel_setup_cost = 0', 'parallel_tuple_cost = 0',
  ($node->pg_version >= 16 ? 'debug_parallel_query' : 'force_parallel_mode') . ' = on';
like(sql($node, $FORCED, @parallel, 'EXPLAIN ANALYZE SELECT id FROM items ORDER BY long, id'),
    qr/Workers Launched: 1.*Single Copy: true.*Order By/s, 'a worker has it');
agrees('in a parallel worker', @parallel, 'SELECT id FROM items ORDER BY long, id');

my $generic = 'PREPARE page AS SELECT id FROM items WHERE g <> $1 ORDER BY a DESC, id LIMIT $2 OFFSET $3';
like(sql($node, $FORCED, 'SET plan_cache_mode = force_generic_plan', $generic, 'EXPLAIN EXECUTE page (1, 1, 1)'), qr/Order By/, 'a generic plan has it');
agrees('LIMIT and OFFSET as parameters', 'SET plan_cache_mode = force_generic_plan', $generic,
    map { "EXECUTE page ($_)" } '1, 5, 0', '2, 0, 0', '3, NULL, 4700', '4, 9, 9999');

my $scroll = 'DECLARE back SCROLL CURSOR FOR SELECT a FROM items WHERE g = 3 ORDER BY a';
like(sql($node, $FORCED, "EXPLAIN $scroll"), qr/Order By/, 'a cursor has it');
agrees('a cursor that goes backward', $scroll, map { "FETCH $_ FROM back" } '60', 'BACKWARD 30', 'LAST', 'ABSOLUTE 100', 'PRIOR');

sql($node, <<'SQL');
CREATE TABLE parts (id int, a int, word text) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parts FOR VALUES FROM (MINVALUE) TO (3000);
CREATE TABLE high (word text, a int, id int);
ALTER TABLE parts ATTACH PARTITION high DEFAULT;
INSERT INTO parts SELECT id, a, word FROM items;
CREATE INDEX ON parts USING mlgf (id, a, word);
ANALYZE parts
SQL
for my $query ('SELECT id FROM parts ORDER BY word DESC, id LIMIT 200', 'SELECT a FROM parts ORDER BY a LIMIT 200', 'SELECT max(word) FROM parts') {
    like(sql($node, $FORCED, "EXPLAIN $query"), qr/Merge Append.*Order By.*Order By/s, "partitions are merged: $query");
    agrees("partitions: $query", $query);
}

sql($node, <<'SQL');
CREATE FUNCTION third(lsn pg_lsn) RETURNS int8 IMMUTABLE LANGUAGE sql RETURN nullif(div(lsn - '0/0', 3), 5);
CREATE OPERATOR CLASS coarse_ops FOR TYPE pg_lsn USING omega AS OPERATOR 1 <, OPERATOR 3 =, FUNCTION 2 third(pg_lsn);
CREATE TABLE marks AS SELECT id, pg_lsn '0/0' + abs(hashint4(id) % 300) AS lsn FROM generate_series(1, 2000) id;
CREATE INDEX ON marks USING omega (lsn coarse_ops);
CREATE TABLE zeros AS SELECT id, floatrange((ARRAY[0, '-0']::float8[])[id % 2 + 1], id) AS span FROM generate_series(1, 99) id;
CREATE INDEX ON zeros USING omega (span)
SQL
is_silent($node, [ map { wrong_answers("ARRAY(SELECT lsn FROM marks t ORDER BY lsn $_)", ['ordered']) } qw(ASC DESC) ], 'a class with its own codes');
is_silent($node, [ wrong_answers('ARRAY(SELECT id FROM zeros t ORDER BY span)', ['ordered']) ], 'ranges that start at either zero');

sql($node, <<'SQL');
CREATE TABLE rated AS SELECT id, CASE WHEN id % 2 = 0 THEN abs(hashint4(id)) END AS stars FROM generate_series(1, 20000) id;
CREATE INDEX ON rated USING omega (stars);
VACUUM ANALYZE rated
SQL
like(sql($node, "EXPLAIN SELECT * FROM rated ORDER BY $_ LIMIT 10"), qr/Order By/, "a page by $_ is read in order")
  for 'stars DESC', 'stars DESC NULLS LAST, id';
unlike(sql($node, 'EXPLAIN SELECT * FROM rated ORDER BY stars DESC, id LIMIT 10'), qr/Order By/, 'but not if many NULLs would be sorted first');

# Values and labels that arrive while a cursor is open belong to rows that it does not see.
my $reader = session($node);
my $whole = 'SELECT id FROM items t ORDER BY long, id';
my $expected = sql($node, $SEQUENTIAL, $whole);
my $declare = "DECLARE rest NO SCROLL CURSOR FOR $whole";
my $first = $reader->query_safe(join ';', 'BEGIN', q{SET work_mem = '64kB'}, force_sql('ordered', $declare), $declare, 'FETCH 900 FROM rest');
my $read = pages_read($reader, 'items_index');
my $leaves = index_stats($node, 'items_index')->{leaf_pages};
sql($node, q{INSERT INTO items (id, g, a, long) SELECT -n, n % 7, n % 50, md5('new' || n) FROM generate_series(1, 9000) n});
cmp_ok(index_stats($node, 'items_index')->{leaf_pages}, '>', $leaves, 'leaves split under the cursor');
sql($node, 'VACUUM items');
my ($rest) = ask($reader, 'FETCH ALL FROM rest');
cmp_ok(pages_read($reader, 'items_index'), '>', $read, 'the cursor had pages left to read');
$reader->query_safe('COMMIT');
is("$first\n$rest" =~ s/^\n//r, $expected =~ s/^\n//r, 'a cursor keeps its order while leaves split and values arrive');
sql($node, q{ALTER TYPE weekday ADD VALUE 'first' BEFORE 'mon'}, q{UPDATE items SET day = 'first' WHERE id = 1});
my $earliest = 'SELECT min(day) FROM items t';
is(sql($node, 'BEGIN', force_sql('ordered', $earliest), $earliest), "\nfirst", 'a new label takes its place');

my $least = 'SELECT long FROM items t ORDER BY long LIMIT 1';
like(error_of($node, 'BEGIN', q{SET work_mem = '64kB'}, force_sql('ordered', $least), 'SET log_temp_files = 0', 'SET client_min_messages = log', $least),
    qr/temporary file/, 'the sort of ties spills');
is_silent($node, [ q{SET work_mem = '64kB'}, wrong_answers($least, ['ordered']) ], 'a sort that is cut short leaves no file');

sql($node, <<'SQL');
CREATE FUNCTION spy(word text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    ASSERT current_user <> 'reader' OR word LIKE '1%', 'saw a hidden row';
    RETURN repeat(word, 9);
END $$;
CREATE TABLE secrets AS SELECT md5(id::text) AS word FROM generate_series(1, 500) id;
CREATE INDEX ON secrets USING omega (spy(word));
CREATE ROLE reader;
GRANT SELECT ON secrets TO reader;
ALTER TABLE secrets ENABLE ROW LEVEL SECURITY;
CREATE POLICY ones ON secrets USING (word LIKE '1%')
SQL
is(error_of($node, 'SET ROLE reader', $FORCED, 'SELECT word FROM secrets ORDER BY spy(word) LIMIT 1'), q{}, 'no expression sees a hidden row');

sql($node, <<'SQL');
CREATE TABLE jobs AS SELECT id, id % 3 AS queue, id AS due FROM generate_series(1, 20000) id;
CREATE INDEX ON jobs USING omega (queue, due);
ANALYZE jobs
SQL
my $next = 'SELECT id FROM jobs WHERE queue = 1 ORDER BY due LIMIT 1';
like(sql($node, "EXPLAIN $next FOR UPDATE SKIP LOCKED"), qr/LockRows.*Order By/s, 'a queue has it');
my @workers = map { session($node) } 1 .. 3;
is_deeply([ map { (ask($_, 'BEGIN', "$next FOR UPDATE SKIP LOCKED"))[0] } @workers ], [ 1, 4, 7 ], 'each connection takes the next job');
ask($_, 'COMMIT') for @workers;
sql($node, 'DELETE FROM jobs WHERE id <= 15000', $next);
cmp_ok(ordered_pages($next), '<', 30, 'the dead jobs in front are not fetched twice');

is_silent(start_standby($node, 'standby'), [ map { wrong_answers(page($_), ['ordered']) } 'a, id', 'long DESC, id' ], 'on a standby');

$_->quit for $reader, @workers;
done_testing();

sub page {
    my ($order) = @_;
    return "ARRAY(SELECT id FROM items t WHERE g < 5 ORDER BY $order LIMIT 1500)";
}

sub ordered_pages {
    my ($query) = @_;
    return explained($node, 'ordered', $query, 'Shared Hit Blocks');
}

sub agrees {
    my ($name, @statements) = @_;
    return is(sql($node, $FORCED, @statements), sql($node, $SEQUENTIAL, @statements), $name);
}
