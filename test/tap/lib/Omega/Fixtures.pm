package Omega::Fixtures;

# The index files in test/fixtures, and their tables.
#
# A test makes the table again, row for row, and puts the kept file in place of a new index.  Never
# rewrite the files of a released version, or change the rows below.

use strict;
use warnings FATAL => 'all';

use Carp qw(croak);
use Exporter 'import';
use File::Basename qw(dirname);
use IO::Compress::Gzip qw(gzip);
use IO::Uncompress::Gunzip qw(gunzip);
use Omega::Differential qw(scan_kinds wrong_rows wrong_answers);
use Omega::Test qw(sql index_stats is_silent is_sound check_sql);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

our @EXPORT_OK = qw(rows create_case keep versions put_in_place try_case);

my $FIXTURES = dirname(__FILE__) . '/../../../fixtures';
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
    ],

    # Since version 2: the other encodings, and two included columns.
    exact => [
        'i AS id', '(i * 1.25 - 100)::numeric(9, 2) AS price', '(i * 1000)::numeric(7, -2) AS hundreds',
        'round(i / 7.0, i % 9) AS ratio', q{repeat('word ' || i % 40, CASE WHEN i % 50 = 0 THEN 60 ELSE 2 END) AS word},
        q{(repeat('Name', CASE WHEN i % 50 = 1 THEN 70 ELSE 1 END) || i % 9)::citext AS login},
        q{jsonb_build_array(i % 6, repeat('x', i % 5 * 70)) AS doc}, q{repeat('10', i % 5 * 300)::varbit AS bits},
        q{('a' || i % 4)::tsvector AS lexemes}, q{pg_lsn '1/0' + i AS lsn}, q{i::text::xid8 AS xact},
        q{(i % 90 + 33)::"char" AS letter}, q{format('(%s,7)', i)::tid AS place},
        q{lpad(to_hex(i), 12, '0')::macaddr AS card}, q{lpad(to_hex(i), 16, '0')::macaddr8 AS long_card},
        q{timetz '01:00+02' + i * interval '1 s' AS clock},
        q{repeat('note ' || i % 7, CASE WHEN i % 50 = 2 THEN 60 ELSE 1 END) AS note}, '-i AS other'
    ],

    # Since version 3: each kind of element, with some that are too long and some sets that are too large.
    sets => [
        'i AS id', q{ARRAY['tag' || i % 400, nullif('t' || i % 5, 't0'), repeat('x', i % 3 * 150)] AS tags},
        'ARRAY(SELECT n % 7 FROM generate_series(1, CASE WHEN i % 90 = 0 THEN 300 ELSE i % 4 END) n) AS numbers',
        q{jsonb_build_object('n', round(i % 4 / 2.0, i % 7), 's', 'v' || i % 3, 'b', nullif(i % 3, 2) = 0,
                             'o', jsonb_build_object('a', jsonb_build_array(i % 5, '{}'::jsonb))) AS doc},
        q{format('w%s:1 word%s:2', i % 6, i % 11)::tsvector AS lexemes}
    ]);
my %CONDITIONS = (
    scalars => [ 'id BETWEEN 50 AND 150 AND big > 7e10::int8', 'eighths IS NULL', q{word = 'abababab' AND day > '2020-03-01'} ],
    shapes => [ q{place <@ box '(2,2),(9,9)'}, q{area && box '(40,0),(60,1)'}, q{run = 'empty'}, 'band @> 2.5' ],
    exact => [
        'price > 50 AND hundreds < 600000 AND ratio > 20', q{word = repeat('word 10', 60)},
        q{word LIKE 'word 1%' AND login >= 'NAME3'}, q{login = (repeat('NAME', 70) || 1)::citext},
        q{doc = jsonb_build_array(4, repeat('x', 280)) AND bits = repeat('10', 1200)::varbit AND lexemes = 'a0'},
        q{lsn > '1/40' AND xact < '650' AND letter > 'A' AND place > '(70,0)' AND clock < '01:10+02'},
        q{card > '000000000050' AND long_card < '0000000000000280'}
    ],
    sets => [
        q{tags @> '{tag150, ""}'}, q{repeat('x', 300) = ANY (tags) OR 't1' <> ALL (tags)},
        q{numbers <@ '{1, 2}' OR numbers && '{6}'}, q{doc @> '{"n": 1, "b": null, "o": {"a": [2, {}]}}'},
        q{doc ->> 'n' = '0.500' OR doc ->> 'b' = 'true' AND doc -> 's' = '"v0"'}, q{lexemes @@ 'word1:* & !w3'}
    ]);

