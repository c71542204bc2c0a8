# A database of release 1.0, with its index files, before and after each step of the upgrade.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(wrong_rows wrong_answers);
use Omega::Fixtures qw(rows create_case put_in_place try_case);
use Omega::Test qw(new_node load_sql sql methods is_tree index_stats is_silent check_sql scaled seed);
use Omega::Trees qw(tree_questions);
use PostgreSQL::Test::Utils;
use Test::More;

my %COLUMNS = (
    (map { $_ => 'order' } qw(big eighths "numeric" day md5 bytes span)),
    word => 'patterns', padded => 'patterns', host => 'subnets', flag => 'truth');

srand seed();
my $node = new_node('upgrade');
$node->start;
sql($node, q{CREATE EXTENSION omega_am VERSION '1.0'}, <<'SQL');
CREATE FUNCTION lsn_code(pg_lsn) RETURNS int8 IMMUTABLE STRICT RETURN ($1 - '0/0' - 9223372036854775808)::int8;
CREATE OPERATOR CLASS pg_lsn_ops DEFAULT FOR TYPE pg_lsn USING omega AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, FUNCTION 2 lsn_code(pg_lsn);
CREATE TABLE positions AS SELECT id, pg_lsn '0/0' + id AS lsn FROM generate_series(1, 500) id;
CREATE INDEX ON positions USING omega (lsn, id);
DO $$
BEGIN
    CREATE COLLATION linguistic (provider = icu, locale = 'und');
    CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
EXCEPTION WHEN feature_not_supported THEN
    CREATE COLLATION linguistic FROM "C";
    CREATE COLLATION caseless FROM "C";
END $$
SQL
load_sql($node, 'differential.sql');

my @cases;
for my $method (methods($node)) {
    push @cases, map { create_case($node, $method, $_) } is_tree($method) ? qw(scalars shapes) : qw(scalars);
}
my @collated = map { create_case($node, 'omega', 'scalars', $_) } qw(linguistic caseless);
$node->stop;
put_in_place($_, 1) for @cases, @collated;
$node->start;

# The files were written under another collation, so these are emptied and filled again.
for my $table (map { $_->{table} } @collated) {
    sql($node, "DELETE FROM $table", "VACUUM (INDEX_CLEANUP on) $table", "INSERT INTO $table " . rows('scalars', 1, 400),
        "UPDATE $table SET word = upper(word) WHERE id % 5 = 0", "VACUUM $table");
}

try_case($node, $_, 1, 'under 1.0') for @cases;
is_silent($node, [ map { wrong_rows($_->{table}, q{id <> 7 AND (word = 'ab' OR big NOT IN (0, 1000000007))}, ['index']) } scalars() ],
    'under 1.0, conditions made of its operators are served');
is_silent($node, [ map { wrong_rows($_->{table}, q{id > 7 AND (word < 'abab' OR word LIKE '%bab')}, ['any']) } scalars() ],
    'and the others are left to the executor');

my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
command_ok([ 'pg_dump', '--format=custom', "--file=$dump", $node->connstr('postgres') ], 'pg_dump under 1.0');

sql($node, q{ALTER EXTENSION omega_am UPDATE TO '1.1'});
try_case($node, $cases[0], 1, 'under 1.1');

sql($node, 'ALTER EXTENSION omega_am UPDATE');
try_case($node, $_, 1, 'updated') for @cases;
try_trees($_, 1) for scalars(), @collated;

for my $case (@cases) {
    sql($node, "REINDEX TABLE $case->{table}");
    try_case($node, $case, 3, 'rebuilt');
}
try_trees($cases[0], 3);
is_silent($node, [ wrong_answers("SELECT sum(hashtext((word, md5, host)::text)) FROM $_->{table} t", ['index-only']) ],
    "$_->{table}: a rebuilt index gives its words back")
  for grep { $_->{table} !~ /^quantile_hash/ } scalars();

# A dump names no version, and so gets the newest.
sql($node, 'CREATE DATABASE restored');
command_ok([ 'pg_restore', '--exit-on-error', '--dbname=' . $node->connstr('restored'), $dump ], 'the dump restores');
is($node->safe_psql($_, wrong_rows('positions', q{lsn > '0/100' AND (lsn < '0/110' OR id = 400)}, ['any'])), q{},
    "$_: a user's default class answers")
  for qw(postgres restored);
my $fresh = catalog('restored');
like($fresh, qr/^1[.]2 .*omega_am_dictionaries.*~~[*]/s, 'the restored extension is of 1.2');
is(catalog('postgres'), $fresh, 'an updated extension has the entries of a fresh one');

done_testing();

sub scalars {
    return grep { $_->{kind} eq 'scalars' } @cases;
}

sub try_trees {
    my ($case, $version) = @_;
    my $table = $case->{table};
    my %columns = (%COLUMNS, $table =~ /caseless/ ? (word => 'order') : ());
    is(index_stats($node, "${table}_index")->{format_version}, $version, "$table is of version $version");
    return is_silent($node, [ tree_questions($node, $table, $table, scaled(20, 500), %columns), check_sql("${table}_index") ],
        "$table of version $version: random trees");
}

sub catalog {
    my ($database) = @_;
    return $node->safe_psql($database, <<'SQL');
WITH members AS (SELECT classid, objid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
                 WHERE deptype = 'e' AND extname = 'omega_am')
SELECT concat_ws(' ', extversion, extrelocatable) FROM pg_extension WHERE extname = 'omega_am'
UNION ALL
SELECT concat_ws(' ', pg_describe_object(classid, objid, 0), obj_description(objid, classid::regclass::name),
                 (SELECT concat(CASE prokind WHEN 'f' THEN pg_get_functiondef(oid) END, proacl)
                  FROM pg_proc WHERE (tableoid, oid) = (classid, objid)))
FROM members
UNION ALL
SELECT concat_ws(' ', 'member', pg_describe_object(d.classid, d.objid, 0), deptype)
FROM members m JOIN pg_depend d ON (refclassid, refobjid) = (m.classid, m.objid)
WHERE d.classid IN ('pg_amop'::regclass, 'pg_amproc'::regclass)
ORDER BY 1
SQL
}
