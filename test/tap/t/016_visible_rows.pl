# The bits that a connection keeps of heap pages that are not all-visible.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(wrong_rows);
use Omega::Test qw(start_node start_standby sql session literal explained);
use Test::More;

my $primary = start_node('primary', allows_streaming => 1);
my $standby = start_standby($primary, 'standby');
my $COUNT = 'SELECT count(*) FROM subject t WHERE a < 500';
my $WRONG = wrong_rows('subject', 'a < 500', [qw(count index-only)]);

create_subject(q{});
my $pages = sql($primary, q{SELECT pg_relation_size('subject') / 8192});
my $reader = session($primary);
is(pages_visited($reader), $pages, 'a count visits each heap page once');
is(pages_visited($reader), 0, 'the next visits none');
cmp_ok(explained($primary, 'count', $COUNT, 'Heap Fetches'), '<', 10, 'and fetches hardly a row');

for my $change (
    'DELETE FROM subject WHERE id % 7 = 0',
    'UPDATE subject SET other = other + 1 WHERE id % 5 = 0',
    'UPDATE subject SET a = 999 - a WHERE id % 11 = 0',
    'BEGIN; DELETE FROM subject WHERE id % 3 = 0; ROLLBACK',
    'VACUUM subject; INSERT INTO subject SELECT i, i % 1000, 0 FROM generate_series(1, 3000) i',
    'CLUSTER subject USING subject_index',
    'TRUNCATE subject; INSERT INTO subject SELECT i, i % 700, 0 FROM generate_series(1, 9000) i'
  )
{
    is_right($reader, "before $change");
    sql($primary, $change);
}
is_right($reader, 'after the last change');

# A commit changes no page, so the LSN cannot show it.
my $writer = session($primary);
$writer->query_safe('BEGIN; DELETE FROM subject WHERE id % 2 = 0; INSERT INTO subject VALUES (0, 0, 0)');
is_right($reader, 'while a transaction is open');
$writer->query_safe('COMMIT');
is_right($reader, 'once it has committed');

$writer->query_safe('BEGIN; SELECT FROM subject FOR KEY SHARE; SAVEPOINT s; UPDATE subject SET a = 0; RELEASE s');
is_right($reader, 'while rows are both locked and updated');
$writer->query_safe('COMMIT');
is_right($reader, 'once that has committed');

create_subject(q{});
my $before = sql($primary, $COUNT);
$reader->query_safe("BEGIN; SELECT force_scan('count'); DECLARE earlier CURSOR FOR $COUNT");
sql($primary, 'DELETE FROM subject WHERE id % 2 = 0');
is_right($reader, 'a new snapshot beside a cursor');
is($reader->query_safe('FETCH earlier'), $before, 'the older snapshot does not take the bits of the newer');

$reader->query_safe('SAVEPOINT s; DELETE FROM subject WHERE id % 3 = 0');
is_right($reader, 'after its own delete');
$reader->query_safe('ROLLBACK TO s');
is_right($reader, 'after undoing it');
$reader->query_safe('COMMIT');

create_subject('UNLOGGED');
is_right($reader, 'an unlogged table');
sql($primary, 'DELETE FROM subject WHERE id % 2 = 0');
is_right($reader, 'whose LSNs show no change');

create_subject(q{}, 300_000);
is(sql($primary, q{SET work_mem = '64kB'}, $WRONG, $WRONG, <<'SQL'), 't', 'the bits stay within work_mem');
SELECT max(total_bytes) <= 80000 FROM pg_backend_memory_contexts WHERE name = 'omega_am visible rows'
SQL

create_subject(q{});
$primary->wait_for_catchup($standby);
my $replica_reader = session($standby);
is_right($replica_reader, 'on a standby');
sql($primary, 'DELETE FROM subject WHERE id % 2 = 0');
$primary->wait_for_catchup($standby);
is_right($replica_reader, 'on a standby, after replay');

$_->quit for $reader, $writer, $replica_reader;
done_testing();

sub create_subject {
    my ($persistence, $rows) = @_;
    sql($primary, 'DROP TABLE IF EXISTS subject',
        "CREATE $persistence TABLE subject (id int, a int, other int) WITH (fillfactor = 90)",
        'INSERT INTO subject SELECT i, i * 7 % 1000, 0 FROM generate_series(1, ' . ($rows // 20_000) . ') i',
        'CREATE INDEX subject_index ON subject USING omega (a, id)',
        'ANALYZE subject');
    return;
}

sub pages_visited {
    my ($session) = @_;
    return $session->query_safe(q{SELECT explained('count', } . literal($COUNT) . q{, 'Heap Pages Visited')});
}

# The second time, the scans use what they left the first time.
sub is_right {
    my ($session, $name) = @_;
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    return is($session->query_safe("$WRONG; $WRONG; SELECT 'done'"), 'done', $name);
}
