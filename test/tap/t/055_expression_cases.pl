# Buckets, wrapped conditions, indexed expressions and durations, as tools spell them and where they are easily wrong.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql load_sql literal error_of is_silent force_sql);
use Test::More;

my $node = start_node('expression_cases');
load_sql($node, 'aggregates.sql');
sql($node, <<'SQL');
CREATE TABLE facts AS
SELECT id, at, at AT TIME ZONE 'UTC' AS stamp, at::date AS day, at + (id % 50 - 5) * interval '97 min' AS closed, nullif(id % 201 - 100, 77) AS x,
       ((id % 2001 - 1000) / 40.0)::numeric(8, 3) AS price, (id % 401 - 200) / 8::float8 AS f, (ARRAY['Red', 'red', 'Blue', NULL])[id % 4 + 1] AS word,
       jsonb_build_object('material', CASE WHEN id % 100 = 0 THEN repeat('long', 200) || id % 3 ELSE 'm' || id % 5 END) AS attrs
FROM (SELECT row_number() OVER ()::int AS id, start + i * interval '7 min 30 s' + (i % 3 - 1) * interval '1 us' AS at
      FROM unnest('{2018-11-02, 2018-02-16, 2011-12-28, 2024-10-04, 2024-10-25, 2024-03-29}'::timestamptz[]) start, generate_series(0, 799) i) times;
INSERT INTO facts (id, at, stamp, day, price, f)
VALUES (-1, 'infinity', 'infinity', 'infinity', 'NaN', 'NaN'), (-2, '-infinity', '-infinity', '-infinity', 0, '-0'), (-3, NULL, NULL, NULL, NULL, NULL);
CREATE INDEX ON facts USING omega (at, stamp, day, x, price, f, word, (attrs ->> 'material')) INCLUDE (id, closed);
ALTER TABLE facts SET (autovacuum_enabled = off);
CALL expect_few_groups('facts');
VACUUM facts;

-- One of the counts that EXPLAIN ANALYZE shows.
CREATE FUNCTION counted(name text, query text, kind text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM force_scan(kind);
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, format('strict $.** ? (!exists (@."Subplan Name"))."%s"', name)::jsonpath);
END $$
SQL

my @BUCKETS = (
    q{date_trunc('day', at AT TIME ZONE 'ZONE')}, q{date_trunc('day', at, 'ZONE')}, q{date_trunc('hour', at)}, q{timezone('ZONE', at)::date},
    q{date_trunc('day', stamp AT TIME ZONE 'UTC' AT TIME ZONE 'ZONE')}, q{date_trunc('week', stamp::timestamptz AT TIME ZONE 'ZONE') AT TIME ZONE 'ZONE'},
    q{date_trunc('hour', stamp AT TIME ZONE 'ZONE')}, q{date_trunc('week', at + interval '1 day')::timestamptz + interval '-1 day'},
    'floor(extract(epoch FROM at) / 7200) * 7200', q{to_timestamp(floor(date_part('epoch', at) / 86400) * 86400)}, 'at::date', 'extract(year FROM at)');
my @ONLY_KEYS = (
    q{to_char(at, 'YYYY-MM')}, q{to_char(at AT TIME ZONE 'ZONE', 'Dy HH24')}, 'extract(dow FROM at)', 'extract(year FROM at) * 100 + extract(month FROM at)',
    q{date_trunc('day', at) - (extract(isodow FROM at) || ' days')::interval}, q{coalesce(to_char(stamp, 'Mon'), 'never')});
my @NUMBERS = ('x / 10', 'floor(x / 10.0)', 'round(price)', 'ceil(price / -3)', 'floor(f * -0.5)', 'x * -3', '5 - x', 'trunc(f)', 'width_bucket(x, 50, -50, 4)');

