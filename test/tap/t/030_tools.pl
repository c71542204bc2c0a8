# PostgreSQL's own tools and views work with these indexes.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(scan_kinds wrong_rows);
use Omega::Test qw(start_node new_node sql session error_of methods is_silent);
use PostgreSQL::Test::Utils qw(command_ok);
use Test::More;

my $node = start_node('old');
my @methods = methods($node);
sql($node, 'CREATE EXTENSION pg_buffercache');

# The extension lives in a schema that is on nobody's search path.
sql($node, 'CREATE SCHEMA "Else where"', 'ALTER EXTENSION omega_am SET SCHEMA "Else where"');
for my $method (@methods) {
    sql(
        $node,
        "CREATE TABLE $method AS SELECT id, hashint4(id) % 100 AS a, md5((id % 50)::text) AS word
         FROM generate_series(1, 5000) id",
        "CREATE INDEX ${method}_index ON $method USING $method (id, a, word) WITH (fillfactor = 70) WHERE abs(id) <> 5",
        "ALTER TABLE $method ADD EXCLUDE USING $method (id WITH =)"
    );
    counts_usage($method);
    counts_buffers($method);
    reports_progress($method);
    reports_rows($method);
    vacuums_in_parallel($method);
}
my $definitions = definitions($node);

my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
my $copy = new_node('restored');
$copy->start;
command_ok([ 'pg_dump', '--format=custom', "--file=$dump", $node->connstr('postgres') ], 'pg_dump');
command_ok([
        'pg_restore', '--exit-on-error', '--jobs=2', '--dbname=' . $copy->connstr('postgres'),
        $dump
    ],
    'pg_restore'
);
indexes_work($copy, 'restored');
$copy->stop;

my $new = new_node('upgraded');
my $programs = $node->config_data('--bindir');
$node->stop;
chdir $new->basedir or BAIL_OUT("cannot enter the new cluster's directory: $!");
command_ok([
        'pg_upgrade', '--no-sync', '--socketdir=' . $new->host,
        "--old-bindir=$programs", '--old-datadir=' . $node->data_dir, '--old-port=' . $node->port,
        "--new-bindir=$programs", '--new-datadir=' . $new->data_dir, '--new-port=' . $new->port
    ],
    'pg_upgrade'
);
$new->start;
indexes_work($new, 'upgraded');

done_testing();

sub definitions {
    my ($server) = @_;
    return sql($server, q{SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1});
}

sub indexes_work {
    my ($server, $name) = @_;
    is(definitions($server), $definitions, "$name: the indexes have their definitions");
    for my $method (@methods) {
        is_silent(
            $server,
            [
                "INSERT INTO $method SELECT -id, a, word FROM $method",
                wrong_rows($method, 'a > 50 AND abs(id) <> 5', [ scan_kinds(1) ]),
                qq{DO \$\$ BEGIN PERFORM "Else where".omega_am_check('${method}_index', true); END \$\$}
            ],
            "$name: $method takes rows and finds them"
        );
        like(error_of($server, "INSERT INTO $method VALUES (2)"), qr/23P01/,
            "$name: $method excludes");
    }
    return;
}

sub counts_usage {
    my ($method) = @_;
    my ($rows) = sql(
        $node, 'BEGIN', q{DO $$ BEGIN PERFORM force_scan('index'); END $$},
        "SELECT count(word) FROM $method WHERE a = 7 AND abs(id) <> 5",
        q{DO $$ BEGIN PERFORM force_scan('bitmap'); END $$},
        "SELECT count(word) FROM $method WHERE a = 7 AND abs(id) <> 5",
        'COMMIT', 'SELECT pg_stat_force_next_flush()'
    ) =~ /(\d+)/;
    return is(
        sql(
            $node, "SELECT idx_scan, idx_tup_read, idx_tup_fetch FROM pg_stat_user_indexes
                    WHERE indexrelname = '${method}_index'"
        ),
        join(q{|}, 2, 2 * $rows, $rows),
        "$method: pg_stat_user_indexes counts scans and rows"
    );
}

