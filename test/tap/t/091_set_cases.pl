# Sets at their limits, in the planner, under row security, and through a crash.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(wrong_rows wrong_answers);
use Omega::Test qw(start_node start_standby sql session ask error_of is_silent check_sql force_sql explained literal);
use Test::More;

my $node = start_node('primary', allows_streaming => 1);
sql($node, 'CREATE EXTENSION omega_am_types');

holds_large_rows();
fills_up();
keeps_open_cursors();
reads_no_rows();
casts_only_visible_rows();
obeys_row_security();
unnests_rows();
filters_each_member();
leaves_rare_elements_to_gin();
survives();

done_testing();

sub create {
    my ($tags, $attrs, $count) = @_;
    return (
        'SET client_min_messages = warning', 'DROP TABLE IF EXISTS t',
        q{CREATE TABLE t (id int, kind int, tags text[], attrs jsonb, words tsvector, pad text DEFAULT repeat('x', 100))},
        add($tags, $attrs, 1, $count), 'CREATE INDEX i ON t USING omega (kind, id, tags, attrs, words)', 'VACUUM ANALYZE t');
}

sub add {
    my ($tags, $attrs, $first, $final) = @_;
    return "INSERT INTO t SELECT g, g % 10, tags, ($attrs)::jsonb, array_to_tsvector(ARRAY(SELECT left(unnest(tags), 2000)))"
      . " FROM generate_series($first, $final) g, LATERAL (SELECT ($tags)::text[]) given (tags)";
}

sub questions {
    my @conditions = @_;
    return ((map { wrong_rows('t', $_, [qw(index count)]) } @conditions), check_sql('i'));
}

sub by_key {
    my ($key) = @_;
    return wrong_answers("SELECT sum(hashtext(g::text)) FROM (SELECT dear(attrs ->> '$key'), count(*) FROM t t GROUP BY 1) g", ['aggregate']);
}

sub elements {
    my ($server, $column) = @_;
    return sql($server, "SELECT entries, is_full, most_in_row FROM omega_am_dictionaries('i', of_elements => true) WHERE column_name = '$column'");
}

sub plan_of {
    my @statements = @_;
    my $query = pop @statements;
    return sql($node, @statements, "EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) $query");
}

sub holds_large_rows {
    my $wide = q{(SELECT string_agg(md5(n::text), '') FROM generate_series(1, 320) n)};
    my @large = (
        (map { add("ARRAY(SELECT 'tag' || n FROM generate_series(1, $_) n)", "(SELECT jsonb_object_agg('k' || n, n) FROM generate_series(1, $_) n)", 1, 3) } 255, 256, 10_000),
        add("ARRAY['tag1', $wide]", "jsonb_build_object('k1', $wide)", 1, 3));
    my @questions = (
        questions(q{tags @> '{tag1, tag255}'}, q{'tag9999' = ANY (tags)}, "tags && ARRAY[$wide]", q{NOT tags && '{tag256}'},
            q{attrs ? 'k9999'}, "attrs ->> 'k1' = $wide", q{attrs @> '{"k255": 255}'}, q{words @@ 'tag99:* & !tag256'}),
        by_key('k1'));
    is_silent($node, [ create(q{ARRAY['tag' || g % 5]}, q{'{}'}, 300), @large, @questions ], 'rows with many and with long elements are inserted');
    is_silent($node, [ 'REINDEX INDEX i', @questions ], 'and built');
    return is(elements($node, 'tags'), '256|f|255', 'a set that is too large adds nothing to the dictionary');
}

sub fills_up {
    my $tags = q{ARRAY['common', lpad(g::text, 250)]};
    my $messages = error_of($node, create(q{'{common}'}, q{'{"k": "x"}'}, 100), add($tags, q{jsonb_build_object('k', lpad(g::text, 240))}, 1, 9000));
    is_deeply([ sort $messages =~ /WARNING: +01000: (.*)/g ],
        [ map { qq{dictionary of the elements of column "$_" in index "i" is full} } qw(attrs tags words) ],
        'each dictionary of elements warns once when it fills');
    like(elements($node, 'tags'), qr/^[78]\d{3}[|]t[|]/, 'it is full at about 2 MB');
    is_silent(
        $node,
        [
            'VACUUM t', by_key('k'),
            questions(
                (map { ("tags @> ARRAY[lpad('$_', 250)]", "NOT tags <@ ARRAY['common', lpad('$_', 250)]", "attrs ->> 'k' = lpad('$_', 240)") } 7, 8999, 9001),
                q{attrs ? 'k'}, q{words @@ (quote_literal(lpad('89', 248)) || ':*')::tsquery})
        ],
        'elements in it and outside it are found');
    return is(explained($node, 'count', q{SELECT count(*) FROM t WHERE tags @> '{common}'}, 'Heap Fetches'), 0,
        'a known element needs no recheck in a row with unknown ones');
}