for my $state ('vacuumed', 'not vacuumed') {
    for my $zone (qw(America/Sao_Paulo Australia/Lord_Howe Pacific/Apia Europe/Berlin)) {
        my @keys = map { s/ZONE'/$zone'/gr } @BUCKETS, @ONLY_KEYS;
        my $id = { 'America/Sao_Paulo' => 420, 'Australia/Lord_Howe' => 2720, 'Pacific/Apia' => 2070, 'Europe/Berlin' => 3595 }->{$zone};
        is_silent($node, [ "SET TimeZone = '$zone'", (map { few_evaluations($_) } @keys), map { prunes($_, $id) } @keys[ keys @BUCKETS ] ], "$state: $zone");
    }
    is_silent($node, [ map { (same_groups("($_)::text"), prunes($_, 333)) } @NUMBERS ], "$state: numbers below zero, negative factors and NaN");
    is_silent($node, [ map { same_groups($_) } 'x::bool', 'x = 5', q{stamp::time + interval '5 hours' < '03:00'}, q{(stamp + interval '1 month')::date} ],
        "$state: functions that only seem to keep order");
    is_silent($node, [ map { same_rows($_) } q{stamp AT TIME ZONE 'Europe/Berlin' >= '2024-03-31 01:15Z'}, q{at AT TIME ZONE 'Europe/Berlin' < '2024-10-27 02:30'},
        q{at::date BETWEEN '2018-11-03' AND '2018-11-04'}, q{at::date IN ('2018-11-03', '2024-10-26', NULL)}, q{at::date NOT IN ('2018-11-03', NULL)},
        q{NOT at::date = ANY ('{}')}, q{at::date <> ALL ('{}')}, q{(x / 10 = 3) IS NULL}, q{x / 10 = 3 OR at::date = 'infinity'}, 'price * 2 > 40', 'x * 1000 > 0' ],
        "$state: conditions");
    is_silent($node, [ map { agrees("SELECT x / 50, $_ FROM facts t WHERE id > 0 GROUP BY 1") }
        'sum(closed - at), avg(closed - at), min(closed - at), max(at - closed), count(closed - at)', q{sum(day - date '2020-01-01'), avg(closed::date - day)},
        q{avg(closed - at) FILTER (WHERE closed - at > '36 hours'), sum(closed - at) FILTER (WHERE false)},
        q{sum(CASE WHEN x > 0 THEN closed - at ELSE interval '0' END), avg(coalesce(nullif(closed, at), '2025-01-01') - at)},
        q{avg(extract(epoch FROM closed - at)), max(date_part('epoch', closed - at))} ], "$state: durations");
    is_silent($node, [ map { agrees("SELECT $_") } q{attrs ->> 'material', count(*) FROM facts t GROUP BY 1}, q{max(attrs ->> 'material'), sum(length(attrs ->> 'material')) FROM facts t} ],
        "$state: an indexed expression with inexact values");
    sql($node, 'UPDATE facts SET x = 2147483647 WHERE id % 97 = 0', 'DELETE FROM facts WHERE id % 97 = 0', 'UPDATE facts SET price = -price WHERE id % 11 = 0');
}

# Infinite differences are errors before PostgreSQL 17, and values from then on.
is_silent($node, [ map { agrees("SELECT id < 0, $_ FROM facts t WHERE id <> -2 GROUP BY 1") } q{sum(at - '2020-01-01')}, q{avg('2020-01-01' - at)}, q{sum(day - '2020-01-01')} ],
    'infinite differences');
is(evaluated('SELECT avg(closed - at), sum(coalesce(x, 0)) FROM facts t WHERE id > 0'), 0, 'differences and coalesce() run on arrays');
is(evaluated(q{SELECT count(*) FROM facts t WHERE lower(word) = 'red'}), 4, 'a function of few values is evaluated once for each');
like(sql($node, q{SELECT outcome('SELECT id FROM facts t WHERE x * 100000000 = 0', 'index')}), qr/out of range/, 'a visible row overflows although it cannot match');
is(sql($node, q{SELECT outcome('SELECT count(*) FROM facts t WHERE id < 0 GROUP BY CASE WHEN at = ''2001-01-01'' THEN (at + 1 / (SELECT 0) * interval ''1 day'')::date END', 'aggregate')}),
    '{(3)}', 'an argument in a branch that no row takes is not evaluated');

