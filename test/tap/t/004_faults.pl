# Circumstances around an index that must neither break it nor be broken by it: replication slots,
# tablespaces, parallel plans, and operator classes that change.

use strict;
use warnings FATAL => 'all';

use Config;
use File::Basename qw(dirname);
use Omega::Differential qw(wrong_answers);
use Omega::Test qw(
  has_icu start_node start_standby sql session error_of methods retire_pages_sql is_silent);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $node = start_node('faults', allows_streaming => 'logical');
my $version = sql($node, 'SHOW server_version_num');

reuses_pages_beside_a_logical_slot();
loads_without_highways_library();
estimates_beside_a_virtual_column();
survives_an_index_that_cannot_be_built();
survives_a_class_that_goes_bad();
keeps_unsafe_functions_out_of_parallel_plans();
announces_a_new_profile();
honours_a_tablespaces_io_concurrency();
orders_by_an_expression_over_returnable_columns();
lists_the_indexes_that_depend_on_icu();

done_testing();

sub reuses_pages_beside_a_logical_slot {
    sql($node, q{SELECT pg_create_logical_replication_slot('idle', 'pgoutput')});
    my @round = (
        'INSERT INTO queue SELECT i, -i FROM generate_series(1, 5000) i',
        'DELETE FROM queue', retire_pages_sql('queue'));
    my $size = q{SELECT pg_relation_size('queue_index')};
    for my $method (methods($node)) {
        my ($early, $late) = split /\n/, sql(
            $node, 'CREATE TABLE queue (a int, b int)',
            "CREATE INDEX queue_index ON queue USING $method (a, b)",
            (@round) x 3, $size, (@round) x 7, $size, 'DROP TABLE queue'
        );
        cmp_ok($late, '<=', 1.5 * $early, "$method: an idle logical slot keeps no page from reuse");
    }
    sql($node, q{SELECT pg_drop_replication_slot('idle')});
    return;
}

