# Every operator and function of PostGIS that its GiST classes serve, against the sequential scan.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(subjects fill_sql wrong_rows wrong_answers);
use Omega::Test qw(start_node sql load_sql methods is_tree has_postgis is_silent check_sql scaled);
use Test::More;

my %OPERATORS = (geometry => [ qw(&& ~= ~ @ << &< &> >>), '<<|', '&<|', '|&>', '|>>' ], geography => ['&&']);
my %DISTANCES = (geometry => [ '<->', '<#>' ], geography => ['<->']);
my %FUNCTIONS = (
    geometry => [
        (map { "ST_$_(%s, %s)" } qw(Intersects Contains Within Covers CoveredBy ContainsProperly Touches Crosses Overlaps),
            qw(Equals OrderingEquals)),
        'ST_DWithin(%s, %s, 1.5)', 'ST_DFullyWithin(%s, %s, 4)'
    ],
    geography => [ 'ST_Intersects(%s, %s)', 'ST_DWithin(%s, %s, 200000)', 'ST_Covers(%s, %s)', 'ST_CoveredBy(%s, %s)' ]);

# Each subject takes a share of the probes; together they try every one.
my $SHARES = scaled(6, 1);

my $node = start_node('postgis');
plan skip_all => 'PostGIS is not installed' if !has_postgis($node);
sql($node, 'CREATE EXTENSION postgis');
load_sql($node, 'postgis.sql');
note sql($node, 'SELECT postgis_lib_version()');

# Without that, as in PostGIS 3.3, no index serves ST_Equals with the column on the right.
my $commutes = sql($node, q{SELECT count(*) FROM pg_operator WHERE oid = '~=(geometry, geometry)'::regoperator AND oprcom <> 0});

for my $subject (grep { is_tree($_->{method}) } subjects(methods($node))) {
    for my $type (sort keys %OPERATORS) {
        my $probes = "(SELECT * FROM probes_$type WHERE (n + $subject->{number}) % $SHARES = 0)";
        my $plain_probes = $probes =~ s/\)\z/ AND plain)/r;
        is_silent(
            $node,
            [ fill_sql($subject, 'subject', "rows_$type", 'v, kind, id'), operators($type, $probes), check_sql('subject_index') ],
            "$subject->{name}: operators of $type");
        is_silent(
            $node,
            [ 'DELETE FROM subject WHERE NOT plain', functions($type, $plain_probes), distances($type, $plain_probes) ],
            "$subject->{name}: functions and distances of $type");
    }
}

done_testing();

sub operators {
    my ($type, $probes) = @_;
    my @conditions = (
        (map { "t.v $_ p.v" } @{ $OPERATORS{$type} }),
        (map { "p.v $_ t.v AND kind < 3" } grep { /\A(?:&&|~|@)\z/ } @{ $OPERATORS{$type} }),
        "t.v && ANY (ARRAY[p.v, 'POINT(5 5)'])");
    return (map { wrong_rows('subject', $_, [qw(index bitmap count)], $probes) } @conditions),
      wrong_rows('subject', 'NOT t.v && p.v OR kind = 1', [qw(index count)], $probes);
}

sub functions {
    my ($type, $probes) = @_;
    my @conditions = map { sprintf $_, 't.v', 'p.v' } @{ $FUNCTIONS{$type} };
    push @conditions, map { sprintf $_, 'p.v', 't.v' } grep { $commutes || !/Equals/ } @{ $FUNCTIONS{$type} };
    return map { wrong_rows('subject', $_, ['any'], $probes) } @conditions;
}

sub distances {
    my ($type, $probes) = @_;
    return map {
        (wrong_answers("ARRAY(SELECT t.v $_ p.v FROM subject t ORDER BY 1)", ['nearest'], $probes),
            wrong_answers("ARRAY(SELECT p.v $_ t.v FROM subject t WHERE kind = 2 ORDER BY 1 LIMIT 9)", ['nearest'], $probes))
    } @{ $DISTANCES{$type} };
}