my $BY_PARAMETERS = q{SELECT date_trunc($1, at AT TIME ZONE $2), at::date, count(*) FROM facts t WHERE date_trunc($1, at) > '2018-11-04' GROUP BY 1, 2 ORDER BY 1, 2};
my @executions = map { ("SET TimeZone = '$_->[0]'", "EXECUTE buckets('$_->[1]', '$_->[2]')") } [qw(UTC day Pacific/Apia)], [qw(America/Sao_Paulo hour Asia/Kathmandu)];
my @prepared = ('SET plan_cache_mode = force_generic_plan', "PREPARE buckets(text, text) AS $BY_PARAMETERS");
is(sql($node, q{BEGIN; SELECT force_scan('aggregate')}, @prepared, @executions), sql($node, q{BEGIN; SELECT force_scan('sequential')}, @prepared, @executions),
    'units and zones as parameters, after SET TimeZone');
like(sql($node, q{BEGIN; SELECT force_scan('aggregate')}, @prepared, q{EXPLAIN ANALYZE EXECUTE buckets('day', 'UTC')}),
    qr/Rows Evaluated Singly: \d\d?\n.*Omega Scan/s, 'which make buckets, and prune');
is_silent($node, [ agrees(q{SELECT n, (SELECT sum(x) FROM facts t WHERE at::date = date '2018-11-02' + n / 2) FROM generate_series(0, 5) n}) ], 'rescans');

my @WORKERS = map { "SET $_" } 'max_parallel_workers_per_gather = 2',
  map { "$_ = 0" } qw(parallel_leader_participation parallel_setup_cost parallel_tuple_cost min_parallel_index_scan_size min_parallel_table_scan_size);
my $days = 'SELECT at::date, count(*) FROM facts t GROUP BY 1';
like(sql($node, @WORKERS, 'BEGIN', force_sql('aggregate', $days), "EXPLAIN ANALYZE $days"), qr/Workers Launched: [12].*Rows Evaluated Singly: [1-9]/s,
    'EXPLAIN counts the evaluations of workers');

for my $key (q{date_trunc('day', at AT TIME ZONE 'Asia/Tokyo')}, 'floor(extract(epoch FROM at) / 86400) * 86400', q{to_char(at, 'YYYY-MM')}, 'floor(n / 250.0)') {
    sql($node, <<'SQL') if $key =~ /Tokyo/;
CREATE TABLE visits AS SELECT timestamptz '2024-01-01' + id * interval '97 min' AS at, id AS n FROM generate_series(1, 9000) id;
CREATE INDEX ON visits USING omega (at, n);
VACUUM ANALYZE visits
SQL
    my ($expected, $found) = sql($node, "EXPLAIN ANALYZE SELECT count(*) FROM visits GROUP BY $key") =~ /Omega Aggregate.*? rows=(\d+).* rows=(\d+)/;
    ok($found && $expected < 2 * $found && $found < 2 * $expected, "the planner foresees the groups of $key");
}
my ($narrow, $wide) = map { sql($node, "EXPLAIN SELECT ctid FROM visits WHERE $_") } q{at::date = '2024-05-05'}, 'extract(millennium FROM at) = 3';
like($narrow, qr/Omega Scan/, 'the planner searches for a day');
unlike($wide, qr/Omega Scan/, 'but not for an equality that all rows meet');

