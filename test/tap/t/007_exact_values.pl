# Dictionaries and exact numbers, as columns change, connections race and servers stop.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(scan_kinds wrong_rows wrong_answers);
use Omega::Test qw(start_node start_standby sql session ask error_of methods is_tree is_silent check_sql force_sql explained);
use Test::More;

my $node = start_node('primary', allows_streaming => 1);
sql($node, 'CREATE EXTENSION citext', 'CREATE EXTENSION omega_am_citext', 'CREATE EXTENSION omega_am_types');

for my $method (methods($node)) {
    widens($method, $_) for 'numeric(30, 2)', 'numeric';
    tells_ends_apart($method) if is_tree($method);
}
fills_up();
finds_equal_values();
races();
starts_afresh();
survives();

done_testing();

sub dictionary {
    my ($server) = @_;
    return sql($server, q{SELECT entries, is_full FROM omega_am_dictionaries('i', of_elements => false)});
}

# Statements that print what the index i gets wrong about the column v of the table t.
sub questions {
    my @conditions = @_;
    return (
        (map { wrong_rows('t', $_, [ scan_kinds(1) ]) } @conditions),
        wrong_answers('SELECT sum(hashtext((id, v)::text)) FROM t t', ['index-only']), check_sql('i'));
}

sub create {
    my ($type, $value, $count, $method) = @_;
    return (
        'SET client_min_messages = warning', 'DROP TABLE IF EXISTS t', "CREATE TABLE t (id int, v $type)",
        add($value, 1, $count), 'CREATE INDEX i ON t USING ' . ($method // 'omega') . ' (v, id)', 'VACUUM ANALYZE t');
}

sub add {
    my ($value, $first, $final) = @_;
    return "INSERT INTO t SELECT g, $value FROM generate_series($first, $final) g";
}

sub widens {
    my ($method, $type) = @_;
    my $file = q{SELECT pg_relation_filenode('i')};
    my $before = sql($node, create('numeric(9, 2)', 'g / 4.0', 500, $method), $file);
    is(sql($node, "ALTER TABLE t ALTER v TYPE $type", $file), $before, "$method, $type: the index is kept");
    my @values = qw(1 1.000 1.001 1.0011 -1.001 1e16 9999999999999999.99 1e20 100000000000000000000.01 -1e20 NaN);
    return is_silent(
        $node,
        [
            (map { add("'$_'", 501, 502) } @values), 'VACUUM t',
            questions(map { ("v = '$_'", "v < '$_'", "v > '$_'", "v <> '$_'") } @values)
        ],
        "$method, $type: takes more digits");
}

sub tells_ends_apart {
    my ($method) = @_;
    my %values = (uuid => q{lpad(to_hex(g), 32, '0')::uuid}, inet => q{inet '2001:db8::' + g});
    for my $type (sort keys %values) {
        sql($node, create($type, $values{$type}, 20_000, $method), 'DROP INDEX i', "CREATE INDEX i ON t USING $method (v)");
        my $query = 'SELECT id FROM t WHERE v = ' . $values{$type} =~ s/\bg\b/12345/r;
        is(sql($node, 'SET enable_seqscan = off', $query), 12_345, "$method: finds one $type of many that end differently");
        cmp_ok(explained($node, 'index', $query, 'Shared Hit Blocks') + explained($node, 'index', $query, 'Shared Read Blocks'),
            '<', 12, "$method: in a few pages");
    }
    return;
}

sub fills_up {
    my @conditions = (q{v = lpad('7', 250)}, q{v = lpad('8999', 250)}, q{v LIKE '%99'}, q{v > lpad('8500', 250)}, q{v <> lpad('8999', 250)});
    my $words = add('lpad(g::text, 250)', 1, 9000);
    my $messages = error_of($node, create('text', 'NULL', 1), 'BEGIN', $words, 'ROLLBACK');
    is_deeply([ $messages =~ /WARNING: +01000: (.*)/g ], ['dictionary of column "v" in index "i" is full'],
        'the insert that fills a dictionary warns once');
    like($messages, qr/HINT: .* REINDEX/, 'and says what to do');
    is_silent($node, [ $words, $words, 'VACUUM t', questions(@conditions) ], 'more words arrive than it holds');
    like(dictionary($node), qr/^[78]\d{3}[|]t$/, 'it is full at about 2 MB');
    is_silent($node, ['REINDEX INDEX i'], 'a build says nothing');
    return like(dictionary($node), qr/^[78]\d{3}[|]t$/, 'though it fills the dictionary too');
}

# The first is in a full dictionary, and the second is equal to it but cannot get in.
sub finds_equal_values {
    for my $case ([ 'numeric[]', 'ARRAY[g]', '{1.0}', '{1.00}' ], [ 'jsonb', 'to_jsonb(g)', '1.0', '1.00' ], [ 'citext', 'g', 'user7', 'USER7' ]) {
        my ($type, $filler, $first, $equal) = @{$case};
        sql($node, create($type, "CASE WHEN g <= 5 THEN '$first'::$type ELSE ($filler)::$type END", 3000));
        is(dictionary($node), '1|t', "$type: the dictionary is full");
        is_silent($node, [ add("'$equal'", 0, 0), 'VACUUM t', questions(map { ("v = '$_'", "v <> '$_'", "v <= '$_'") } $first, $equal) ],
            "$type: equal values are found together, and come back apart");
        sql($node, 'DROP INDEX i', 'DELETE FROM t WHERE id = 0',
            'ALTER TABLE t ADD CONSTRAINT i EXCLUDE USING omega (v WITH =, id WITH =)');
        is(dictionary($node), '1|t', "$type: so is that of a constraint");
        like(error_of($node, add("'$equal'", 1, 1)), qr/23P01/, "$type: which refuses the second");
    }
    return;
}

sub races {
    sql($node, create('text', q{'old word ' || g % 9}, 3000));
    my ($loser, $winner, $reader) = map { session($node) } 1 .. 3;
    my $query = q{SELECT id || v FROM t WHERE v LIKE '%word%' OR id < 0};
    my $expected = sql($node, "$query ORDER BY id || v");
    my $declare = "DECLARE words CURSOR FOR $query";
    $reader->query_safe(join ';', 'BEGIN', force_sql('index-only', $declare), $declare);
    my $first = $reader->query_safe('FETCH words');

    $_->query_safe('BEGIN; ' . add(q{'new word ' || g % 500}, 4001, 6000)) for $loser, $winner;
    $loser->query_safe('ROLLBACK');
    $winner->query_safe('COMMIT');
    is(dictionary($node), '509|f', 'two connections add the same words once');
    is(join("\n", sort $first, split /\n/, $reader->query_safe('FETCH ALL words')), $expected, 'an open cursor keeps its rows');
    $reader->query_safe('COMMIT');
    for my $session ($loser, $winner, $reader) {
        is(join(q{}, ask($session, questions(q{v = 'new word 7'}, q{v < 'old'}))) =~ s/\s//gr, q{}, 'each connection finds the new words');
        $session->quit;
    }
    return;
}

# One connection, so that its copy of a dictionary outlives the file.
sub starts_afresh {
    my @questions = questions(q{v = 'word number 3'}, q{v LIKE '%1'}, q{v >= 'word number 5'});
    my @refill = ('TRUNCATE t', add(q{'word number ' || 20 - g % 17}, 1, 300));
    return is_silent(
        $node,
        [
            map { ($_, @questions) } map { join ";\n", @{$_} } [ create('text', q{'word number ' || g % 9}, 300) ],
            [ 'BEGIN', @refill ], ['ROLLBACK'], [ @refill, 'VACUUM t' ], [ 'BEGIN', 'SAVEPOINT s', 'REINDEX INDEX i' ],
            [ 'ROLLBACK TO s', add(q{'undone ' || g}, 1, 50) ], [ 'ROLLBACK', add(q{'kept ' || g}, 1, 50) ], [ 'REINDEX INDEX i', 'VACUUM t' ],
            [ add(q{'also kept ' || g}, 1, 50), 'REINDEX INDEX CONCURRENTLY i', 'VACUUM t' ],
            [ 'DROP TABLE t', 'BEGIN', 'CREATE TABLE t (id int, v text)', 'CREATE INDEX i ON t USING omega (v, id)', add(q{'word number ' || g}, 1, 300) ],
            [@refill]
        ],
        'a dictionary follows TRUNCATE, REINDEX and rollbacks');
}

sub survives {
    my $standby = start_standby($node, 'standby');
    my $checking = 'SET wal_consistency_checking = generic';
    my @questions = questions(q{v = 'later word 1234'}, q{v LIKE '%77'}, q{v > 'later word 5'});
    sql($node, $checking, create('text', q{'first word ' || g % 100}, 1000));
    $node->wait_for_catchup($standby);
    my $reader = session($standby);
    is(join(q{}, ask($reader, @questions)) =~ s/\s//gr, q{}, 'a standby has the words of a build');

    sql($node, 'CHECKPOINT', $checking, add(q{'later word ' || g}, 1001, 2500));
    $node->stop('immediate');
    $node->start;
    is(dictionary($node), '1600|f', 'a crash loses no word');
    is_silent($node, [ add(q{'later word ' || g}, 2401, 2600), @questions ], 'the dictionary answers and grows again');
    $node->wait_for_catchup($standby);
    is(dictionary($standby), '1700|f', 'the standby has them all');
    is(join(q{}, ask($reader, @questions)) =~ s/\s//gr, q{}, 'and a connection that it kept open finds them');
    $reader->quit;
    return;
}
