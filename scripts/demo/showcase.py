"""A shop's search page, which has more than conditions on plain columns."""

import sys

from demo import versus
from race.server import Connection

TABLES = """
CREATE EXTENSION IF NOT EXISTS omega_am_types;
CREATE TABLE brands (id int PRIMARY KEY, name text, country text);
INSERT INTO brands SELECT i, 'brand ' || i, 'country ' || i % 12 FROM generate_series(0, 199) i;
CREATE TABLE products AS
SELECT i AS id, floor(20 * random() ^ 2)::int AS category, floor(200 * random())::int AS brand,
       round((2 + 400 * random() ^ 2)::numeric, 2)::numeric(8, 2) AS price,
       ARRAY['tag ' || floor(8 * random()), 'tag ' || floor(8 + 200 * random() ^ 3)] AS tags,
       md5(i::text) AS title
FROM generate_series(1, {rows}) i
"""
CONTENDERS = {
    "omega": ["CREATE INDEX ON products USING omega (category, brand, price, tags)"],
    "B-trees and GIN": [
        *(f"CREATE INDEX ON products ({name})" for name in ("category", "brand", "price")),
        "CREATE INDEX ON products USING gin (tags)",
    ],
}
QUERIES = {
    "a join": "SELECT country, count(*), avg(price) FROM products"
    " JOIN brands ON brands.id = brand WHERE category < 5 GROUP BY 1",
    "a count by a tag": "SELECT count(*) FROM products WHERE tags @> '{tag 3}' AND price < 100",
    "a facet by tags": "SELECT tag, count(*) FROM products, unnest(tags) tag"
    " WHERE category = 0 GROUP BY 1",
    "a page with its total": "SELECT id, title, count(*) OVER () FROM products"
    " WHERE category < 5 ORDER BY price, id LIMIT 20",
}


def show(connection: Connection, rows: int) -> None:
    connection.execute(TABLES.format(rows=rows))
    connection.execute("VACUUM (ANALYZE, FREEZE) brands, products")
    differing = versus.race(connection, f"A shop with {rows:,} products", CONTENDERS, QUERIES)
    if differing:
        sys.exit(f"Answers differ:\n{QUERIES[differing[0]]}")
    print()
    for name, query in QUERIES.items():
        print(f"{name}: {query}")
