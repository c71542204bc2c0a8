# A damaged file gives an error with a hint, never a crash or a hang, and REINDEX mends it.

use strict;
use warnings FATAL => 'all';

use Carp qw(croak);
use List::Util qw(first);
use Omega::Differential qw(scan_kinds wrong_rows);
use Omega::Test qw(start_node sql error_of methods is_silent check_sql scaled seed);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

# Offsets in a page, from docs/format.md.
my $PAGE = 8192;
my $HEAD = 24;
my %AT = (
    kind => $HEAD, count => $HEAD + 4, block => $HEAD + 8, version => $HEAD + 16,
    right => $HEAD + 20,
    format => $HEAD + 52, body => $HEAD + 48, block_bytes => $HEAD + 54
);
my $LEAF = 3;

my $REFUSAL = qr/ERROR:  XX002: .*\n(?:DETAIL: .*\n)?HINT: .*REINDEX/;

# Each changes the array of pages, given the number of a leaf.  A scan of the whole index must notice.
my %DAMAGE = (
    'a zeroed metapage' => sub { my ($pages) = @_; $pages->[0] = "\0" x $PAGE },
    'an unknown format' => sub { my ($pages) = @_; put(\$pages->[0], format => pack 'L', 99) },
    'a zeroed leaf' => sub { my ($pages, $leaf) = @_; $pages->[$leaf] = "\0" x $PAGE },
    'an overwritten leaf' =>
      sub { my ($pages, $leaf) = @_; put(\$pages->[$leaf], kind => noise($PAGE - $HEAD)) },
    'a misplaced leaf' => sub { my ($pages, $leaf) = @_; $pages->[ $leaf + 1 ] = $pages->[$leaf] },
    'an impossible count' =>
      sub { my ($pages, $leaf) = @_; put(\$pages->[$leaf], count => pack 'S', 60_000) },
    'rows in the block that means a new one' => sub {
        my ($pages, $leaf) = @_;
        put(\$pages->[$leaf], body => pack 'L', 0xFFFF_FFFF);
        put(\$pages->[$leaf], block_bytes => pack 'C', 0);
    },
    'a cycle of links' => sub {
        my ($pages, $leaf) = @_;
        put(\$pages->[$leaf], version => pack 'L', 12_345);
        put(\$pages->[$leaf], right => substr $pages->[$leaf], $AT{block}, 8);
    },
    'a truncated file' => sub { my ($pages) = @_; splice @{$pages}, @{$pages} / 2 },
    'an empty file' => sub { my ($pages) = @_; @{$pages} = () });

# These leave every page well formed, so only the check can tell.
my %HIDDEN_DAMAGE = (
    'a lost entry' => sub {
        my ($pages, $leaf) = @_;
        put(\$pages->[$leaf], count => pack 'S', unpack("x$AT{count} S", $pages->[$leaf]) - 1);
    },
    'the entries of another leaf' => sub {
        my ($pages, $leaf) = @_;
        put(\$pages->[$leaf], count => substr $pages->[ $leaf + 1 ], $AT{count}, 4);
        put(\$pages->[$leaf], body => substr $pages->[ $leaf + 1 ], $AT{body});
    });

srand seed();
my $node = start_node('damage', conf => 'statement_timeout = 60s');
my @cases;
for my $method (methods($node)) {
    push @cases, map { create_case($method, $_, $DAMAGE{$_}, 'scan') } sort keys %DAMAGE;
    push @cases,
      map { create_case($method, $_, $HIDDEN_DAMAGE{$_}, 'check') } sort keys %HIDDEN_DAMAGE;
    push @cases,
      map { create_case($method, "stray bytes $_", \&scatter_bytes, 'nobody') } 1 .. scaled(4, 200);
}
$node->stop;
damage($_) for @cases;
$node->start;
examine($_) for @cases;
unlike(slurp_file($node->logfile), qr/terminated by signal|PANIC/, 'the server never crashed');

done_testing();

sub noise {
    my ($length) = @_;
    return pack 'C*', map { rand 256 } 1 .. $length;
}

sub put {
    my ($page, $field, $bytes) = @_;
    substr ${$page}, $AT{$field}, length $bytes, $bytes;
    return;
}

# Most fall among the first bytes of a page, which say where everything else is.
sub scatter_bytes {
    my ($pages) = @_;
    substr $pages->[ rand @{$pages} ], $HEAD + ($PAGE - $HEAD) * rand()**4, 1, noise(1) for 1 .. 6;
    return;
}

sub create_case {
    my ($method, $name, $change, $noticed_by) = @_;
    my $table = 'damaged_' . sql($node, 'SELECT pg_current_xact_id()');
    my $file = sql(
        $node,
        "CREATE TABLE $table AS SELECT id, hashint4(id) AS a FROM generate_series(1, 2000) id",
        "CREATE INDEX ${table}_index ON $table USING $method (id, a) WITH (fillfactor = 25)",
        "SELECT pg_relation_filepath('${table}_index')"
    );
    return {
        name => "$method, $name",
        table => $table,
        file => $node->data_dir . "/$file",
        change => $change,
        noticed_by => $noticed_by
    };
}

sub damage {
    my ($case) = @_;
    my @pages = unpack "(a$PAGE)*", slurp_file($case->{file});
    my @is_leaf = map { unpack("x$AT{kind} C", $_) == $LEAF && unpack "x$AT{count} S", $_ } @pages;
    $case->{change}->(\@pages, first { $is_leaf[$_] && $is_leaf[ $_ + 1 ] } keys @pages);
    open my $file, '>:raw', $case->{file} or croak "cannot open $case->{file}: $!";
    print {$file} @pages;
    close $file or croak "cannot write $case->{file}: $!";
    return;
}

sub examine {
    my ($case) = @_;
    my ($name, $table) = @{$case}{qw(name table)};
    my %statements = (
        check => check_sql("${table}_index"),
        scan => "BEGIN; SELECT force_scan('bitmap'); SELECT sum(a) FROM $table WHERE id > 0",
        stats => "SELECT omega_am_stats('${table}_index')",
        write => "INSERT INTO $table SELECT id, -a / 2 FROM $table",
        vacuum => "DELETE FROM $table WHERE id % 4 <> 0; VACUUM $table"
    );
    my %must_fail = (scan => [qw(check scan)], check => ['check'], nobody => []);
    my %errors = map { $_ => error_of($node, $statements{$_}) } qw(check scan stats write vacuum);

    like($errors{$_}, $REFUSAL, "$name: a $_ reports it")
      for @{ $must_fail{ $case->{noticed_by} } };
    is(join(q{}, grep { !/$REFUSAL/ } values %errors), q{}, "$name: no other error is raised")
      if $case->{noticed_by} ne 'nobody';
    return is_silent(
        $node,
        [
            "REINDEX INDEX ${table}_index", $statements{check},
            wrong_rows($table, 'a > 0', [ scan_kinds(1) ])
        ],
        "$name: REINDEX mends it"
    );
}
