# The work that large dictionaries cost: when they outgrow their cache, and when a scan is repeated.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(wrong_answers);
use Omega::Test qw(start_node sql session is_silent force_sql);
use Test::More;

my $node = start_node('large_dictionaries');

outgrows_the_cache();
repeats_a_pattern();

done_testing();

# Each partition's dictionary has 1 MB of values, in 140 pages.  Together they exceed the cache.
sub outgrows_the_cache {
    my $partitions = 36;
    sql($node, <<"SQL");
CREATE TABLE hits (month int, url text, ms int) PARTITION BY LIST (month);
SELECT format('CREATE UNLOGGED TABLE hits%s PARTITION OF hits FOR VALUES IN (%1\$s)', m) FROM generate_series(1, $partitions) m \\gexec
CREATE INDEX ON hits USING omega (ms, url);
INSERT INTO hits SELECT g / 4200 + 1, rpad(md5(g::text), 250), hashint4(g) FROM generate_series(0, 4200 * $partitions - 1) g;
VACUUM ANALYZE hits
SQL
    my $session = session($node);
    my $pages = q{SELECT sum(pg_stat_get_xact_blocks_fetched(relid)) FROM pg_partition_tree('hits_ms_url_idx')};
    my $reads = sub {
        my ($query, $name) = @_;
        my $digest = "SELECT md5(string_agg(url, '')) FROM ($query) page";
        my $expected = sql($node, 'SET enable_indexscan = off', $digest);
        $session->query_safe(q{BEGIN; SELECT force_scan('ordered-only')});
        my $before = $session->query_safe($pages);
        is($session->query_safe($digest), $expected, "$name: the rows");
        my $after = $session->query_safe($pages);
        $session->query_safe('COMMIT');
        note $after - $before, " pages: $name";
        ok($after - $before > $partitions, "$name: come from the indexes");
        return $after - $before;
    };

    cmp_ok($reads->('SELECT url FROM hits ORDER BY ms LIMIT 1000', 'partitions in turn'),
        '<', 3000, 'a row costs two pages of its dictionary');
    my $by_value = 'SELECT url FROM hits ORDER BY url LIMIT 20';
    $reads->($by_value, 'in the order of the values');
    cmp_ok($reads->($by_value, 'the same again'), '<', 25 * $partitions, 'the order outlasts the copy of the values');
    cmp_ok($reads->(q{SELECT url FROM hits WHERE url > 'ffc' ORDER BY url}, 'a range of values'),
        '<', 75 * $partitions, 'and is searched without one');
    $reads->('SELECT url FROM hits ORDER BY ms LIMIT 30000', 'enough rows to make copies, and to drop them');
    cmp_ok(
        $session->query_safe(q{SELECT total_bytes >> 20 FROM pg_backend_memory_contexts WHERE name = 'omega_am dictionaries'}),
        '<', 38, 'the cache keeps to its size');
    $session->quit;
    return;
}

# The operator is LIKE, and counts its calls.
sub repeats_a_pattern {
    my $values = 8000;
    sql($node, <<"SQL");
CREATE SEQUENCE calls;
CREATE FUNCTION counted_like(text, text) RETURNS boolean IMMUTABLE STRICT LANGUAGE plpgsql
    AS 'BEGIN RETURN nextval(''calls'') > 0 AND \$1 LIKE \$2; END';
CREATE OPERATOR ~~~ (LEFTARG = text, RIGHTARG = text, FUNCTION = counted_like);
CREATE OPERATOR CLASS counted_ops FOR TYPE text USING omega
    AS OPERATOR 3 =, OPERATOR 7 ~~~, FUNCTION 1 omega_am_string_mapping(internal);
CREATE TABLE items AS
SELECT g AS id, g % 10 AS shop, 'sku-' || abs(hashint4(g)) % $values AS sku, point(g % 199, g / 199) AS at
FROM generate_series(1, 4 * $values) g;
CREATE INDEX counted ON items USING omega (shop, sku counted_ops, id);
VACUUM ANALYZE items
SQL
    my $calls = sub {
        my ($kind, $subquery, $rescans) = @_;
        my $query = "SELECT count(($subquery)) FROM generate_series(1, $rescans) n";
        my $output = sql($node, 'BEGIN', force_sql($kind, $query), q{SELECT setval('calls', 1)}, $query, q{SELECT currval('calls') - 1});
        return (split /\n/, $output)[-1];
    };
    my $matches = q{FROM items t WHERE shop = n % 10 AND sku ~~~ '%-1%'};
    cmp_ok($calls->('index', "SELECT id $matches LIMIT 1", 50), '<', $values / 8, 'first rows are found without the dictionary');
    cmp_ok($calls->('ordered', "SELECT id $matches ORDER BY id LIMIT 1", 50), '<', $values / 8, 'and first rows in order');
    cmp_ok($calls->('index', "SELECT id $matches LIMIT 1", 10_000), '<', 2.1 * $values, 'until that has cost as much as the dictionary');
    cmp_ok($calls->($_, "SELECT sum(id) $matches", 20), '<', 1.1 * $values, "$_ rescans try each value once") for qw(index bitmap aggregate);

    # The cursor's snapshot does not see the new rows, but its rescans meet their values.
    my ($reader, $query) = (session($node), "SELECT (SELECT sum(id) $matches) FROM generate_series(1, 3) n");
    my $expected = sql($node, 'SET enable_indexscan = off', 'SET enable_bitmapscan = off', $query);
    $reader->query_safe(join ';', 'BEGIN', force_sql('index', $query), "DECLARE sums CURSOR FOR $query");
    my $first = $reader->query_safe('FETCH sums');
    sql($node, q{INSERT INTO items SELECT -g, g % 10, 'new-' || g FROM generate_series(1, 100) g}, q{SELECT setval('calls', 1)});
    is("$first\n" . $reader->query_safe('FETCH ALL sums'), $expected, 'a dictionary grows between rescans');
    is(sql($node, 'SELECT last_value - 1 FROM calls'), 100, 'and only its new values are tried');
    $reader->quit;

    # Arguments that stay, change and come back; searches that end within their rough start, and after.
    sql($node, 'DROP INDEX counted', 'CREATE INDEX ON items USING omega (shop, sku, id, at)',
        'VACUUM items', 'UPDATE items SET id = -id - 1000 WHERE id % 50 = 0');
    my $probes = q{(SELECT n, (ARRAY['%-1%', '%-1%', '%77', '%-1%', 'none%', '%7%', '%7%'])[n] AS pattern FROM generate_series(1, 7) n)};
    for my $condition ('sku LIKE p.pattern', '(sku LIKE p.pattern) IS NOT TRUE', q{(sku LIKE p.pattern OR sku > 'sku-9' || p.n)}) {
        my $is_plain = $condition !~ /[(]/;
        my $digest = sub { "SELECT sum(hashint4(id)) || ' of ' || count(*) FROM (SELECT id FROM items t WHERE $condition $_[0]) s" };
        my $list = sub { "SELECT md5(ARRAY(SELECT id FROM items t WHERE $condition $_[0])::text)" };
        is_silent(
            $node,
            [
                wrong_answers($digest->(q{}), [ qw(index index-only), $is_plain ? 'bitmap' : () ], $probes),
                (map { wrong_answers($list->("ORDER BY id LIMIT $_"), [qw(ordered ordered-only)], $probes) } 3, 700),
                $is_plain ? wrong_answers($digest->('ORDER BY at <-> point(pi(), exp(1)) LIMIT 700'), ['nearest'], $probes) : ()
            ],
            "each row comes once, and in order: $condition");
    }
    return;
}
