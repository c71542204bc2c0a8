# omega_am.explain_refusals: each thing that keeps an index from serving a query gets one notice.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql error_of);
use Test::More;

my $node = start_node('refusals');
sql($node, <<'SQL');
CREATE TABLE events (id int PRIMARY KEY, kind int, at int, user_id int, amount int, title text, spot point);
INSERT INTO events SELECT i, i % 20, abs(hashint4(i)) % 1000, i % 700, i % 97, md5(i::text), point(i, i) FROM generate_series(1, 30000) i;
CREATE INDEX events_omega ON events USING omega (kind, at, title) INCLUDE (amount);
CREATE TABLE kinds AS SELECT n AS id, n % 3 AS family FROM generate_series(0, 19) n;
CREATE TABLE partial AS TABLE events;
CREATE INDEX partial_omega ON partial USING omega (at) WHERE kind = 1;
CREATE ROLE reader;
GRANT SELECT ON events TO reader;
ALTER TABLE events ENABLE ROW LEVEL SECURITY;
CREATE POLICY shown ON events USING (kind > 0);
VACUUM ANALYZE
SQL

sub notices {
    my @statements = @_;
    my $query = pop @statements;
    return join "\n", error_of($node, 'SET omega_am.explain_refusals = on', @statements, "EXPLAIN $query") =~ /^.*?(?:NOTICE|ERROR): +\w+: (.*)$/mg;
}

my $MISSING = 'column "user_id" is not in index "events_omega"';
is(notices($_), $MISSING, $_)
  for (
    'SELECT user_id, count(*) FROM events WHERE at < 500 GROUP BY 1',
    'SELECT sum(amount) FROM events WHERE at < 500 AND user_id = 3',
    'SELECT id FROM events WHERE at < 5 AND user_id = 3',
    'SELECT id FROM events WHERE at < 5 ORDER BY user_id LIMIT 5',
    'SELECT DISTINCT ON (user_id) id FROM events WHERE at < 20 ORDER BY user_id, at',
    'SELECT family, sum(user_id) FROM events JOIN kinds k ON k.id = kind GROUP BY 1');

is(notices($_), q{}, "a query that is served gets no notice: $_")
  for (
    'SELECT count(id) FROM events WHERE kind = 1',
    'SELECT kind, sum(amount) FROM events GROUP BY 1',
    'SELECT * FROM events WHERE kind = 1 ORDER BY at LIMIT 5',
    'SELECT family, sum(amount) FROM events JOIN kinds k ON k.id = kind GROUP BY 1',
    'SELECT count(DISTINCT family) FROM events JOIN kinds k ON k.id = kind',
    'SELECT family, count(*) FROM kinds GROUP BY 1');

my %REASONS = (
    'SELECT id FROM events WHERE kind = 1 AND amount = 5' => 'operator =(integer,integer) on included column "amount" is tested on all',
    'SELECT kind, string_agg(at::text, chr(44)) FROM events GROUP BY 1' => 'cannot compute string_agg(text,text)',
    'SELECT count(DISTINCT at), bit_xor(amount) FROM events' => 'cannot compute bit_xor(integer)',
    'SELECT sum(amount * random()) FROM events' => 'calls a volatile function',
    'SELECT * FROM events WHERE id = 7' => 'another index has the rows within a page or two',
    'SELECT * FROM events WHERE at >= 0' => 'expects another plan to cost less',
    'SELECT * FROM partial WHERE at = 3' => 'index "partial_omega" does not narrow the search: the query\'s conditions do not imply its predicate',
    'SELECT sum(amount * family) FROM events JOIN kinds k ON k.id = kind' => 'an aggregate names another table',
    'SELECT family, sum(1 / amount) FROM events JOIN kinds k ON k.id = kind GROUP BY 1' => 'could fail for a row that a join discards',
    'SELECT e.id FROM events e JOIN kinds k ON k.family < kind ORDER BY at LIMIT 5' => 'a join or a grouping may discard');
like(notices($_), qr/\Q$REASONS{$_}\E/, $REASONS{$_}) for sort keys %REASONS;
like(notices('SET ROLE reader', 'SELECT id FROM events WHERE at + 1 = 3'), qr/wait for row security/, 'row security is a reason');
like(notices('SET omega_am.enable_aggregate_scan = off', 'SELECT sum(at) FROM events'), qr/enable_aggregate_scan is off/, 'and so is a setting');
is(error_of($node, 'SELECT sum(user_id) FROM events'), q{}, 'the notices are off by default');

done_testing();
