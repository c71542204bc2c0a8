package Omega::Trees;

# Random trees of AND, OR and NOT over the columns of a table, all of which an index must serve.

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use List::Util qw(head shuffle);
use Omega::Differential qw(wrong_rows);
use Omega::Test qw(sql);

our @EXPORT_OK = qw(tree_questions);

my @ORDER = qw(< <= <> = >= >);
my @PATTERNS = qw(% _ a% %a %1% A_% ab abab ^a [1-4]$ 1);
my @TRUTH_TESTS = map { ("IS $_", "IS NOT $_") } qw(TRUE FALSE UNKNOWN);

# Statements that print what an index on $table gets wrong.  Constants and parameters come from the
# rows of $source.  %columns says what each column has beside comparisons: "patterns", "subnets",
# "truth", or "order" for nothing more.
sub tree_questions {
    my ($node, $table, $source, $count, %columns) = @_;
    my @names = sort keys %columns;
    my $constants = join ', ', map { "quote_nullable($_) || '::' || pg_typeof($_)" } @names;
    my %values;
    for my $row (split /\n/, sql($node, "SELECT $constants FROM $source ORDER BY hashint4(id) LIMIT 100")) {
        my @fields = split /[|]/, $row;
        push @{ $values{$_} }, shift @fields for @names;
    }
    @{$_} = grep { !/^NULL/ } @{$_} for values %values;

    my $self = bless { names => \@names, columns => \%columns, values => \%values }, __PACKAGE__;
    my @questions;
    for my $number (1 .. $count) {
        my $probes = "(SELECT id AS n, * FROM $source ORDER BY hashint4(id + $number) LIMIT 3)";

        # As one clause the tree cannot be shared out between the index and a filter.
        my $tree = $self->tree(1 + int rand 3);
        my $condition = any_of("($tree) IS TRUE", "($tree) IS NOT TRUE", "($tree) IS FALSE", "$tree OR t.id = -1");
        push @questions, wrong_rows($table, $condition, [qw(index count)], $probes),
          wrong_rows($table, "t.id > 9 AND ($condition) AND " . $self->tree(1), ['any'], $probes);
    }
    return @questions;
}

sub any_of {
    my @choices = @_;
    return $choices[ rand @choices ];
}

sub tree {
    my ($self, $depth) = @_;
    return '(' . $self->leaf . ')' if $depth == 0;
    my @parts = map { $self->tree(int rand $depth) } 0 .. 1 + int rand 3;

    # A part that does not depend on the row
    splice @parts, rand @parts, 0, '(nullif(p.id % 3, 2) = 0)' if rand() < 0.15;
    my $tree = '(' . join(any_of(' AND ', ' OR '), @parts) . ')';
    return any_of($tree, $tree, "(NOT $tree)", "($tree " . any_of(@TRUTH_TESTS) . ')');
}

sub argument {
    my ($self, $name) = @_;
    return rand() < 0.4 ? "p.$name" : any_of(@{ $self->{values}{$name} });
}

sub leaf {
    my ($self) = @_;
    my @names = head(2 + int rand 2, shuffle @{ $self->{names} });
    my $name = $names[0];
    my ($x, $y, $z) = map { $self->argument($name) } 1 .. 3;
    my ($column, $operator, $not) = ("t.$name", any_of(@ORDER), any_of(q{}, 'NOT'));
    my $list = join ', ', $x, $y, $z, rand() < 0.2 ? 'NULL' : ();
    my $columns = join ', ', map { "t.$_" } @names;
    my $arguments = join ', ', map { $self->argument($_) } @names;
    my $pattern = q{'} . any_of(@PATTERNS) . q{'};
    my %more = (
        order => [],
        truth => [ map { ("$not $column", "$column " . any_of(@TRUTH_TESTS)) } 1 .. 4 ],
        subnets => [ map { "$column $_ set_masklen($x, " . any_of(0, 8, 26, 32) . ')' } qw(<< <<= >> >>= &&) ],
        patterns => [
            (map { "$column $_ $pattern" } qw(~~ ~~* ~ ~* !~~ !~~* !~ !~*)),
            "$column ~~ ANY (ARRAY[$pattern, '%2'])", "$column !~~ ALL (ARRAY[$pattern, '%2'])"
        ]);
    return any_of(
        "$column $operator $x", "$x $operator $column", "$column = $x OR $column = $y",
        "$column <> $x AND $column <> $y", "$column IS $not NULL", "$column IS $not DISTINCT FROM $x",
        "$column $not IN ($list)", "$column $not BETWEEN $x AND $y",
        "$column $operator " . any_of(qw(ANY ALL)) . ' (' . any_of("ARRAY[$list]", "(ARRAY[p.$name])[2:]") . ')',
        "($columns) $operator ($arguments)", "($columns) IS $not DISTINCT FROM ($arguments)",
        @{ $more{ $self->{columns}{$name} } });
}

1;