sub keeps_open_cursors {
    sql($node, create(q{ARRAY['old' || g % 3]}, q{'{}'}, 3000));
    for my $condition (q{NOT tags && '{new1, old0}'}, q{tags <@ '{old1, new2}'}, q{words @@ 'ne:* | old1'}) {
        my $reader = session($node);
        my $query = "SELECT id FROM t WHERE $condition";
        my $expected = sql($node, 'SET enable_indexscan = off', "$query ORDER BY id");
        $reader->query_safe(join ';', 'BEGIN', force_sql('index', $query), "DECLARE ids CURSOR FOR $query");
        my $first = $reader->query_safe('FETCH ids');
        sql($node, add(q{ARRAY['new' || g % 3, 'newer' || random()]}, q{'{}'}, 4001, 4300));
        $reader->query_safe(add(q{ARRAY['new2', 'own' || random()]}, q{'{}'}, 5001, 5100));
        is(join("\n", sort { $a <=> $b } $first, split /\n/, $reader->query_safe('FETCH ALL ids')), $expected, "$condition: an open cursor keeps its rows");
        is(join(q{}, ask($reader, 'COMMIT', questions($condition))) =~ s/\s//gr, q{}, "$condition: the next query finds the new elements");
        $reader->quit;
    }
    return;
}

# No two documents are alike, so that their whole values are in no dictionary.
sub create_catalogue {
    return sql($node,
        create(q{ARRAY['common' || g % 3, 'usual' || g % 7, 'rare' || g % 4000]},
            q{jsonb_build_object('size', g % 50, 'colour', 'c' || g % 7, 'batch', g / 300)}, 20_000));
}

sub reads_no_rows {
    create_catalogue();
    for my $condition (q{tags @> '{common1, usual2}'}, q{attrs @> '{"size": 7.0}'}, q{attrs ->> 'colour' <> 'c1'}, q{words @@ 'us:* & !common0'}) {
        like(plan_of("SELECT count(*) FROM t WHERE $condition"), qr/Omega Count.*Heap Fetches: 0\b/s, "$condition is counted in the index");
    }
    my $groups = plan_of(q{SELECT attrs ->> 'colour', avg((attrs ->> 'size')::int) FROM t GROUP BY 1});
    like(sql($node, q{EXPLAIN SELECT attrs ->> 'colour', count(*) FROM t GROUP BY 1}), qr/Omega Aggregate.* rows=[78] /, 'the planner knows how many values a part has');
    like($groups, qr/Omega Aggregate.*Heap Fetches: 0\b/s, 'the parts of a jsonb are grouped in the index');
    cmp_ok(($groups =~ /Rows Evaluated Singly: (\d+)/)[0], '<=', 57, 'each of their values is evaluated once');
    like(plan_of($_), qr/Omega Aggregate.*rows=4010\b.*Grouped By Members.*Heap Fetches: 0\b/s, "so are an array's members: $_")
      for 'SELECT tag, count(*) FROM t, unnest(tags) tag GROUP BY 1', 'SELECT unnest(tags), count(*) FROM t GROUP BY 1';
    my $page = q{SELECT id, pad FROM t WHERE kind < 8 ORDER BY (attrs ->> 'batch')::int DESC, id LIMIT 5};
    like(plan_of($page), qr/Best Rows/, 'and ranked there');
    return is(sql($node, $page), sql($node, 'SET enable_indexscan = off', $page), 'rightly');
}

sub casts_only_visible_rows {
    my $sum = q{SELECT sum((attrs ->> 'size')::int) FROM t t WHERE (attrs ->> 'size')::int < 10};
    my $word = add(q{'{}'}, q{'{"size": "large"}'}, 0, 0);
    is_silent($node, [ $word, 'DELETE FROM t WHERE id = 0', wrong_answers($sum, ['aggregate']) ], 'a word in a deleted row is not cast');
    return like(error_of($node, 'BEGIN', $word, force_sql('aggregate', $sum), $sum), qr/22P02: .*"large"/, 'one in a visible row is');
}

sub obeys_row_security {
    sql($node, 'CREATE ROLE reader', 'GRANT SELECT ON t TO reader', 'ALTER TABLE t ENABLE ROW LEVEL SECURITY',
        'CREATE POLICY shown ON t USING (kind <> 0)', add(q{'{}'}, q{'{"size": "secret"}'}, 0, 0), 'VACUUM t');
    my $count = q{SELECT count(*) FROM t t WHERE kind < 5 AND tags @> '{common1}'};
    unlike(plan_of('SET ROLE reader', $count), qr/Cond: .*tags/, 'a test of elements does not go ahead of row security');
    is(sql($node, 'SET ROLE reader', $count), sql($node, "$count AND kind <> 0"), 'and has the right answer');
    is_silent($node, [ 'SET ROLE reader', wrong_answers(q{SELECT sum((attrs ->> 'size')::int) FROM t t}, ['aggregate']) ],
        'a hidden row is not cast');
    return;
}

# A function scan makes a row of NULLs of a NULL, and the select list does not.
sub unnests_rows {
    sql($node, 'CREATE TYPE pair AS (a int, b int)',
        'CREATE TABLE pairs AS SELECT g % 5 AS k, ARRAY[ROW(1, 2), NULL, ROW(NULL, NULL)]::pair[] AS items FROM generate_series(1, 5000) g',
        'CREATE INDEX ON pairs USING omega (k, items)', 'VACUUM ANALYZE pairs');
    return is(sql($node, 'SET cpu_tuple_cost = 1', 'SELECT u, count(*) FROM pairs, unnest(items) u GROUP BY 1 ORDER BY 1',
            'SELECT unnest(items), count(*) FROM pairs GROUP BY 1 ORDER BY 1'),
        "(1,2)|5000\n(,)|10000\n(1,2)|5000\n(,)|5000\n|5000", 'members that are rows are grouped as PostgreSQL groups them');
}

sub filters_each_member {
    sql($node, 'CREATE SEQUENCE calls', q{CREATE TABLE alike AS SELECT g % 5 AS k, ARRAY['a', 'b'] AS tags FROM generate_series(1, 20000) g},
        'CREATE INDEX ON alike USING omega (k, tags)', 'VACUUM ANALYZE alike');
    my $count = 'SELECT count(*) FROM alike, unnest(tags) m WHERE ';
    like(plan_of($count . 'length(m) > 0'), qr/Grouped By Members/, 'members are grouped before they are filtered');
    is(sql($node, 'SET enable_memoize = off', 'ALTER SEQUENCE calls RESTART', $count . $_), 100, "but not if the filter is volatile: $_")
      for q{nextval('calls') <= 100 * length(m)}, q{(SELECT nextval('calls') <= 100 * length(m))};
    return;
}

sub leaves_rare_elements_to_gin {
    my $page = 'SELECT id, pad FROM t WHERE tags @> %s ORDER BY id LIMIT 10';
    my $count = 'SELECT count(*) FROM t WHERE tags @> %s';
    like(plan_of(sprintf $count, q{'{rare7}'}), qr/Omega Count/, 'without GIN, the index searches for a rare element');
    sql($node, 'CREATE INDEX by_gin ON t USING gin (tags)');
    for my $query ($page, $count) {
        like(plan_of(sprintf $query, literal("{$_}")), qr/by_gin/, "with GIN, $_ is left to that") for qw(rare7 absent);
        unlike(plan_of(sprintf $query, q{'{common1}'}), qr/by_gin/, 'and a common element is not');
    }
    return;
}

sub survives {
    my $standby = start_standby($node, 'standby');
    my $checking = 'SET wal_consistency_checking = generic';
    my $tags = q{ARRAY(SELECT 'tag' || g * n % 700 FROM generate_series(1, g % 12) n)};
    my $attrs = q{jsonb_build_object('k', g % 300)};
    my @questions = (questions(q{tags @> '{tag600}'}, q{attrs ->> 'k' = '299'}, q{words @@ 'tag6:* & !tag7'}), by_key('k'));
    sql($node, $checking, create($tags, $attrs, 30));
    $node->wait_for_catchup($standby);
    my $reader = session($standby);
    is(join(q{}, ask($reader, @questions)) =~ s/\s//gr, q{}, 'a standby has the elements of a build');

    sql($node, 'CHECKPOINT', $checking, add($tags, $attrs, 31, 900), 'DELETE FROM t WHERE id % 3 = 0', 'VACUUM t');
    my $before = elements($node, 'tags');
    $node->stop('immediate');
    $node->start;
    is(elements($node, 'tags'), $before, 'a crash loses no element');
    is_silent($node, [ add($tags, $attrs, 901, 1200), @questions ], 'the index answers and grows again');
    $node->wait_for_catchup($standby);
    is(join(q{}, ask($reader, @questions)) =~ s/\s//gr, q{}, 'and a connection that the standby kept open finds the new elements');
    $reader->quit;
    return;
}
