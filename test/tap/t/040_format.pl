# Index files that a release wrote still open, answer, grow and pass their check.
#
# To keep the files of a new format version, name an empty directory in OMEGA_WRITE_FIXTURES.

use strict;
use warnings FATAL => 'all';

use Omega::Fixtures qw(create_case keep versions put_in_place try_case);
use Omega::Test qw(start_node sql methods is_tree);
use Test::More;

my %FIRST_VERSION = (scalars => 1, shapes => 1, exact => 2, sets => 3);

my $node = start_node('format');
sql($node, 'CREATE EXTENSION citext', 'CREATE EXTENSION omega_am_citext', 'CREATE EXTENSION omega_am_types');
if (my $directory = $ENV{OMEGA_WRITE_FIXTURES}) {
    keep($_, $directory) for stopped_with_cases(keys %FIRST_VERSION);
    plan skip_all => "the fixtures are in $directory";
}

# Each version has new tables, since trying a file vacuums away dead rows that the next has entries for.
is_deeply([ versions() ], [ 1, 2, 3 ], 'every version has fixtures');
for my $version (versions()) {
    my @cases = stopped_with_cases(grep { $version >= $FIRST_VERSION{$_} } keys %FIRST_VERSION);
    put_in_place($_, $version) for @cases;
    $node->start;
    try_case($node, $_, $version) for @cases;
    sql($node, map { "DROP TABLE $_->{table}" } @cases);
}

done_testing();

sub stopped_with_cases {
    my @kinds = @_;
    my @cases;
    for my $method (methods($node)) {
        push @cases, map { create_case($node, $method, $_) } is_tree($method) ? sort @kinds : 'scalars';
    }
    $node->stop;
    return @cases;
}
