# Functions and types that change under an index whose file stays.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(new_node sql);
use Test::More;

my $node = new_node('definitions');
$node->start;
sql($node, 'CREATE EXTENSION IF NOT EXISTS omega_am; CREATE EXTENSION IF NOT EXISTS omega_am_types');

sql($node, <<'SQL');
CREATE FUNCTION label(int) RETURNS text IMMUTABLE RETURN 'old label ' || $1;
CREATE TABLE labelled AS SELECT generate_series(1, 5) AS n;
CREATE INDEX labels ON labelled USING omega (label(n));
CREATE OR REPLACE FUNCTION label(int) RETURNS text IMMUTABLE RETURN 'new label ' || $1;
SQL
my (undef, undef, $error) = $node->psql('postgres', q{SELECT omega_am_check('labels', true)});
like($error, qr/has an entry with another key/, 'the check finds a value that its dictionary lacks');
is(sql($node, q{SELECT entries FROM omega_am_dictionaries('labels')}), 5, 'and does not add it');

like(sql($node, <<'SQL'), qr/\AIndex Only Scan using covering .*\n4294967291[|]-294967296[|]1259\z/s, 'included columns survive a change of type');
CREATE TABLE retyped (k int, a int, b oid, c regclass);
INSERT INTO retyped VALUES (1, -5, 4000000000, 'pg_class');
CREATE INDEX covering ON retyped USING omega (k) INCLUDE (a, b, c);
ALTER TABLE retyped ALTER a TYPE regclass, ALTER b TYPE int, ALTER c TYPE oid;
INSERT INTO retyped VALUES (2, 1, 2, 3);
DO 'BEGIN PERFORM omega_am_check(''covering'', true); END';
VACUUM retyped;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN SELECT a, b, c FROM retyped WHERE k = 1;
SELECT a, b, c FROM retyped WHERE k = 1;
SQL

# A connection sorts a dictionary once it has searched it a few times.
my $searches = "SELECT count(*) FROM pairs WHERE p = ROW(1, 2)::pair;\n" x 8;
like(sql($node, <<"SQL"), qr/\n20\n.*pairs_p_idx.*\n60\z/s, 'rows are found after their type has lost an attribute');
CREATE TYPE pair AS (x int, y int);
CREATE TABLE pairs AS SELECT ROW(i % 3, i % 5)::pair AS p FROM generate_series(1, 300) i;
CREATE INDEX ON pairs USING omega (p);
SET enable_seqscan = off;
$searches
ALTER TYPE pair DROP ATTRIBUTE x;
EXPLAIN SELECT count(*) FROM pairs WHERE p = ROW(2)::pair;
SELECT count(*) FROM pairs WHERE p = ROW(2)::pair;
SQL

done_testing();
