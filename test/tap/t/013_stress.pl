# Writers, rollbacks, a VACUUM that reorganizes, cursors and a standby, with few buffers and repeated
# immediate stops.  Every answer is compared with the sequential scan's in the same snapshot.

use strict;
use warnings FATAL => 'all';

use List::Util qw(sum0);
use Omega::Test qw(start_node start_standby sql seed);
use Omega::Workload
  qw(create_workload start_clients finish_clients stop_clients await_writes workload_is_sound);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;
use Time::HiRes qw(sleep time);

my $SECONDS = $ENV{OMEGA_STRESS_SECONDS} || 8;
my $LONGEST_ROUND = $SECONDS > 60 ? 20 : 2;

srand seed();
my $primary = start_node('primary', allows_streaming => 1, conf => <<'CONF');
shared_buffers = 1MB
max_connections = 20
max_wal_size = 64MB
wal_retrieve_retry_interval = 100ms
CONF
create_workload($primary);
my $standby = start_standby($primary, 'standby', 'max_standby_streaming_delay = 200ms');

my %count = map { $_ => 0 } qw(crashes comparisons writes);
my $end = time + $SECONDS;
run_round() while time < $end && Test::More->builder->is_passing;
$count{leaves} = sum0 slurp_file($primary->logfile) =~ /reorganized (\d+) leaf pages/g;

cmp_ok($count{$_}, '>', 0, "there were $_") for sort keys %count;
unlike(slurp_file($_->logfile), qr/PANIC|TRAP|terminated by signal|leak/,
    $_->name . ' failed only when it was stopped')
  for $primary, $standby;
diag
  "$count{crashes} crashes, $count{comparisons} comparing transactions, $count{writes} writing transactions, "
  . "$count{leaves} leaves reorganized";
done_testing();

sub run_round {
    my @clients = (
        [ writes => start_clients($primary, 'writers', 4) ],
        [ comparisons => start_clients($primary, 'readers', 2) ],
        [ comparisons => start_clients($standby, 'readers', 2) ]);
    await_writes($primary, 1000);
    sleep rand $LONGEST_ROUND;

    my @victims = ($primary, rand() < 0.3 ? $standby : ());
    $_->stop('immediate') for @victims;
    $_->start for @victims;
    $count{crashes} += @victims;

    for my $client (@clients) {
        my ($errors, $transactions) = stop_clients($client->[1]);
        is($errors, q{}, "crash $count{crashes}: no error among the $client->[0]");
        $count{ $client->[0] } += $transactions;
    }
    workload_is_sound($primary, "crash $count{crashes}: the primary is sound");
    sql($primary, 'SELECT pg_switch_wal()');
    $primary->wait_for_catchup($standby);
    workload_is_sound($standby, "crash $count{crashes}: the standby is sound");
    return;
}
