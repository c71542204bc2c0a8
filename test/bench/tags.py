"""A catalogue with tags, attributes and words, against GIN beside B-trees."""

import time
from statistics import geometric_mean

from bench.page import Figures
from bench.star import lacking
from bench.summary import verdict
from bench.turns import least_in_turns
from race.contest import Referee
from race.queries import total
from race.report import Comparison, print_comparisons, print_table, ratio
from race.server import Connection, row

SIZE = 2.5  # a million rows at scale 1
TAGS = 50_000
INSERTED_SHARE = 20

# A tag's rank is uniform on a logarithmic scale, so its frequency falls as Zipf's law has it.
ROWS = f"""
SELECT id, floor(40 * random() ^ 2)::int AS category, floor(300 * random() ^ 2)::int AS brand,
       floor(100 * exp(6 * random()))::int AS cents, tags,
       jsonb_build_object('colour', 'colour' || floor(12 * random() ^ 2),
                          'size', floor(30 * random()), 'eco', random() < 0.2) AS attrs,
       array_to_tsvector(ARRAY(SELECT 'word' || floor(5000 ^ random())
                               FROM generate_series(0, 3 + id % 5))) AS words,
       md5(id::text) AS title
FROM generate_series(1, {{rows}}) id,
     LATERAL (SELECT ARRAY(SELECT DISTINCT 'tag' || floor({TAGS} ^ random())
                           FROM generate_series(0, id % 7))) drawn (tags)
"""
SCALARS = ["category", "brand", "cents"]
SETS = ["tags", "attrs", "words"]
OMEGA, USUAL = "omega", "GIN and B-trees"
RIVALS_INDEXES = {OMEGA: ", ".join(f"by_{name}" for name in SCALARS + SETS), USUAL: "omega"}


def facet(condition: str) -> str:
    return (
        f"SELECT tag, count(*) FROM t, unnest(tags) tag WHERE {condition}"
        " GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20"
    )


FACETS = {
    "tags of a large category": facet("category = 0"),
    "tags of a small category": facet("category = 30"),
    "tags in a range of prices": facet("cents BETWEEN 500 AND 5000"),
    "tags beside a common tag": facet("category < 10 AND tags @> '{tag2}'"),
}
OTHERS = {
    "count of two tags": "SELECT count(*) FROM t WHERE tags @> '{tag1, tag3}'",
    "count of a rare tag": "SELECT count(*) FROM t WHERE tags @> '{tag40000}'",
    "colours of a category": "SELECT attrs ->> 'colour', count(*) FROM t WHERE category = 1"
    """ AND attrs @> '{"eco": true}' GROUP BY 1""",
    "brands for a word": "SELECT brand, count(*) FROM t WHERE words @@ 'word2 & !word1' GROUP BY 1",
    "page: the cheapest with a tag": "SELECT id, title FROM t"
    " WHERE category = 3 AND tags && '{tag20, tag21}' ORDER BY cents, id LIMIT 24",
}


def omega_on(columns: list[str]) -> str:
    return f"USING omega ({', '.join(columns)})"


def race(connection: Connection, title: str, queries: dict[str, str]) -> str:
    referee = Referee(connection)

    def measure(name: str) -> list[float]:
        with lacking(connection, RIVALS_INDEXES[name]):
            return [referee.time(name, [total(query)]) for query in queries.values()]

    times = least_in_turns(measure, [OMEGA, USUAL])
    lines = [Comparison(name, ours, [theirs]) for name, ours, theirs in zip(queries, *times)]
    gain = ratio(geometric_mean(one.advantage for one in lines))
    print_comparisons(f"tags: {title}; {gain} in the geometric mean", [OMEGA, USUAL], lines)
    return verdict(lines)


def burden(connection: Connection, method: str, rows: int) -> tuple[float, float]:
    """An index's size in megabytes, and the microseconds of an insert into a table with only it."""
    inserted = max(1, rows // INSERTED_SHARE)
    connection.execute(f"CREATE INDEX tried ON copy {method}")
    size = row(connection, "SELECT pg_relation_size('tried')")[0] / 2**20

    def measure(_: None) -> list[float]:
        with connection.transaction(force_rollback=True):
            start = time.perf_counter()
            connection.execute(f"INSERT INTO copy SELECT * FROM t LIMIT {inserted}")
            # GIN puts new entries in a list, and leaves some of its work for later.
            if "gin" in method:
                connection.execute("SELECT gin_clean_pending_list('tried')")
            return [(time.perf_counter() - start) / inserted * 1e6]

    [[microseconds]] = least_in_turns(measure, [None])
    connection.execute("DROP INDEX tried")
    connection.execute("VACUUM copy")
    return size, microseconds


def burdens(connection: Connection, rows: int) -> None:
    connection.execute("CREATE TABLE copy AS TABLE t")
    plain_size, plain_time = burden(connection, omega_on(SCALARS), rows)
    _, bare_time = burden(connection, "(id) WHERE false", rows)
    lines = []
    for column in SETS:
        size, insert = burden(connection, omega_on([*SCALARS, column]), rows)
        gin_size, gin_insert = burden(connection, f"USING gin ({column})", rows)
        figures = size - plain_size, gin_size, insert - plain_time, gin_insert - bare_time
        lines.append([column, *(f"{figure:.1f}" for figure in figures)])
    print_table(
        "tags: what a column adds to omega, and what its GIN index adds to the table",
        ["column", "omega, MB", "GIN, MB", "omega, µs an insert", "GIN, µs an insert"],
        lines,
    )
    connection.execute("DROP TABLE copy")


def facets(connection: Connection, rows: int) -> Figures:
    """The queries alone. The table stays behind as t."""
    rows = round(rows * SIZE)
    connection.execute(
        "CREATE EXTENSION IF NOT EXISTS omega_am_types; DROP TABLE IF EXISTS t;"
        f" SELECT setseed(0.5); CREATE TABLE t AS {ROWS.format(rows=rows)};"
        f" CREATE INDEX omega ON t {omega_on(SCALARS + SETS)}"
    )
    for name in SCALARS + SETS:
        method = "gin" if name in SETS else "btree"
        connection.execute(f"CREATE INDEX by_{name} ON t USING {method} ({name})")
    connection.execute("VACUUM (ANALYZE, FREEZE) t")
    return {
        "tags_rows": f"{rows:,}",
        "tags_facets": race(connection, f"facets of {rows:,} products with {TAGS:,} tags", FACETS),
        "tags_others": race(connection, "other searches", OTHERS),
    }


def tags(connection: Connection, rows: int) -> Figures:
    figures = facets(connection, rows)
    burdens(connection, round(rows * SIZE))
    connection.execute("DROP TABLE t")
    return figures
