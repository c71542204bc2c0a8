# The manual's SQL runs.  Each page's examples run in order, in a database of their own.

use strict;
use warnings FATAL => 'all';

use File::Basename qw(dirname);
use Omega::Test qw(new_node sql has_postgis);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $ROOT = dirname(__FILE__) . '/../../..';

my $node = new_node('manual');
$node->start;

my $pages = 0;
for my $page ('README.md', map { s{^\Q$ROOT\E/}{}r } map { glob "$ROOT/$_/*.md" } qw(docs docs/design)) {
    my $examples = join q{}, slurp_file("$ROOT/$page") =~ /^```sql\n(.*?)^```$/gms;
    next if $examples eq q{};
    if ($examples =~ /postgis/ && !has_postgis($node)) {
        Test::More->builder->skip("$page needs PostGIS");
        next;
    }
    my $database = 'page_' . ++$pages;
    sql($node, "CREATE DATABASE $database");
    $node->safe_psql($database, 'CREATE EXTENSION omega_am') if $examples !~ /CREATE EXTENSION omega_am/;
    my (undef, undef, $errors) = $node->psql($database, $examples);
    is($errors, q{}, "the examples of $page run");
}
cmp_ok($pages, '>=', 5, 'the examples were found');

done_testing();
