package Omega::Sets;

# A table of awkward arrays, documents and words, and the arguments to search it with.

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use Omega::Test qw(sql literal);

our @EXPORT_OK = qw(create_sets set_columns);

# A string that no dictionary takes, and the members of a set that no list holds.
my $LONG = q{repeat('long', 70)};
my $MANY = 'generate_series(1, 300)';

sub literals {
    my @texts = @_;
    return map { literal($_) } @texts;
}

# Rows draw each column from its list, and each list is also a table of probes.
my %VALUES = (
    'tags text[]' => [
        literals('{}', '{a}', '{b}', '{a,b}', '{b,c,a}', '{a,a,a}', '{NULL}', '{a,NULL}', '{{a,b},{c,d}}', '[5:6]={c,A}', '{""}', '{e}'),
        "ARRAY['a', $LONG]", "ARRAY[$LONG || 'er']", "ARRAY(SELECT 'c' UNION ALL SELECT 't' || g FROM $MANY g)"
    ],
    'numbers int4[]' => [ literals('{}', '{1}', '{1,2}', '{2,2,-1}', '{NULL,3}', '{2147483647}', '[0:1]={0,1}'), "ARRAY(SELECT $MANY)" ],
    'prices numeric[]' => [ literals('{}', '{1}', '{1.0}', '{1.00,2}', '{NaN}', '{2,NULL}'), q{ARRAY[('1.' || repeat('0', 900))::numeric, 1e900 / 7]} ],
    'names varchar[]' => [ literals('{}', '{a}', '{a,b}', '{B,NULL}') ],
    'logins citext[]' => [ literals('{}', '{ann}', '{Ann,bob}', '{BOB}'), "ARRAY[$LONG]", "ARRAY[upper($LONG)]" ],
    'attrs jsonb' => [
        literals(
            '{}', '[]', '1', '1.0', 'null', '"a"', 'true', '["a", "k"]', '[1, 2]', '[[1, 2]]', '[[1], [2]]',
            '{"a": 1}', '{"a": 1.0}', '{"a": 1.000000}', '{"a": 10}', '{"a": "1"}', '{"a": null}', '{"a": "null"}', '{"a": true}',
            '{"a": "true"}', '{"a": [1, 2]}', '{"a": [1]}', '{"a": "k"}', '{"a": ["k"]}', '{"k": {}}', '{"k": []}', '{"k": "{}"}',
            '{"a": 2, "k": "x"}', '{"a": -0.50, "b": false}', '{"a": {"k": 1}}', '{"a": {"k": "x", "b": 2}, "k": 1}', '{"": 1, "a=": 2}',
            '{"0": "a"}', '[{"a": 1}, {"b": 2}]', '[{"a": 1, "b": 2}]', '[{"a": 1}]', '[{}]', '{"a": [{"k": 1}, {"b": 2}]}',
            '{"a": [{"k": 1, "b": 2}]}'),
        "jsonb_build_object('a', $LONG, 'k', 'x')", "jsonb_build_object($LONG, 1)",
        "(SELECT jsonb_object_agg('k' || g, g) || '{\"a\": 1}' FROM $MANY g)"
    ],
    'words tsvector' => [
        literals(q{}, 'cat', 'cat dog', 'cat:1 dog:2', 'dog:1 cat:2', 'cat:1A dog:3B', 'catalog:1 cat:5', 'dog:1,3 bird:2', 'bird:1C'),
        "('cat ' || $LONG)::tsvector", "array_to_tsvector(ARRAY(SELECT 'dog' UNION ALL SELECT 'w' || g FROM $MANY g))"
    ]);

my %PROBES = (
    'queries tsquery' => [
        literals(
            q{}, 'cat', '!cat', 'cat & dog', 'cat | bird', 'cat & !dog', '!(cat | dog)', '!!cat', 'cat:*', '!ca:*', 'long:*', 'w29:* & dog',
            'cat <-> dog', '!(cat <-> dog)', 'cat <2> dog', 'cat <-> !dog', '!bird <-> dog', '(cat | bird) <-> dog', 'cat:A', '!cat:A',
            'ca:*A | bird:C', 'mouse', '!mouse'),
        "$LONG"
    ],
    'keys text' => [ literals(q{}, qw(a b k x c A 1 1.0 1.000000 -0.50 true null {} [] t7 k7 absent), '[1, 2]'), $LONG ],
    'key_lists text[]' => [ literals('{}', '{a}', '{a,k}', '{k,NULL}', '{NULL}', '{1,x,absent}') ]);

sub set_columns {
    return map { /^(\w+)/ } sort keys %VALUES;
}

sub probe_table {
    my ($definition, $values) = @_;
    my ($name, $type) = split / /, $definition;
    my $rows = join ', ', map { "(($_)::$type)" } @{$values}, 'NULL';
    return "CREATE TABLE $name AS SELECT row_number() OVER ()::int AS n, v FROM (VALUES $rows) AS given (v)";
}

# Creates "source" with so many rows, and a table (n, v) for each of its sets and each kind of probe.
sub create_sets {
    my ($node, $rows) = @_;
    my %all = (%VALUES, %PROBES);
    my $drawn = join ', ',
      map { "(SELECT v FROM $_ WHERE n = 1 + (hashtext('$_' || id) & 65535) % (SELECT count(*) FROM $_)) AS $_" } set_columns();
    sql($node,
        'SET client_min_messages = warning',
        (map { "CREATE EXTENSION $_" } qw(citext omega_am_citext omega_am_types)),
        (map { probe_table($_, $all{$_}) } sort keys %all),
        "CREATE TABLE source AS SELECT id, id % 7 AS kind, $drawn FROM generate_series(1, $rows) id");
    return;
}

1;
