# Index files that a release wrote still open, answer, grow and pass their check.
#
# A test makes the table again, row for row, and puts the kept file in place of a new index.  To keep
# the files of a new format version, name an empty directory in OMEGA_WRITE_FIXTURES.  Never rewrite
# those of a released one, or change the rows below.

use strict;
use warnings FATAL => 'all';

use Carp qw(croak);
use File::Basename qw(dirname);
use IO::Compress::Gzip qw(gzip);
use IO::Uncompress::Gunzip qw(gunzip);
use Omega::Differential qw(scan_kinds wrong_rows);
use Omega::Test qw(start_node sql methods is_tree index_stats is_silent is_sound check_sql);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $FIXTURES = dirname(__FILE__) . '/../../fixtures';
my $PAGE = 8192;

# A column of every mapping, since the codes are part of the format.  Each is a function of i.
my %COLUMNS = (
    scalars => [
        'i AS id', '(i % 7 - 3)::int2', 'i::int8 * 1000000007 AS big', '(i % 5)::oid', 'i % 2 = 0 AS flag',
        '(i / 4.0 - 20)::float4', 'nullif(i % 9, 0)::float8 / 8 AS eighths', '(i * 1.25 - 100)::numeric',
        '(i % 11)::money', q{date '2020-01-01' + i AS day}, q{time '00:00' + i * interval '1 s' AS clock},
        q{timestamp '2020-01-01' + i * interval '1 min' AS local},
        q{timestamptz '2020-01-01 00:00Z' + i * interval '1 h' AS instant}, q{i * interval '1 day' AS span},
        q{md5((i % 3)::text)::uuid}, q{CASE WHEN i % 4 = 0 THEN inet '2001:db8::' ELSE inet '10.0.0.0' END + i AS host},
        q{repeat('ab', i % 6) AS word}, q{(i % 13)::char(4) AS padded}, q{int4send(i % 17) AS bytes}
    ],
    shapes => [
        'i AS id', 'point(i % 20, i / 20) AS place', 'box(point(i, 0), point(i + 2, i % 3)) AS area',
        'polygon(box(point(0, i), point(1, i + 1))) AS outline', 'circle(point(i % 8, 4), 2) AS disc',
        'int4range(i, i + i % 4) AS run', 'numrange(nullif(i % 6, 0), 9, $$(]$$) AS band',
        q{tstzrange(timestamptz '2020-01-01 00:00Z' + i * interval '1 h', NULL) AS since},
        'int4multirange(int4range(i, i + 2), int4range(i + 5, i + 7)) AS runs'
    ]);
my %CONDITIONS = (
    scalars => [ 'id BETWEEN 50 AND 150 AND big > 7e10::int8', 'eighths IS NULL', q{word = 'abababab' AND day > '2020-03-01'} ],
    shapes => [ q{place <@ box '(2,2),(9,9)'}, q{area && box '(40,0),(60,1)'}, q{run = 'empty'}, 'band @> 2.5' ]);

my $node = start_node('format');
my @cases;
for my $method (methods($node)) {
    push @cases, map { create_case($method, $_) } is_tree($method) ? qw(scalars shapes) : qw(scalars);
}
$node->stop;
if (my $directory = $ENV{OMEGA_WRITE_FIXTURES}) {
    keep($_, $directory) for @cases;
}

my @versions = map { /v(\d+)\z/ } glob "$FIXTURES/v*";
ok(scalar @versions, 'there are fixtures');
for my $version (@versions) {
    my @kept = grep { -e "$FIXTURES/v$version/$_->{table}.gz" } @cases;
    is(scalar @kept, scalar @cases, "version $version has a file for every method");
    put_in_place($_, "$FIXTURES/v$version") for @kept;
    $node->start;
    try_case($_, $version) for @kept;
    $node->stop;
}

done_testing();

sub rows {
    my ($kind, $first, $count) = @_;
    return 'SELECT ' . join(', ', @{ $COLUMNS{$kind} }) . " FROM generate_series($first, $first + $count - 1) i";
}

# The index is built, grown and thinned, so that it has right links and deleted pages.
sub create_case {
    my ($method, $kind) = @_;
    my $table = "${method}_$kind";

    # Where CREATE TABLE AS puts its rows differs between versions; where INSERT does, does not.
    sql($node, "CREATE TABLE $table AS " . rows($kind, 1, 0), "INSERT INTO $table " . rows($kind, 1, 200));
    my $key = sql($node,
        "SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = '$table'::regclass AND attnum > 0");
    sql($node,
        "CREATE INDEX ${table}_index ON $table USING $method ($key) WITH (fillfactor = 50)",
        "INSERT INTO $table " . rows($kind, 201, 500),
        "DELETE FROM $table WHERE id BETWEEN 201 AND 500",
        "VACUUM (INDEX_CLEANUP on) $table");
    my $file = $node->data_dir . q{/} . sql($node, "SELECT pg_relation_filepath('${table}_index')");
    return { table => $table, kind => $kind, file => $file };
}

# A page's LSN belongs to the cluster that wrote it.
sub keep {
    my ($case, $directory) = @_;
    my $bytes = slurp_file($case->{file});
    substr $bytes, $_ * $PAGE, 8, "\0" x 8 for 0 .. length($bytes) / $PAGE - 1;
    gzip(\$bytes => "$directory/$case->{table}.gz", Minimal => 1, Level => 9) or croak "cannot write to $directory";
    return;
}

sub put_in_place {
    my ($case, $directory) = @_;
    gunzip("$directory/$case->{table}.gz" => $case->{file}) or croak "cannot replace $case->{file}";
    return;
}

# What is added is rolled back and vacuumed away, which leaves the table as the next version needs it.
sub try_case {
    my ($case, $version) = @_;
    my ($table, $kind) = @{$case}{qw(table kind)};
    my $name = "$table of version $version";
    my @queries = map { wrong_rows($table, $_, [ scan_kinds(0) ]) } @{ $CONDITIONS{$kind} };

    my $stats = index_stats($node, "${table}_index");
    is("$stats->{format_version} $stats->{entries}", "$version 400", "$name: opens, with all its entries");
    is_sound($node, "${table}_index", $name);
    is_silent($node, \@queries, "$name: answers");
    is_silent(
        $node,
        [ 'BEGIN', "INSERT INTO $table " . rows($kind, 201, 2000), @queries, check_sql("${table}_index"), 'ROLLBACK', "VACUUM $table" ],
        "$name: grows");
    is_sound($node, "${table}_index", "$name, vacuumed");
    return;
}
