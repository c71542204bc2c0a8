package Omega::Test;

# What all the TAP tests share: servers with the extension, the list of methods, and verdicts.

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use File::Basename qw(dirname);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT_OK = qw(
  new_node start_node start_standby load_sql sql session ask error_of literal seed seed_sql scaled
  methods is_tree has_icu has_postgis index_stats pages_read check_sql force_sql retire_pages_sql
  is_sound is_silent explained);

my $SETTINGS = <<'CONF';
autovacuum = off
jit = off
log_statement = none
max_parallel_workers_per_gather = 0
shared_buffers = 32MB
timezone = 'America/New_York'
CONF

# The option "conf" adds settings; the others go to init.  Checksums are off in every version, so
# that damage reaches the index's own checks.
sub new_node {
    my ($name, %options) = @_;
    my $conf = delete $options{conf} // q{};
    my $node = PostgreSQL::Test::Cluster->new($name);
    $node->init(%options, no_data_checksums => 1, extra => [ '--encoding=UTF8', '--locale=C' ]);

    # A standby has no slot, and may fall behind a checkpoint.
    $conf = "wal_keep_size = 1GB\n$conf" if $options{allows_streaming};
    $node->append_conf('postgresql.conf', $SETTINGS . $conf);
    return $node;
}

# A running server with the extension and differential.sql.
sub start_node {
    my @description = @_;
    my $node = new_node(@description);
    $node->start;
    sql($node, 'CREATE EXTENSION omega_am');
    load_sql($node, 'differential.sql');
    return $node;
}

sub start_standby {
    my ($primary, $name, $conf) = @_;
    $primary->backup($name);
    my $standby = PostgreSQL::Test::Cluster->new($name);
    $standby->init_from_backup($primary, $name, has_streaming => 1);
    $standby->append_conf('postgresql.conf', $conf // q{});
    $standby->start;
    return $standby;
}

sub load_sql {
    my ($node, $file) = @_;
    sql($node, seed_sql(), slurp_file(dirname(__FILE__) . "/../../../../sql/include/$file"));
    return;
}

sub sql {
    my ($node, @statements) = @_;
    return $node->safe_psql('postgres', join ";\n", @statements);
}

# A connection that stays open, and survives errors.
sub session {
    my ($node) = @_;
    my $session = $node->background_psql('postgres', on_error_stop => 0,
        extra_params => ['--set=VERBOSITY=verbose']);
    $session->set_query_timer_restart;
    return $session;
}

# The rows and the messages that the statements give in a session.
sub ask {
    my ($session, @statements) = @_;
    my $rows = $session->query(join ";\n", @statements);
    my $messages = $session->{stderr};
    $session->{stderr} = q{};
    return ($rows, $messages);
}

# All that the statements write to standard error, with the SQLSTATE of each message.
sub error_of {
    my ($node, @statements) = @_;
    my (undef, undef, $errors) = $node->psql('postgres', join(";\n", @statements),
        extra_params => ['--set=VERBOSITY=verbose']);
    return $errors;
}

sub literal {
    my ($text) = @_;
    return q{'} . $text =~ s/'/''/gr . q{'};
}

sub seed {
    return $ENV{OMEGA_TEST_SEED} // 1;
}

sub seed_sql {
    return 'DO $$ BEGIN PERFORM setseed(sin(' . seed() . ')); END $$;';
}

# The first size for every day, the second under OMEGA_TEST_FULL=1.
sub scaled {
    my ($quick, $full) = @_;
    return $ENV{OMEGA_TEST_FULL} ? $full : $quick;
}

# All the extension's methods, or those that match the pattern in OMEGA_TEST_METHODS.
sub methods {
    my ($node) = @_;
    my $wanted = $ENV{OMEGA_TEST_METHODS} // q{.};
    my @methods = grep { /$wanted/ } split /\n/,
      sql($node, q{SELECT amname FROM pg_am WHERE amhandler::text ~ '^omega_am_' ORDER BY oid});
    BAIL_OUT('the extension has no access method') if !@methods;
    return @methods;
}

# The trees serve shapes and ranges as well as scalars.
sub is_tree {
    my ($method) = @_;
    return $method ne 'quantile_hash';
}

# The collation "unicode" names ICU even in a server that was built without it.
sub has_icu {
    my ($node) = @_;
    return sql($node, q{SELECT count(*) FROM pg_collation WHERE collname = 'und-x-icu'});
}

sub has_postgis {
    my ($node) = @_;
    return sql($node, q{SELECT count(*) FROM pg_available_extensions WHERE name = 'postgis'});
}

sub index_stats {
    my ($node, $index) = @_;
    my $fields =
      sql($node, "SELECT key, value FROM omega_am_stats('$index') s, json_each_text(to_json(s))");
    return { split /[|\n]/, $fields };
}

# How many pages of an index the open transaction of a session has read.
sub pages_read {
    my ($session, $index) = @_;
    return $session->query_safe("SELECT pg_stat_get_xact_blocks_fetched('$index'::regclass)");
}

# The sum of a figure over the nodes of a query's plan, as it ran with one kind of scan forced.
sub explained {
    my ($node, $kind, $query, $figure) = @_;
    return sql($node, 'SELECT explained(' . join(', ', map { literal($_) } $kind, $query, $figure) . ')');
}

# Forces a kind of scan for the transaction, and fails if the query would not read "t" by it.
sub force_sql {
    my ($kind, $query) = @_;
    return "SELECT force_plan('$kind', " . literal($query) . ')';
}

sub check_sql {
    my ($index) = @_;
    return "DO \$\$ BEGIN PERFORM omega_am_check('$index', true); END \$\$";
}

# The first VACUUM merges pages.  The second can free them, because a transaction has ended since.
sub retire_pages_sql {
    my ($table) = @_;
    return map {
        ("VACUUM (INDEX_CLEANUP on, TRUNCATE off) $table",
            'DO $$ BEGIN PERFORM pg_current_xact_id(); END $$')
    } 1, 2;
}

sub is_sound {
    my ($node, $index, $name) = @_;
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    return is_silent($node, [ check_sql($index) ], "$name: passes omega_am_check");
}

# Passes if the statements give neither a row nor a message, as wrong_rows does when all is well.
sub is_silent {
    my ($node, $statements, $name) = @_;
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    my (undef, $rows, $errors) = $node->psql('postgres', join ";\n", @{$statements});
    return is($rows . $errors, q{}, $name);
}

1;
