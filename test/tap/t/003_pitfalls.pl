# Inputs on which indexes are known to go wrong, each against the sequential scan.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(subjects fill_sql scan_kinds wrong_rows wrong_answers);
use Omega::Test qw(start_node sql methods is_tree is_silent check_sql);
use Test::More;

my @AREA_OPERATORS = (qw(&& @> <@ ~= << >> &< &>), '<<|', '|>>', '&<|', '|&>');
my $GRID = 'FROM generate_series(0, 9999) i, point(i % 100, i / 100) p';

# Every case has a column a.  Edge values of single types are in Omega::Types.
my @CASES = ({
        name => 'lists',
        rows => 'SELECT nullif(i % 7, 6) a, i % 11 b FROM generate_series(1, 2000) i',
        columns => 'a, b',
        conditions => [
            q{a = ANY ((SELECT '{}'::int[])::int[])}, 'a IN (2, 2, NULL)',
            'a IN (1, 2, 3) AND b IN (3, 3, 10)', 'a IN (1, 2, 3) AND a IN (2, 3, 4)',
            q{a > ANY ('{4, 2, NULL}')}, q{a < ANY ('{4, 2}') AND a >= ANY ('{{1, 3}, {9, 9}}')},
            q{a = ANY ('{NULL}')}, 'a IS NULL AND a > 0',
            'b = ANY (ARRAY(SELECT generate_series(5, 20000, 2)))'
        ]
    },
    {
        name => 'constants of another type',
        rows =>
          'SELECT i % 3 a, (i % 7)::int8 b, (i % 5 / 10.0)::float4 c FROM generate_series(1, 300) i',
        columns => 'a, b, c',
        conditions => [
            'a > -4294967290', 'a = 4294967297', 'a IN (4294967297, 2)', 'b = 5',
            'c = 0.1', 'c > 0.1', 'c <= 0.3', 'c = 0.1::float4'
        ]
    },
    {
        name => 'days on which the clocks change',
        rows => q{SELECT m::date a, m b, m::timestamptz c
                  FROM generate_series(timestamp '2024-03-09', '2024-11-05', '10 min') m
                  WHERE m < '2024-03-12' OR m > '2024-11-02'},
        columns => 'a, b, c',
        conditions => [ map { clock_conditions($_) } qw(< <= = >= >) ]
    },
    {
        name => 'a NULL before any value',
        rows => 'SELECT * FROM (VALUES (NULL, 1), (5, 1)) v(a, b)',
        columns => 'a, b',
        conditions => [ 'a IS NULL', 'a IS NOT NULL', 'a = 5', 'a <= 0', 'b = 1' ]
    },
    {
        name => 'equal keys',
        rows => 'SELECT CASE WHEN i % 2 = 0 THEN 7 END a FROM generate_series(1, 10000) i',
        columns => 'a',
        conditions => [ 'a IS NULL', 'a = 7', 'a > 7' ]
    },
    {
        name => 'points closer than the tolerance',
        shapes => 1,
        rows => 'SELECT point(i * 1e-7, 0) a FROM generate_series(1, 10000) i',
        columns => 'a',
        conditions => [
            (map { "a $_ point(5e-4, 0)" } qw(~= << >>)), 'a <<| point(0, 1e-6)',
            q{a <@ box '(4e-4,0),(5e-4,0)'}, q{a <@ circle '<(5e-4,0),1e-6>'},
            q{a <@ polygon '((4e-4,5e-7),(5e-4,5e-7),(5e-4,1))'}
        ]
    },
    {
        name => 'boxes that touch within the tolerance',
        shapes => 1,
        rows => q{SELECT box '(0,0),(1,1)' + point(i % 3 - 1, i / 3 % 3 - 1) + point(d, d) a
                  FROM generate_series(0, 8) i, generate_series(-2e-6, 2e-6, 2e-8) d},
        columns => 'a',
        conditions => [ 'a @> point(1, 1)', map { "a $_ box '(0,0),(1,1)'" } @AREA_OPERATORS ]
    },
    {
        name => 'NaN among ordinary shapes',
        shapes => 1,
        rows => "SELECT q a, box(q, p + point(1, 1)) b $GRID,
                 coalesce(CASE i % 2000 WHEN 7 THEN point('NaN', 3) WHEN 9 THEN point(3, 'NaN') END, p) q",
        columns => 'a, b',
        conditions => [
            q{a <@ box '(0,0),(100,100)'}, 'a << point(9, 9)', 'a |>> point(90, 90)',
            q{a ~= point('NaN', 3)}, map { "b $_ box '(2,2),(9,9)'" } qw(&& <@ << &<)
        ],
        orders => ['a <-> point(0, 0)'] });

my $node = start_node('pitfalls');
while (my ($number, $case) = each @CASES) {
    sql($node,
        "CREATE TABLE case_$number AS SELECT (row_number() OVER ())::int id, * FROM ($case->{rows}) r"
    );
}

for my $subject (grep { $_->{state} ne 'refilled' } subjects(methods($node))) {
    while (my ($number, $case) = each @CASES) {
        next if $case->{shapes} && !is_tree($subject->{method});
        is_silent(
            $node,
            [
                fill_sql($subject, 'subject', "case_$number", $case->{columns}),
                comparisons($case), check_sql('subject_index')
            ],
            "$subject->{name}: $case->{name}"
        );
    }
    is_silent($node, [ late_label($subject) ],
        "$subject->{name}: an enum label added after the index");
}

done_testing();

sub clock_conditions {
    my ($operator) = @_;
    return map { s/OP/$operator/r } q{a OP timestamp '2024-03-10 12:00'},
      q{a OP timestamptz '2024-03-10 12:00'},
      q{a OP timestamptz '2024-03-11'},
      (map { "b OP timestamptz '2024-03-10 $_'" } qw(01:50 03:00 03:30)),
      (map { "b OP timestamptz '2024-11-03 01:30$_'" } qw(-04 -05)),
      q{c OP timestamp '2024-03-10 02:30'}, q{c OP timestamp '2024-11-03 01:30'},
      q{c OP date '2024-11-04'};
}

# The index has no id, so rows are told apart by their values.
sub comparisons {
    my ($case) = @_;
    my @kinds = scan_kinds(1);
    return ((
            map { wrong_rows('subject', $_, \@kinds, '(SELECT 1 AS n)', 'hashtext(a::text)') }
              @{ $case->{conditions} }
        ),
        map {
            wrong_answers("ARRAY(SELECT $_ FROM subject t ORDER BY 1)", [qw(nearest nearest-only)])
        } @{ $case->{orders} // [] });
}

sub late_label {
    my ($subject) = @_;
    return (
        q{CREATE TYPE size AS ENUM ('small', 'large')},
        q{CREATE TABLE sizes AS SELECT id, 'large'::size a FROM generate_series(1, 100) id},
        fill_sql($subject, 'subject', 'sizes', 'a'),
        q{ALTER TYPE size ADD VALUE 'medium' BEFORE 'large'},
        q{INSERT INTO subject VALUES (0, 'medium')},
        (map { wrong_rows('subject', "a = '$_'", [ scan_kinds(0) ]) } qw(small medium large)),
        'DROP TABLE subject, sizes',
        'DROP TYPE size'
    );
}
