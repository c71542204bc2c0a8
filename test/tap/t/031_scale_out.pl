# Shards behind postgres_fdw, and a logical subscriber.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(scan_kinds wrong_rows);
use Omega::Test qw(start_node sql methods is_tree is_silent check_sql);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $COLUMNS = '(id int NOT NULL, a int, b int)';
my $ROWS =
  'SELECT id, abs(hashint4(id)) % 1000 AS a, abs(hashint4(-id)) % 1000 AS b FROM generate_series(1, 20000) id';
my $CONDITION = 'a BETWEEN 100 AND 120 AND b IN (1, 2, 3, 500, 501, 502, 503, 504)';

my @shards = map {
    start_node("shard_$_", allows_streaming => 'logical',
        conf => "wal_retrieve_retry_interval = 100ms\nsession_preload_libraries = auto_explain")
} 0, 1;
my $front = start_node('front');
sql($front, 'CREATE EXTENSION postgres_fdw');
while (my ($number, $shard) = each @shards) {
    my ($host, $port) = ($shard->host, $shard->port);
    sql(
        $front,
        "CREATE SERVER shard_$number FOREIGN DATA WRAPPER postgres_fdw
         OPTIONS (host '$host', port '$port', dbname 'postgres', batch_size '1000',
                  options '-c auto_explain.log_min_duration=0')",
        "CREATE USER MAPPING FOR CURRENT_USER SERVER shard_$number"
    );
}

my @methods = methods($front);
shards_answer($_) for @methods;
shards_group_and_sort($_) for @methods;
subscriber_follows(@shards);

done_testing();

sub shards_answer {
    my ($method) = @_;
    sql($front, "CREATE TABLE $method $COLUMNS PARTITION BY HASH (id)");
    while (my ($number, $shard) = each @shards) {
        sql($shard, "CREATE TABLE $method $COLUMNS",
            "CREATE INDEX ${method}_index ON $method USING $method (a, b)");
        sql(
            $front, "CREATE FOREIGN TABLE ${method}_$number PARTITION OF $method
                     FOR VALUES WITH (MODULUS 2, REMAINDER $number) SERVER shard_$number OPTIONS (table_name '$method')"
        );
    }
    sql($front, "INSERT INTO $method $ROWS");
    sql($_, "VACUUM ANALYZE $method") for @shards;

    is(
        sql($front, "SELECT * FROM $method WHERE $CONDITION ORDER BY id"),
        sql($front, "SELECT * FROM ($ROWS) r WHERE $CONDITION ORDER BY id"),
        "$method: the shards give the right rows"
    );
    ok(
        $_->poll_query_until(
            'postgres', "SELECT idx_scan > 0 FROM pg_stat_user_indexes WHERE relname = '$method'"
        ),
        "$method: the conditions reach the index of " . $_->name
    ) for @shards;

    # postgres_fdw pushes down an aggregate only if its group lies in one shard, so each is asked by name.
    my $counts = join ' UNION ALL ',
      map { "SELECT count(*) FROM ${method}_$_ WHERE $CONDITION" } keys @shards;
    is(
        sql($front, "SELECT sum(count) FROM ($counts) c"),
        sql($front, "SELECT count(*) FROM ($ROWS) r WHERE $CONDITION"),
        "$method: the shards count rightly"
    );
    my @pushed =
      sql($front, "EXPLAIN (VERBOSE) $counts") =~ /Remote SQL: SELECT count\(\*\) .* WHERE/g;
    return is(scalar @pushed, 2, "$method: each shard does its own counting");
}

# Checks the answer, and by the shards' logs how they found it.
sub is_pushed {
    my ($method, $query, $plan, $shards, $name) = @_;
    my @offsets = map { -s $_->logfile } @shards;
    my $found = sql($front, 'SET enable_partitionwise_aggregate = on', $query =~ s/TABLE/${method}_by_a/gr);
    my $whole = "($ROWS) r";
    is($found, sql($front, $query =~ s/TABLE_0/(SELECT * FROM $whole WHERE a < 500) r/r =~ s/TABLE/$whole/r), "$method: $name: the answer");
    return is(scalar(grep { slurp_file($shards[$_]->logfile, $offsets[$_]) =~ $plan } keys @shards), $shards, "$method: $name: the shards' plans");
}

# A group is pushed down if it lies in one shard, and a LIMIT if only one shard is asked.  An order always is.
sub shards_group_and_sort {
    my ($method) = @_;
    my $table = "${method}_by_a";
    sql($front, "CREATE TABLE $table $COLUMNS PARTITION BY RANGE (a)");
    while (my ($number, $shard) = each @shards) {
        my ($low, $high) = (500 * $number, 500 * ($number + 1));
        sql($shard, "CREATE TABLE $table AS SELECT * FROM ($ROWS) r WHERE a >= $low AND a < $high",
            "CREATE INDEX ON $table USING $method (a, b)", "VACUUM ANALYZE $table");
        sql($front, "CREATE FOREIGN TABLE ${table}_$number PARTITION OF $table
                     FOR VALUES FROM ($low) TO ($high) SERVER shard_$number OPTIONS (table_name '$table')");
    }
    sql($front, "ANALYZE $table");

    is_pushed($method, 'SELECT a, count(*), avg(b) FROM TABLE WHERE b < 900 GROUP BY a ORDER BY a', qr/Omega Aggregate/, 2, 'groups by the partition key');
    is_pushed($method, 'SELECT b / 100, sum(a) FROM TABLE_0 GROUP BY 1 ORDER BY 1', qr/Omega Aggregate/, 1, 'groups of one shard');
    if (is_tree($method)) {
        is_pushed($method, 'SELECT b, id FROM TABLE WHERE a > 100 ORDER BY b DESC, id LIMIT 20', qr/Order By: b DESC/, 2, 'a first page');
        is_pushed($method, 'SELECT b, id FROM TABLE_0 WHERE a > 100 ORDER BY b DESC, id LIMIT 20', qr/Limit.*Order By: b DESC/s, 1, 'a first page of one shard');
    }
    sql($_, "DROP TABLE $table") for $front, @shards;
    return;
}

# The subscriber has the indexes during the first copy, and through the changes that follow.
sub subscriber_follows {
    my ($publisher, $subscriber) = @_;
    my $connection = $publisher->connstr('postgres');
    sql($publisher, (map { "ALTER TABLE $_ ADD PRIMARY KEY (id)" } @methods),
        'CREATE PUBLICATION everything FOR ALL TABLES');
    sql(
        $subscriber,
        (map { ("TRUNCATE $_", "ALTER TABLE $_ ADD PRIMARY KEY (id)") } @methods),
        "CREATE SUBSCRIPTION everything CONNECTION \$\$$connection\$\$ PUBLICATION everything"
    );
    $subscriber->wait_for_subscription_sync($publisher, 'everything');
    sql(
        $publisher,
        map {
            ("UPDATE $_ SET a = b WHERE a < 100", "DELETE FROM $_ WHERE b > 900",
                "INSERT INTO $_ SELECT -id, b, a FROM $_ WHERE a < 200")
        } @methods
    );
    $publisher->wait_for_catchup('everything');

    for my $method (@methods) {
        my $query = "SELECT count(*), sum(id) FROM $method WHERE a < 50";
        is(sql($subscriber, $query), sql($publisher, $query),
            "$method: the subscriber has the publisher's rows");
        is_silent(
            $subscriber,
            [ wrong_rows($method, 'a < 50', [ scan_kinds(0) ]), check_sql("${method}_index") ],
            "$method: the subscriber's index finds them"
        );
    }
    return;
}