# That library takes ten times as long to load as the extension.
sub loads_without_highways_library {
  SKIP: {
        skip 'needs Linux on x86-64', 2 if $Config{archname} !~ /^x86_64-linux/;
        my $mapped = sql($node, q{LOAD 'omega_am'}, q{SELECT pg_read_file('/proc/self/maps')});
        ok($mapped =~ /omega_am[.]so/, 'the extension is among the files that a connection maps');
        ok($mapped !~ /libhwy/, q{Highway's library is not});
    }
    return;
}

sub estimates_beside_a_virtual_column {
  SKIP: {
        skip 'virtual columns need PostgreSQL 18', 2 if $version < 180_000;
        my $estimate = q{SELECT pages FROM omega_am_estimate('virtual_index', 'a < 500')};
        my ($without, $with) = split /\n/, sql(
            $node, 'CREATE TABLE virtual AS SELECT a FROM generate_series(1, 10000) a',
            'CREATE INDEX virtual_index ON virtual USING omega (a)', 'ANALYZE virtual', $estimate,
            'ALTER TABLE virtual ADD twice int GENERATED ALWAYS AS (2 * a) VIRTUAL', $estimate
        );
        cmp_ok($without, '>', 0, 'a search is expected to read pages');
        is($with, $without, 'a virtual column leaves the estimate as it was');
    }
    return;
}

sub survives_an_index_that_cannot_be_built {
    sql(
        $node, 'CREATE TABLE wide (a int, b box) PARTITION BY LIST (a)',
        'CREATE INDEX ON wide USING omega (b, b, b, b, b, b, b, b, b)'
    );
    is_silent($node, [ 'SELECT * FROM wide', 'VACUUM ANALYZE wide' ],
        'a partitioned table can be read in spite of an index of 36 dimensions');
    like(error_of($node, 'CREATE TABLE wide_1 PARTITION OF wide DEFAULT'),
        qr/ERROR: +54011/, 'its first partition is refused');
    return;
}

sub survives_a_class_that_goes_bad {
    sql($node, <<'SQL');
CREATE FUNCTION fickle(int) RETURNS int8 IMMUTABLE LANGUAGE sql RETURN $1;
CREATE OPERATOR CLASS fickle_ops FOR TYPE int USING omega AS OPERATOR 3 =;
ALTER OPERATOR FAMILY fickle_ops USING omega ADD FUNCTION 2 (int) fickle(int);
CREATE TABLE spoilt AS SELECT a, a b FROM generate_series(1, 2000) a;
CREATE INDEX ON spoilt USING omega (a fickle_ops)
SQL
    my @search = ('SET enable_seqscan = off', 'SELECT b FROM spoilt WHERE a = 7');
    my $family = 'ALTER OPERATOR FAMILY fickle_ops USING omega';
    for my $case ([ 'volatile', 'ALTER FUNCTION fickle VOLATILE', 'ALTER FUNCTION fickle IMMUTABLE' ],
        [ 'missing', "$family DROP FUNCTION 2 (int)", "$family ADD FUNCTION 2 (int) fickle(int)" ])
    {
        my ($name, $spoil, $mend) = @{$case};
        sql($node, $spoil);
        is_silent(
            $node,
            [
                'SELECT * FROM spoilt WHERE b < 0',
                'DELETE FROM spoilt WHERE b = (SELECT max(b) FROM spoilt)',
                'VACUUM (ANALYZE, INDEX_CLEANUP on) spoilt',
                'SET random_page_cost = 1e6', 'SELECT * FROM spoilt WHERE a = -1'
            ],
            "$name function: VACUUM works, and so do queries that leave the index alone"
        );
        like(error_of($node, @search), qr/ERROR: +42P17/, "$name function: a search is refused");
        like(error_of($node, 'INSERT INTO spoilt VALUES (0, 0)'),
            qr/ERROR: +42P17/, "$name function: an insert is refused");
        is(sql($node, $mend, @search), 7, "$name function: the index works once that is mended");
    }
    return;
}

# In parallel mode PostgreSQL 15 refuses the function's EXCEPTION block.  Versions that allow that
# refuse its change of a setting.
sub keeps_unsafe_functions_out_of_parallel_plans {
    sql($node, <<'SQL');
CREATE FUNCTION touchy(a int) RETURNS int8 IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('application_name', 'touchy', true);
    RETURN a;
EXCEPTION WHEN division_by_zero THEN
    RETURN NULL;
END $$;
CREATE OPERATOR CLASS touchy_ops FOR TYPE int USING omega AS
    OPERATOR 1 <, OPERATOR 3 =, FUNCTION 2 touchy(int);
CREATE TABLE plain AS SELECT a FROM generate_series(1, 2000) a;
CREATE TABLE coded AS SELECT a, a b FROM plain;
CREATE INDEX ON coded USING omega (a touchy_ops);
CREATE FUNCTION look_up(int) RETURNS int STABLE PARALLEL SAFE LANGUAGE plpgsql AS
    $$ BEGIN RETURN (SELECT b FROM coded WHERE a = $1); END $$;
CREATE INDEX ON plain (a);
ANALYZE plain, coded
SQL
    my @eager = (
        'SET max_parallel_workers_per_gather = 2', 'SET enable_seqscan = off',
        map { "SET $_ = 0" }
          qw(parallel_setup_cost parallel_tuple_cost min_parallel_table_scan_size
          min_parallel_index_scan_size)
    );
    my $scan = 'SELECT sum(b) FROM coded WHERE a < 1001';
    my $lateral = 'SELECT sum(b) FROM plain p, LATERAL (SELECT b FROM coded WHERE a = p.a LIMIT 1) c
                   WHERE p.a < 1001';
    my %cases = (
        'a scan' => [ $scan, 500_500 ],
        'a lateral subquery' => [ $lateral, 500_500 ],
        'a scan after a parallel subquery' => [
            "SELECT * FROM (SELECT sum(a) FROM plain WHERE a < 1001) p, ($scan) c", '500500|500500'
        ],
        'a scan inside a function' =>
          [ 'SELECT sum(look_up(a)) FROM plain WHERE a < 1001 AND a % 100 = 0', 5500 ]);
    for my $name (sort keys %cases) {
        my ($query, $answer) = @{ $cases{$name} };
        my (undef, $rows, $errors) = $node->psql('postgres', join ";\n", @eager, $query);
        is($rows . $errors, $answer, "an unsafe function: $name is right");
    }
    unlike(sql($node, @eager, "EXPLAIN $scan", "EXPLAIN $lateral"),
        qr/Gather/, 'an unsafe function gets no workers');
    like(sql($node, 'ALTER FUNCTION touchy PARALLEL SAFE', @eager, "EXPLAIN $scan"),
        qr/Gather/, 'a safe one gets them');
    return;
}

# The leaves have room for the updates, so the indexes keep their numbers of pages and entries.
sub announces_a_new_profile {
    my @indexes = map { "shifting_$_" } 1 .. 3;
    sql(
        $node,
        'CREATE TABLE shifting AS SELECT i, i % 100 a, i / 100 b FROM generate_series(0, 9999) i',
        (map { "CREATE INDEX $_ ON shifting USING omega (a, b) WITH (fillfactor = 60)" } @indexes),
        'VACUUM ANALYZE shifting'
    );
    my $standby = start_standby($node, 'standby');
    my @sessions = map { session($_) } $node, $standby;
    my $estimates = join ' UNION ALL ',
      map { "SELECT leaf_pages FROM omega_am_estimate('$_', 'a = 5')" } @indexes;
    my $statistics = q{SELECT relpages, reltuples FROM pg_class WHERE relname ~ '^shifting_' ORDER BY oid};

    for my $workers (0, 2) {
        my ($before) = map { $_->query_safe($estimates) } @sessions;
        my $counted = sql($node, $statistics);
        my $report = error_of(
            $node, "UPDATE shifting SET a = a / 2 WHERE i % 29 = $workers",
            'SET min_parallel_index_scan_size = 0',
            "VACUUM (INDEX_CLEANUP on, PARALLEL $workers, VERBOSE) shifting"
        );
        unlike($report, qr/ERROR|FATAL/, "$workers workers: VACUUM succeeds");
        my ($launched) = $report =~ /launched (\d+) parallel vacuum workers? for index vacuuming/;
        is($launched // 0, $workers, "$workers workers: it launches them");

        # VACUUM does not wait for its WAL to be written.
        sql($node, 'CHECKPOINT');
        $node->wait_for_catchup($standby);
        my $after = sql($node, $estimates);
        is(sql($node, $statistics), $counted, "$workers workers: VACUUM leaves pg_class alone");
        isnt($after, $before, "$workers workers: it changes the estimates");
        is($sessions[0]->query_safe($estimates), $after, "$workers workers: a connection sees that");
        is($sessions[1]->query_safe($estimates), $after, "$workers workers: so does a standby's");
    }
    $_->quit for @sessions;
    $standby->stop;
    return;
}

# An index scan costs less if it prefetches.
sub honours_a_tablespaces_io_concurrency {
    sql(
        $node,
        'CREATE TABLE spread WITH (fillfactor = 10) AS
         SELECT i, i * 37 % 1000 a FROM generate_series(1, 10000) i',
        'CREATE INDEX ON spread USING omega (a)', 'ANALYZE spread'
    );
    my $plan = sub {
        my ($setting) = @_;
        return sql(
            $node, "SET effective_io_concurrency = $setting",
            'SET enable_bitmapscan = off', 'SET enable_seqscan = off',
            'EXPLAIN SELECT * FROM spread WHERE a < 5'
        );
    };
    my @plans = map { $plan->($_) } 0, 1;
    isnt($plans[0], $plans[1], 'effective_io_concurrency changes the cost');
    for my $own (0, 1) {
        sql($node, "ALTER TABLESPACE pg_default SET (effective_io_concurrency = $own)");
        is($plan->(1 - $own), $plans[$own], "a tablespace's $own overrides the setting");
    }
    sql($node, 'ALTER TABLESPACE pg_default RESET (effective_io_concurrency)');
    return;
}

sub orders_by_an_expression_over_returnable_columns {
    sql(
        $node,
        'CREATE TABLE subject AS
         SELECT point(i % 50, i / 50) p, i % 7 / 3.0::float8 r FROM generate_series(1, 2000) i',
        'CREATE INDEX ON subject USING omega (p, r, circle(p, r), polygon(4, circle(p, r + 1)))',
        'VACUUM ANALYZE subject'
    );
    my $nearest = sub {
        my ($shape) = @_;
        return "ARRAY(SELECT $shape <-> point(-3, 9.5) FROM subject t ORDER BY 1 LIMIT 200)";
    };
    for my $shape ('circle(t.p, r)', 'polygon(4, circle(t.p, r + 1))') {
        my $query = 'SELECT ' . $nearest->($shape);
        my (undef, $rows, $errors) = $node->psql('postgres', "SET enable_sort = off; $query");
        is($rows . $errors, sql($node, 'SET enable_indexscan = off', $query), "ORDER BY $shape is right");
        like(sql($node, 'SET enable_sort = off', "EXPLAIN $query"), qr/Order By/, 'and uses the index');
    }
    is_silent($node, [ wrong_answers($nearest->('t.p'), ['nearest-only']) ],
        'a point is still ordered by an index-only scan');
    return;
}

sub lists_the_indexes_that_depend_on_icu {
  SKIP: {
        skip 'needs ICU', 1 if !has_icu($node);
        my ($query) = slurp_file(dirname(__FILE__) . '/../../../docs/upgrading.md') =~
          /^```sql\n(SELECT[ ]format[(]'REINDEX.*?)^```$/xms;
        sql($node, <<'SQL');
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE words (n int, exact text COLLATE "und-x-icu", loose text COLLATE caseless) PARTITION BY LIST (n);
CREATE TABLE words_1 PARTITION OF words DEFAULT;
CREATE INDEX ON words USING omega (n, loose);
CREATE INDEX ON words USING mlgf ((exact || 's') COLLATE caseless);
CREATE INDEX ON words USING omega (n, exact);
CREATE INDEX ON words (loose)
SQL
        is( sql($node, $query),
            "REINDEX INDEX words_1_expr_idx\nREINDEX INDEX words_1_n_loose_idx",
            'the manual lists the indexes to rebuild for a new ICU');
    }
    return;
}