# The hidden rows have values on which the functions fail, or that the index does not hold exactly.
sql($node, <<'SQL');
CREATE FUNCTION loud(word text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    ASSERT current_user <> 'reader' OR word NOT LIKE 'secret%', 'saw a hidden row';
    RETURN word;
END $$;
CREATE TABLE guarded AS
SELECT id, id % 2 = 0 AS hidden, CASE WHEN id % 2 = 0 THEN 2147483647 - id ELSE id END AS x,
       CASE WHEN id % 2 = 0 THEN 'secret' ELSE 'open' END || repeat('x', CASE WHEN id % 100 < 2 THEN 900 ELSE id % 3 END) AS word
FROM generate_series(1, 2000) id;
CREATE INDEX ON guarded USING omega (x, loud(word)) INCLUDE (id, hidden);
VACUUM ANALYZE guarded;
CREATE ROLE reader;
GRANT SELECT ON guarded TO reader;
ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
CREATE POLICY shown ON guarded USING (hidden::text = 'false' AND x::text <> '')
SQL
my @GUARDED = ('SELECT loud(word), count(*) FROM guarded t GROUP BY 1', q{SELECT count(*) FROM guarded t WHERE length(loud(word)) > 5 AND x * 1000 > 7});
is_silent($node, [ 'SET ROLE reader', map { agrees($_) } @GUARDED ], 'no function meets a hidden row');
like(sql($node, 'SET ROLE reader', q{BEGIN; SELECT force_scan('aggregate')}, 'EXPLAIN ANALYZE SELECT count(*) FROM guarded WHERE x * 1000 = 7000'),
    qr/Index Scan .*actual .*rows=2000\b/, 'a condition that is not leakproof does not prune');
is(evaluated($GUARDED[0], 'SET ROLE reader'), 20, 'EXPLAIN counts only the inexact rows that are shown');

sql($node, 'REVOKE EXECUTE ON FUNCTION loud FROM PUBLIC');
like(error_of($node, 'SET ROLE reader', "SELECT outcome('$GUARDED[0] LIMIT 0', 'aggregate')"), qr/permission denied for function loud/,
    'an indexed expression needs the right to its functions');
is(error_of($node, 'BEGIN', force_sql('aggregate', 'SELECT loud(word) FROM guarded t WHERE NOT hidden GROUP BY 1'),
        'DECLARE opened CURSOR FOR SELECT loud(word) FROM guarded t WHERE NOT hidden GROUP BY 1', 'SET ROLE reader', 'FETCH ALL opened'),
    q{}, 'but not at FETCH');

done_testing();

sub agrees {
    my ($query) = @_;
    return 'SELECT wrong_groups(' . literal($query) . ')';
}

sub evaluated {
    my ($query, @settings) = @_;
    return sql($node, @settings, q{SELECT counted('Rows Evaluated Singly', } . literal($query) . q{, 'aggregate')});
}

sub same_groups {
    my ($key) = @_;
    return agrees("SELECT $key, count(*), sum(id) FROM facts t WHERE id <> -1 OR f = 'NaN' GROUP BY 1");
}

# Of 4,800 rows in some 600 hours.
sub few_evaluations {
    my ($key) = @_;
    my $query = literal("SELECT $key, count(*) FROM facts t WHERE id > 0 GROUP BY 1");
    return (same_groups($key), "SELECT $query WHERE (counted('Rows Evaluated Singly', $query, 'aggregate') < 800) IS NOT TRUE");
}

sub same_rows {
    my ($condition) = @_;
    my $query = literal("SELECT id FROM facts t WHERE $condition");
    return "SELECT $query WHERE outcome($query, 'index') <> outcome($query, 'sequential')";
}

sub prunes {
    my ($expression, $id) = @_;
    my $condition = "$expression = (SELECT $expression FROM facts WHERE id = $id)";
    my $query = literal("SELECT id FROM facts t WHERE $condition");
    return (same_rows($condition), same_rows($condition =~ s/ = [(]/ >= (/r),
        "SELECT $query WHERE (counted('Rows Removed by Filter', $query, 'index') < 100) IS NOT TRUE");
}
