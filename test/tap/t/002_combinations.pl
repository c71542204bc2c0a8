# Deep indexes of many columns, under random combinations of conditions, joins and nearest-neighbour
# searches, against the sequential scan.

use strict;
use warnings FATAL => 'all';

use List::Util qw(all head shuffle);
use Omega::Differential qw(subjects fill_sql scan_kinds wrong_rows wrong_answers);
use Omega::Test qw(start_node sql methods is_tree index_stats is_silent is_sound scaled seed);
use Omega::Types qw(types_of type_named create_samples);
use Test::More;

my $ROWS = 2500;
my $QUESTIONS = scaled(40, 1000);

# One index cannot hold all the scalars.  Both halves have the columns that the joins use.
my @JOINED = qw(int4 float8 date);
my @OTHERS = grep { !/^(?:int4|float8|date)$/ } map { $_->{name} } types_of('scalar');
my %COLUMNS = (
    scalars => [ @JOINED, @OTHERS[ grep { $_ % 2 == 0 } keys @OTHERS ] ],
    more_scalars => [ @JOINED, @OTHERS[ grep { $_ % 2 == 1 } keys @OTHERS ] ],
    mixed => [qw(int4 text date float8 point box polygon circle int4range tstzrange nummultirange)]
);

srand seed();
my $node = start_node('combinations');
create_samples($node);
my %anchors = map { $_ => create_source($_) } sort keys %COLUMNS;

for my $subject (subjects(methods($node))) {
    my $method = $subject->{method};
    for my $source ($subject->{number} % 2 ? 'more_scalars' : 'scalars', is_tree($method) ? 'mixed' : ()) {
        my $name = "$subject->{name}: $source";
        my @settings = map { "SET $_" } $subject->{setting} // ();
        my $columns = join ', ', shuffle('id', map { "c_$_" } @{ $COLUMNS{$source} });
        sql($node, fill_sql($subject, 'subject', $source, $columns));
        is_sound($node, 'subject_index', $name);
        cmp_ok(index_stats($node, 'subject_index')->{height}, '>=', 3, "$name: is deep")
          if is_tree($subject->{method});
        is_silent($node, [ @settings, map { combination($source, $method) } 1 .. $QUESTIONS ],
            "$name: constants");
        is_silent($node, [ @settings, joins(), whole_rows($source, $method) ],
            "$name: joins and whole rows");
        is_silent($node, [ @settings, nearest() ], "$name: nearest") if $source eq 'mixed';
    }
}

done_testing();

# Creates the table, and returns some of its rows, each as a hash of SQL constants by type.
sub create_source {
    my ($source) = @_;
    my @names = @{ $COLUMNS{$source} };
    my $columns = join ', ', map { "r_$_.v AS c_$_" } @names;
    my $joins = join "\n",
      map {
        "JOIN rows_$_ r_$_ ON r_$_.id = 1 + abs(hashtext('$_' || n)) % " . type_named($_)->{rows}
      } @names;
    my $constants = join ', ', map { "format('%L', c_$_)" } @names;
    my $rows = sql(
        $node,
        'SET join_collapse_limit = 1',
        "CREATE TABLE $source AS SELECT n AS id, $columns FROM generate_series(1, $ROWS) n $joins",
        "SELECT $constants FROM $source WHERE id <= 200 ORDER BY id"
    );
    my @anchors;
    for my $row (split /\n/, $rows) {
        my %anchor;
        @anchor{@names} = split /[|]/, $row;
        push @anchors, \%anchor;
    }
    return \@anchors;
}

sub any_of {
    my @choices = @_;
    return $choices[ rand @choices ];
}

