# Every operator of every type, with every type of argument, against the sequential scan.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(subjects fill_sql scan_kinds wrong_rows wrong_answers);
use Omega::Test qw(start_node sql methods is_tree is_silent check_sql scaled);
use Omega::Types qw(types_of create_samples);
use Test::More;

my %COMMUTATOR = (
    '<' => '>', '<=' => '>=', '=' => '=', '>=' => '<=', '>' => '<',
    '<>' => '<>', '<<=' => '>>=', '&&' => '&&', '@>' => '<@', '<@' => '@>', '-|-' => '-|-'
);

# A method tries each type in two of its three states, and a minor type in one, each with a share of
# the probes; together the subjects try every probe.  OMEGA_TEST_FULL=1 gives everything to every subject.
my $SHARES = scaled(4, 1);

my $node = start_node('operators');
create_samples($node);

for my $subject (subjects(methods($node))) {
    my @types = types_of('scalar', is_tree($subject->{method}) ? qw(shape range) : ());
    while (my ($number, $type) = each @types) {
        next if $SHARES > 1 && !has_turn($subject, $type, $number);
        is_silent(
            $node,
            [
                fill_sql($subject, 'subject', "rows_$type->{name}", 'v, id'),
                comparisons($subject, $type),
                check_sql('subject_index')
            ],
            "$subject->{name}: $type->{name}"
        );
    }
}

# An index-only scan gives back an included value of any type as it went in.
my @trees = grep { is_tree($_->{method}) } subjects(methods($node));
my @included = types_of(qw(scalar shape range));
while (my ($number, $type) = each @included) {
    my $subject = $trees[ $number % @trees ];
    is_silent(
        $node,
        [
            fill_sql($subject, 'subject', "rows_$type->{name}", 'id', 'v'),
            wrong_answers(
                'SELECT sum(hashtext((id, v)::text)) FROM subject t WHERE id > 9',
                [ $type->{name} eq 'interval' ? 'index' : 'index-only' ]),
            check_sql('subject_index')
        ],
        "$subject->{name}: $type->{name}, included"
    );
}

done_testing();

sub has_turn {
    my ($subject, $type, $number) = @_;
    my $turn = $number + $subject->{number};
    return $type->{is_minor} ? ($turn + int($subject->{number} / 3)) % 3 == 0 : $turn % 3 != 0;
}

sub comparisons {
    my ($subject, $type) = @_;
    my @kinds = scan_kinds($type->is_returned_by($subject->{method}));
    my @statements = map { wrong_rows('subject', "t.v IS $_ FROM NULL", \@kinds) } 'DISTINCT', 'NOT DISTINCT';
    for my $argument (sort keys %{ $type->{operators} }) {
        my $probes = share_of("probes_$argument", $subject->{number});
        push @statements,
          map { wrong_rows('subject', $_, \@kinds, $probes) }
          conditions($subject, $type, $argument);
        push @statements, array_comparisons($subject, $type, $argument) if !$type->{is_list};
    }
    push @statements, nearest_comparisons($subject, $type) if $type->{kind} eq 'shape';
    push @statements,
      wrong_answers('SELECT sum(hashtext((id, v)::text)) FROM subject t', ['index-only'])
      if $type->is_returned_by($subject->{method});
    return @statements;
}

sub share_of {
    my ($relation, $number) = @_;
    return "(SELECT * FROM $relation WHERE (n + $number) % $SHARES = 0)";
}

# Subjects take turns to put the column on the right, but for polygons, whose && is not symmetric
# within the tolerance.  Two conditions on one column must intersect.
sub conditions {
    my ($subject, $type, $argument) = @_;
    my @operators = @{ $type->{operators}{$argument} };
    my $commute = $subject->{number} % 2 && "$type->{name} $argument" ne 'polygon polygon';
    my @conditions =
      map { $commute && $COMMUTATOR{$_} ? "p.v $COMMUTATOR{$_} t.v" : "t.v $_ p.v" } @operators;
    my $other = "(SELECT v FROM probes_$argument ORDER BY n DESC LIMIT 1)";
    push @conditions, "t.v $operators[1] p.v AND t.v $operators[-1] $other" if @operators > 1;
    return @conditions;
}

# Arrays of neighbouring probes: empty, with NULL, and with each element twice.
sub array_comparisons {
    my ($subject, $type, $argument) = @_;
    my @operators = @{ $type->{operators}{$argument} };
    my $turn = $operators[ $subject->{number} % @operators ];
    my $arrays = share_of(<<"SQL", $subject->{number});
(SELECT n, ARRAY(SELECT v FROM probes_$argument, generate_series(1, 2)
                 WHERE n BETWEEN start AND start + 3) AS v
 FROM unnest('{-9, 1, 4, 7, 10}'::int[]) WITH ORDINALITY AS arrays(start, n)) AS arrays
SQL
    return map {
        wrong_rows('subject', "t.v $_ ANY (p.v)", [ scan_kinds($type->is_returned_by($subject->{method})) ], $arrays)
    } $turn, grep { $_ eq q{=} && $_ ne $turn } @operators;
}

sub nearest_comparisons {
    my ($subject, $type) = @_;
    my @kinds = ('nearest', $type->is_returned_by($subject->{method}) ? 'nearest-only' : ());
    my $ordered = 'SELECT id, v <-> p.v AS distance FROM subject t';
    my $probes = share_of('probes_point', $subject->{number});
    return map { wrong_answers($_, \@kinds, $probes) }
      "SELECT (md5(array_agg(distance)::text), sum(hashint4(id))) FROM ($ordered ORDER BY 2) o",
      "ARRAY(SELECT distance FROM ($ordered WHERE id < 200 ORDER BY 2 LIMIT 5) o)";
}
