# omega_am_advise(): what it proposes, what it refuses, and what it must not do or show.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql error_of literal);
use Test::More;

my $node = start_node('adviser', conf => "shared_preload_libraries = 'pg_stat_statements'\n");
sql($node, <<'SQL');
CREATE EXTENSION omega_am_types;
CREATE TABLE "Odd ""name" (id int PRIMARY KEY, tenant int, "Sta tus" text, at timestamp, amount int, views int, gone bool,
                           tags text[], attrs jsonb, title text);
INSERT INTO "Odd ""name"
SELECT i, abs(hashint4(i)) % 200, 'state' || i % 5, timestamp '2024-01-01' + abs(hashint4(-i)) % 500000 * interval '1 min', i % 4999, i % 13,
       i % 10 > 0, ARRAY['tag' || i % 7], jsonb_build_object('size', i % 9, 'lot', i % 997, 'bin', i % 101), md5(i::text)
FROM generate_series(1, 60000) i;
CREATE TABLE other (n int);
VACUUM ANALYZE
SQL
my $TABLE = '"Odd ""name"';
my @QUERIES = (
    qq{SELECT * FROM $TABLE WHERE tenant = \$1 ORDER BY at DESC LIMIT 20},
    qq{SELECT "Sta tus", sum(amount) FROM $TABLE WHERE tenant = 7 GROUP BY 1},
    qq{SELECT attrs ->> 'size', count(id) FROM $TABLE WHERE tenant < 100 AND tags @> '{tag1}' GROUP BY 1});

proposes_what_serves();
knows_when_to_stop();
passes_over_statements();
warns_of_hot_updates();
reads_counted_statements();
keeps_secrets();
refuses_bad_arguments();

done_testing();

sub advice_sql {
    my ($columns, @queries) = @_;
    my $list = @queries ? ', ARRAY[' . join(', ', map { literal($_) } @queries) . ']' : q{};
    return "SELECT $columns FROM omega_am_advise(" . literal($TABLE) . "$list)";
}

sub advice {
    my @arguments = @_;
    return sql($node, advice_sql(@arguments));
}

