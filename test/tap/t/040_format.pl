# Index files that a release wrote still open, answer, grow and pass their check.
#
# To keep the files of a new format version, name an empty directory in OMEGA_WRITE_FIXTURES.

use strict;
use warnings FATAL => 'all';

use Omega::Fixtures qw(create_case keep versions put_in_place try_case);
use Omega::Test qw(start_node sql methods is_tree);
use Test::More;

my $node = start_node('format');
sql($node, 'CREATE EXTENSION citext', 'CREATE EXTENSION omega_am_citext', 'CREATE EXTENSION omega_am_types');
my @cases;
for my $method (methods($node)) {
    push @cases, map { create_case($node, $method, $_) } is_tree($method) ? qw(scalars shapes exact) : qw(scalars);
}
$node->stop;
if (my $directory = $ENV{OMEGA_WRITE_FIXTURES}) {
    keep($_, $directory) for @cases;
    plan skip_all => "the fixtures are in $directory";
}

is_deeply([ versions() ], [ 1, 2 ], 'every version has fixtures');
for my $version (versions()) {
    my @kept = grep { $version > 1 || $_->{kind} ne 'exact' } @cases;
    put_in_place($_, $version) for @kept;
    $node->start;
    try_case($node, $_, $version) for @kept;
    $node->stop;
}

done_testing();