# A connection pins a page that it has met before without the buffer table, which must not show.
sub counts_buffers {
    my ($method) = @_;
    my $index = "'${method}_index'::regclass";
    $node->restart;
    my @hits = split /\n/,
      sql(
        $node, 'BEGIN', q{DO $$ BEGIN PERFORM force_scan('index'); END $$},
        (
            "DO \$\$ BEGIN PERFORM word FROM $method WHERE abs(id) <> 5 AND a < 100; END \$\$",
            "SELECT pg_stat_get_xact_blocks_hit($index)"
        ) x 9
      );
    is($hits[-1] - $hits[-2], $hits[1] - $hits[0], "$method: every scan counts its buffers");
    if ($node->pg_version >= 16) {
        my $all_hits = 'SELECT sum(hits) FROM pg_stat_io';
        my $before = sql($node, $all_hits);
        my ($own) = sql(
            $node, 'BEGIN', q{DO $$ BEGIN PERFORM force_scan('index'); END $$},
            "DO \$\$ BEGIN FOR i IN 1..2000 LOOP PERFORM FROM $method WHERE a = -i; END LOOP; END \$\$",
            "SELECT pg_stat_get_xact_blocks_hit($index)",
            'COMMIT', 'SELECT pg_stat_force_next_flush()'
        ) =~ /(\d+)/;
        cmp_ok(sql($node, $all_hits) - $before, '>=', $own, "$method: pg_stat_io counts them too");
    }
    return is(
        sql(
            $node, "SELECT min(usagecount) FROM pg_buffercache
                    WHERE relfilenode = pg_relation_filenode($index) AND relblocknumber = 1"
        ),
        5,
        "$method: scans keep their pages in shared buffers"
    );
}

# The build looks at its own progress, from an expression, as it reads the last row.
sub reports_progress {
    my ($method) = @_;
    my $messages = error_of($node, <<"SQL");
BEGIN;
CREATE FUNCTION watched(id int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS \$\$
BEGIN
    IF id = 5000 THEN
        RAISE NOTICE '%', (SELECT (phase, blocks_done > 0) FROM pg_catalog.pg_stat_progress_create_index);
    END IF;
    RETURN id;
END \$\$;
CREATE INDEX ON $method USING $method (watched(id))
SQL
    return like($messages, qr/\("building index: scanning table",t\)/,
        "$method: a build reports its phase and progress");
}

# A concurrent build keeps its counts while it waits for a writer that came during its scan.
sub reports_rows {
    my ($method) = @_;
    my ($builder, $writer) = map { session($node) } 1, 2;
    $writer->query_safe(<<'SQL');
CREATE FUNCTION held(id int) RETURNS int IMMUTABLE LANGUAGE plpgsql
    AS 'BEGIN PERFORM pg_catalog.pg_advisory_xact_lock_shared(1); RETURN id; END';
SELECT pg_advisory_lock(1)
SQL
    $builder->query_until(qr/started/,
        "SELECT 'started';\nCREATE INDEX CONCURRENTLY ON $method USING $method (held(id));\n");
    await_phase('building index: scanning table');
    $writer->query_safe("BEGIN; LOCK $method IN ROW EXCLUSIVE MODE; SELECT pg_advisory_unlock(1)");
    await_phase('waiting for writers before validation');
    is(sql($node, 'SELECT tuples_done, tuples_total FROM pg_stat_progress_create_index'),
        '5000|5000', "$method: a build reports the rows that it has loaded");
    $writer->quit;
    $builder->query_safe('SET client_min_messages = error; DROP FUNCTION held CASCADE');
    $builder->quit;
    return;
}

sub await_phase {
    my ($phase) = @_;
    $node->poll_query_until('postgres', "SELECT phase = '$phase' FROM pg_stat_progress_create_index")
      or BAIL_OUT("the build never came to \"$phase\"");
    return;
}

sub vacuums_in_parallel {
    my ($method) = @_;
    like(
        error_of(
            $node, "DELETE FROM $method WHERE id % 2 = 1", 'SET min_parallel_index_scan_size = 0',
            "VACUUM (PARALLEL 2, VERBOSE) $method"
        ),
        qr/launched 1 parallel vacuum worker for index vacuuming/,
        "$method: VACUUM runs in parallel"
    );
    return is(
        sql(
            $node, qq{SELECT DISTINCT entries FROM pg_index, "Else where".omega_am_stats(indexrelid)
                      WHERE indrelid = '$method'::regclass}
        ),
        2500,
        "$method: parallel VACUUM cleans every index"
    );
}