# Conditions on up to five columns.  Their constants come from one row, so that few answers are empty.
sub combination {
    my ($source, $method) = @_;
    my $anchor = any_of(@{ $anchors{$source} });
    my @types = map { type_named($_) } head(1 + int rand 5, shuffle @{ $COLUMNS{$source} });
    my @conditions = map { condition($_, $anchor, $anchors{$source}) } @types;
    my $either = rand() < 0.1;
    my @kinds = $either ? 'bitmap' : scan_kinds(all { $_->is_returned_by($method) } @types);

    # Beside other conditions, the planner may find it cheaper to test a list in a filter.
    @kinds = 'any' if !$either && @conditions > 1 && grep { /^\w+ (?:IN|\S+ ANY) / } @conditions;
    return wrong_rows('subject', join($either ? ' OR ' : ' AND ', @conditions), \@kinds);
}

sub condition {
    my ($type, $anchor, $anchors) = @_;
    my $name = $type->{name};
    return "c_$name IS NOT DISTINCT FROM NULL" if $anchor->{$name} eq 'NULL';

    my @others = grep { $_ ne 'NULL' } map { $_->{$name} } shuffle @{$anchors};
    my ($own, $other, $third) = map { "${_}::$type->{declaration}" } $anchor->{$name},
      head(2, @others);
    my @operators = @{ $type->{operators}{$name} };

    # A bitmap scan of any index repeats "= true" as a filter, unless the constant is hidden.
    ($own, $other) = map { "(SELECT $_)" } $own, $other if $name eq 'bool';
    my @forms = ('IS DISTINCT FROM NULL', map { ("$_ $own", "$_ $other") } any_of(@operators));
    push @forms, any_of(@operators) . " ANY (ARRAY[$own, $other])" if $name ne 'box' && !$type->{is_list};
    push @forms, "IN ($own, $other, NULL, $third, $own)"
      if !$type->{is_list} && $name ne 'pair' && grep { $_ eq q{=} } @operators;
    push @forms, "BETWEEN least($own, $other) AND greatest($own, $other)"
      if grep { $_ eq q{<} } @operators;
    return "c_$name " . any_of(@forms);
}

sub joins {
    my @kinds = qw(index bitmap index-only);
    return
      map { wrong_answers("SELECT (count(t.id), sum(hashint4(t.id + o.id))) FROM $_", \@kinds) }
      map { "(SELECT * FROM rows_int8 WHERE id <= 25 OFFSET 0) o LEFT JOIN subject t ON $_" }
      't.c_int4 = o.v',
      't.c_int4 BETWEEN o.id AND o.id + 5 AND t.c_float8 > o.v',
      q{t.c_date = date '2024-03-01' + o.id AND t.c_int4 <= ANY (ARRAY[o.v, -o.id])};
}

sub whole_rows {
    my ($source, $method) = @_;
    my $columns = join ', ',
      map { "c_$_" } grep { type_named($_)->is_returned_by($method) } @{ $COLUMNS{$source} };
    return (
        wrong_answers("SELECT sum(hashtext((id, $columns)::text)) FROM subject t", ['index-only']),
        wrong_answers('SELECT count(*) FROM subject t', ['index-only']));
}

sub nearest {
    my $probes = '(SELECT * FROM probes_point ORDER BY n DESC LIMIT 3)';
    my @questions;
    for my $shape (qw(point box polygon circle)) {
        my $distance = "c_$shape <-> p.v";
        push @questions,
          "ARRAY(SELECT $distance FROM subject t WHERE c_int4 > 100 AND c_int4range && '[0,30)'
                 ORDER BY 1 LIMIT 40)",
          "ARRAY(SELECT (a, b) FROM (SELECT $distance, c_point <-> '(0,0)' FROM subject t
                                     ORDER BY 1, 2 LIMIT 150) o(a, b))";
    }
    push @questions, <<'SQL';
SELECT sum(hashfloat8(o.distance))
FROM probes_point q,
     LATERAL (SELECT c_box <-> q.v AS distance FROM subject t
              WHERE c_point <@ circle(p.v, 15) AND id > q.n ORDER BY 1 LIMIT 3) o
WHERE q.n > 11
SQL
    return map { wrong_answers($_, ['nearest'], $probes) } @questions;
}
