# A database of release 1.1, whose index files have jsonb and tsvector columns but no elements.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(wrong_rows);
use Omega::Fixtures qw(rows create_case put_in_place try_case);
use Omega::Test qw(new_node load_sql sql is_silent);
use Test::More;

my $CONDITION = q{id > 7 AND doc @> '[4]' AND lexemes @@ 'a0 | a2'};

my $node = new_node('upgrade');
$node->start;
sql($node, q{CREATE EXTENSION omega_am VERSION '1.1'}, map { "CREATE EXTENSION $_" } qw(citext omega_am_citext omega_am_types));
load_sql($node, 'differential.sql');
my ($early, $late) = map { create_case($node, $_, 'exact') } qw(mlgf omega);
$node->stop;
put_in_place($_, 2) for $early, $late;
$node->start;

has_no_elements($early, 'under 1.1');
my $dictionaries = dictionaries($early);
has_elements($early, 'rebuilt under 1.1');
is(dictionaries($early), $dictionaries, 'the function of 1.1 still has one row for each column');

sql($node, "CREATE VIEW sizes AS SELECT * FROM omega_am_dictionaries('$early->{table}_index')", 'ALTER EXTENSION omega_am UPDATE');
is(sql($node, q{SELECT string_agg(column_name, ' ') FROM sizes}), $dictionaries, 'a view on it outlasts the update');
has_no_elements($late, 'updated');
is(dictionaries($late, ', of_elements => true'), q{}, 'a file of version 2 has no dictionary of elements');
has_elements($late, 'updated and rebuilt');
is(dictionaries($_, ', of_elements => true'), 'doc lexemes', 'one of version 3 has') for $early, $late;

done_testing();

sub dictionaries {
    my ($case, @kind) = @_;
    return sql($node, "SELECT string_agg(column_name, ' ') FROM omega_am_dictionaries('$case->{table}_index' @kind)");
}

sub has_no_elements {
    my ($case, $when) = @_;
    try_case($node, $case, 2, $when);
    return is_silent($node, [ wrong_rows($case->{table}, $CONDITION, ['any']) ], "$when: elements are left to a filter");
}

sub has_elements {
    my ($case, $when) = @_;

    # The kept file still had entries for these deleted rows.
    sql($node, "INSERT INTO $case->{table} " . rows('exact', 101, 20), "REINDEX TABLE $case->{table}");
    try_case($node, $case, 3, $when);
    return is_silent($node, [ wrong_rows($case->{table}, $CONDITION, [qw(index count)]) ], "$when: elements are searched for");
}
