# Random orders, filters, limits and offsets give the sequential scan's rows, for every ordered type.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(subjects fill_sql wrong_answers);
use Omega::Test qw(start_node sql literal methods is_tree is_silent scaled seed);
use Omega::Types qw(types_of create_samples);
use Test::More;

my @DIRECTIONS = map { ("$_ NULLS FIRST", "$_ NULLS LAST") } qw(ASC DESC);

# The bounds of these have no codes.
my %UNORDERED = map { $_ => 1 } qw(textrange descendingrange);

# Each type is tried on one subject in so many.
my $TURNS = scaled(6, 1);

srand seed();
my $node = start_node('order');
create_samples($node);
my @subjects = grep { is_tree($_->{method}) } subjects(methods($node));
my @types = grep { !$UNORDERED{ $_->{name} } } types_of(qw(scalar range));

while (my ($number, $type) = each @types) {

    # Equal values share a place, so places can be compared where spellings and ties would differ.
    sql($node, 'DROP TABLE IF EXISTS source',
        "CREATE TABLE source AS SELECT *, id % 10 AS kind, dense_rank() OVER (ORDER BY v) AS place FROM rows_$type->{name}");
    for my $subject (grep { ($_->{number} + $number) % $TURNS == 0 } @subjects) {
        my @kinds = ('ordered', $type->is_returned_by($subject->{method}) ? 'ordered-only' : ());
        is_silent(
            $node,
            [
                fill_sql($subject, 'subject', 'source', 'kind, v, id', 'place'),
                q{SET work_mem = '} . pick('64kB', '4MB') . q{'},
                (map { questions($type, $_, \@kinds) } @DIRECTIONS),
                map { few_are_sorted($type, "SELECT id FROM subject t WHERE v IS DISTINCT FROM NULL ORDER BY v $_ LIMIT 3") } qw(ASC DESC)
            ],
            "$subject->{name}: $type->{name}"
        );
    }
}

done_testing();

sub pick {
    my @choices = @_;
    return $choices[ rand @choices ];
}

sub random_filter {
    my ($type) = @_;
    my $value = "(SELECT v FROM probes_$type->{name} WHERE n = " . (2 + int rand 10) . ')';
    return pick(
        'true',
        'kind = ' . int rand 10,
        'id BETWEEN 100 AND ' . int(300 + rand 700),
        'kind < 3 OR id > 900',
        'id % 7 < 3',
        'v ' . pick(qw(< <= <> >= >)) . " $value",
        '(v, id) ' . pick(qw(< >)) . " ($value, 500)");
}

sub questions {
    my ($type, $direction, $kinds) = @_;
    my $page = sub {
        my ($output, $tie_break) = @_;
        return sprintf 'ARRAY(SELECT %s FROM subject t WHERE %s ORDER BY v %s%s LIMIT %d OFFSET %d)',
          $output, random_filter($type), $direction, $tie_break, pick(1, 20, 300), pick(0, 0, 7, 100);
    };
    return map { wrong_answers($_, $kinds) }
      "SELECT (md5(array_agg(place)::text), sum(hashtext((id, v)::text))) FROM (SELECT * FROM subject t ORDER BY v $direction LIMIT 9999) o",
      $page->('place', q{}), $page->('place', q{}), $page->('id', ', id');
}

# A row if the scan sorts a good part of its matches to find the first few.  It has to sort the empty
# ranges, which are a sixth of the rows.
sub few_are_sorted {
    my ($type, $query) = @_;
    my $most = $type->{kind} eq 'range' ? 300 : 100;
    return 'SELECT n FROM ties_sorted(' . literal($query) . ") n WHERE (n < $most) IS NOT TRUE";
}