sub rows {
    my ($kind, $first, $count) = @_;
    return 'SELECT ' . join(', ', @{ $COLUMNS{$kind} }) . " FROM generate_series($first, $first + $count - 1) i";
}

# The index is built, grown and thinned, so that it has right links and deleted pages.
sub create_case {
    my ($node, $method, $kind, $collation) = @_;
    my $fixture = "${method}_$kind";
    my $table = join q{_}, $fixture, $collation // ();

    # Where CREATE TABLE AS puts its rows differs between versions; where INSERT does, does not.
    sql($node, "CREATE TABLE $table AS " . rows($kind, 1, 0), "INSERT INTO $table " . rows($kind, 1, 200));
    sql($node, "ALTER TABLE $table ALTER word TYPE text COLLATE $collation") if $collation;
    my $key = sql($node,
        "SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = '$table'::regclass AND attnum > 0");
    $key =~ s/, note, other/) INCLUDE (note, other/;
    sql($node,
        "CREATE INDEX ${table}_index ON $table USING $method ($key) WITH (fillfactor = 50)",
        "INSERT INTO $table " . rows($kind, 201, 500),
        "DELETE FROM $table WHERE id BETWEEN 201 AND 500",
        "VACUUM (INDEX_CLEANUP on) $table");
    kill_entries($node, $table) if $kind eq 'exact';
    my $file = $node->data_dir . q{/} . sql($node, "SELECT pg_relation_filepath('${table}_index')");
    return { table => $table, fixture => $fixture, kind => $kind, file => $file };
}

# A scan marks the entries of rows that nobody can see, and no VACUUM follows.
sub kill_entries {
    my ($node, $table) = @_;
    sql($node, "DELETE FROM $table WHERE id BETWEEN 101 AND 120", 'BEGIN', q{SELECT force_scan('index')},
        "SELECT count(ctid) FROM $table WHERE id BETWEEN 90 AND 130", 'COMMIT');
    return;
}

# A page's LSN belongs to the cluster that wrote it.
sub keep {
    my ($case, $directory) = @_;
    my $bytes = slurp_file($case->{file});
    substr $bytes, $_ * $PAGE, 8, "\0" x 8 for 0 .. length($bytes) / $PAGE - 1;
    gzip(\$bytes => "$directory/$case->{fixture}.gz", Minimal => 1, Level => 9) or croak "cannot write to $directory";
    return;
}

sub versions {
    return map { /v(\d+)\z/ } glob "$FIXTURES/v*";
}

# The server must be stopped.
sub put_in_place {
    my ($case, $version) = @_;
    gunzip("$FIXTURES/v$version/$case->{fixture}.gz" => $case->{file}) or croak "cannot replace $case->{file}";
    return;
}

# What is added is rolled back and vacuumed away, which leaves the rows as they were.
sub try_case {
    my ($node, $case, $version, $when) = @_;
    my ($table, $kind) = @{$case}{qw(table kind)};
    my $name = join ', ', "$table of version $version", $when // ();
    my @queries = map { wrong_rows($table, $_, [ $kind eq 'sets' ? qw(index count) : scan_kinds(0) ]) } @{ $CONDITIONS{$kind} };
    push @queries, wrong_answers("SELECT sum(hashtext(ROW(t.*)::text)) FROM $table t WHERE id > 0", ['index-only'])
      if $kind eq 'exact';
    push @queries, map { wrong_answers("ARRAY(SELECT id FROM $table t ORDER BY $_, id LIMIT 300)", ['ordered']) } 'big DESC', qw(numeric host md5)
      if $kind eq 'scalars' && $table !~ /quantile/;

    my $stats = index_stats($node, "${table}_index");
    is("$stats->{format_version} $stats->{entries}", "$version 400", "$name: opens, with all its entries");
    is_sound($node, "${table}_index", $name);
    is_silent($node, \@queries, "$name: answers");
    is_silent(
        $node,
        [
            'BEGIN', "INSERT INTO $table " . rows($kind, 201, 2000), @queries, check_sql("${table}_index"),
            'ROLLBACK', "VACUUM (INDEX_CLEANUP on) $table"
        ],
        "$name: grows");
    is_sound($node, "${table}_index", "$name, vacuumed");
    return;
}

1;