sub proposes_what_serves {
    my ($index, $settings, @rest) = split /\n/, advice('statement', @QUERIES);
    like($index, qr/^CREATE INDEX ON public[.]\Q$TABLE\E USING omega \(tenant, .*INCLUDE \(.*amount.*weights/, 'the tenant comes first, and a sum is included');
    unlike($index, qr/\b(?:id|title)\b/, 'what is only counted or shown is left out');
    like($settings, qr/^ALTER TABLE .*autovacuum_vacuum_scale_factor/, 'the table is to be vacuumed sooner');
    is(scalar @rest, 0, 'and that is all');
    is(advice('statement', @QUERIES), "$index\n$settings", 'the advice is the same each time');
    like(advice('reason', @QUERIES), qr/^Queries [123], [123] and [123] should .* size of about \d+ kB/, 'its reason has the queries and a size');

    my $expected = sql($node, advice_sql('expected_bytes', @QUERIES) . ' LIMIT 1');
    sql($node, $index =~ s/INDEX ON/INDEX advised ON/r, $settings);
    my $ratio = sql($node, q{SELECT pg_relation_size('advised')}) / $expected;
    ok($ratio > 0.5 && $ratio < 2, "which is within a factor of two: $ratio");
    like(sql($node, "EXPLAIN $_"), qr/Omega Aggregate/, "the index serves $_") for @QUERIES[ 1, 2 ];
    like(advice('statement, reason', @QUERIES), qr/\A-- no new index[|].*"advised"[.]\z/, 'after that it asks for nothing more');
    sql($node, q{UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'advised'::regclass});
    like(advice('statement', @QUERIES), qr/^REINDEX INDEX public[.]advised$/m, 'until the index needs a rebuild');
    sql($node, 'DROP INDEX advised');

    sql($node, "CREATE INDEX by_gin ON $TABLE USING gin (attrs)");
    like(advice('statement', qq{SELECT count(*) FROM $TABLE WHERE attrs @> '{"size": 1}'}), qr/omega \(.*attrs/, 'a common element is not left to GIN');
    sql($node, 'DROP INDEX by_gin');
    my ($with_expression) = split /\n/, advice('statement', "SELECT sum(length(title)) FROM $TABLE WHERE tenant = \$1");
    is(error_of($node, 'BEGIN', $with_expression), q{}, "an expression is never included: $with_expression");

    like(advice('statement', map { "SELECT count(*) FROM $TABLE WHERE NOT gone AND $_" } 'tenant = 1', 'amount < 9', q{at > '2024-12-01'}),
        qr/WHERE \(NOT gone\)$/m, 'a rare condition that all queries share becomes a predicate');
    return;
}

sub knows_when_to_stop {
    like(advice('reason', "SELECT * FROM $TABLE WHERE id = 5"), qr/^No index would help: .*already find/, 'a lookup by the key needs no index');
    like(advice('reason', "SELECT * FROM $TABLE"), qr/^No index would help/, 'nor does reading everything');
    like(sql($node, q{SELECT reason FROM omega_am_advise('other', '{TABLE other}')}), qr/has no rows/, 'an empty table gives nothing to go by');
    my $many = qq{SELECT count(*) FROM omega_am_advise('$TABLE', ARRAY(SELECT 'SELECT sum(amount) FROM $TABLE WHERE tenant = ' || g FROM generate_series(1, 1000) g))};
    is(sql($node, $many), 1, 'a thousand queries get one index');
    return like(error_of($node, 'SET statement_timeout = 100', $many), qr/57014/, 'and the advice can be cancelled');
}

sub passes_over_statements {
    sql($node, 'CREATE SEQUENCE calls', q{CREATE FUNCTION loud(int) RETURNS int LANGUAGE sql AS $$SELECT nextval('calls')::int$$});
    my $notices = error_of($node,
        advice_sql('1', 'with time zone $1', 'TABLE other', "DROP TABLE $TABLE", "DELETE FROM $TABLE", "SELECT count(*) FROM $TABLE WHERE loud(tenant) = loud(1)", @QUERIES));
    like($notices, qr/query 1 is passed over because it cannot be planned: syntax error/, 'a statement that cannot be planned gets a notice');
    like($notices, qr/query 2 is passed over because it does not read/, 'and so does one about another table');
    unlike($notices, qr/ERROR/, 'but neither ends the advice');
    return is(sql($node, "SELECT count(*), (SELECT is_called FROM calls) FROM $TABLE"), '60000|f', 'no statement is run');
}

sub warns_of_hot_updates {
    my $update = "UPDATE $TABLE SET views = views + 1 WHERE id = \$1";
    unlike(advice('statement', @QUERIES, $update), qr/views/, 'a column that is often updated is no guess');
    return like(advice('reason', "SELECT tenant, sum(views) FROM $TABLE GROUP BY 1", $update), qr/"views" ends the HOT updates of query 2/,
        'and gets a warning if a query needs it');
}

sub reads_counted_statements {
    like(error_of($node, advice_sql('1')), qr/pg_stat_statements is not available.*HINT: .*CREATE EXTENSION/s, 'without pg_stat_statements, the error says how to get it');
    sql($node, 'CREATE EXTENSION pg_stat_statements', 'SELECT pg_stat_statements_reset()',
        "SELECT date_trunc('day', at), sum(CASE WHEN gone THEN 1 ELSE 0 END) FROM $TABLE WHERE amount = 5 AND at > timestamp '2024-02-01' - interval '1 day' GROUP BY 1");
    like(advice('statement'), qr/USING omega \(amount\b/, 'with it, a query counts though its constants have become parameters');

    sql($node, 'CREATE ROLE tenant', 'CREATE ROLE monitor IN ROLE pg_read_all_stats, pg_read_all_data',
        q{CREATE FUNCTION who() RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$BEGIN RAISE WARNING 'run as %', current_user; RETURN 1; END$$},
        'SELECT pg_stat_statements_reset()', 'SET client_min_messages = error', 'SET ROLE tenant', 'SELECT who()');
    is(join(q{ }, error_of($node, advice_sql('1')) =~ /run as (\w+)/g), 'tenant', 'a counted query is planned as the role that ran it');
    my $messages = error_of($node, 'SET ROLE monitor', advice_sql('1'));
    return ok($messages =~ /of other roles are passed over/ && $messages !~ /run as/, 'or not at all');
}

sub keeps_secrets {
    sql($node, 'CREATE ROLE stranger', 'CREATE ROLE clerk', "GRANT SELECT (tenant, amount) ON $TABLE TO clerk");
    like(error_of($node, 'SET ROLE stranger', advice_sql('1', @QUERIES)), qr/42501: permission denied/, 'the caller must have a right to the table');
    my $own = advice_sql('statement, reason', "SELECT sum(amount) FROM $TABLE WHERE tenant = 3", $QUERIES[1]);
    like(error_of($node, 'SET ROLE clerk', $own), qr/query 2 is passed over .*permission denied/, 'and to all that a query reads');
    unlike(sql($node, 'SET ROLE clerk', $own), qr/Sta tus|views|tags/, 'no other column is named');
    sql($node, "ALTER TABLE $TABLE ENABLE ROW LEVEL SECURITY");
    return like(sql($node, 'SET ROLE clerk', $own), qr/has no rows/, 'hidden rows are not sampled');
}

sub refuses_bad_arguments {
    like(error_of($node, q{SELECT omega_am_advise('calls', '{}')}), qr/42809: "calls" is not a table/, 'a sequence is refused');
    like(error_of($node, q{SELECT omega_am_advise(1, '{}')}), qr/42P01/, 'and so is an unknown relation');
    return like(sql($node, qq{SELECT reason FROM omega_am_advise('$TABLE', '{NULL, ""}')}), qr/none of the queries/, 'NULL and empty queries are nothing');
}
