"""What a search page, a dashboard and a map ask, against indexes that were made for just that."""

import random
import re
from collections.abc import Callable

from bench.workloads import PLACE, Workload, anchors
from race.contest import Contender, btree_each, one_index
from race.queries import Family, Kind, family, total
from race.server import Connection
from race.tables import Table

SIZE = 2.5  # a million rows at scale 1
QUERIES = 8

Questions = dict[tuple[Kind, str], Callable[[], str]]


def families_of(questions: Questions) -> list[Family]:
    return [
        family(kind, name, lambda: total(draw()), QUERIES)
        for (kind, name), draw in questions.items()
    ]


def one_of(*words: str) -> str:
    """SQL for a word, of which the first are the most common."""
    return f"('{{{','.join(words)}}}'::text[])[1 + floor({len(words)} * random() ^ 2)]"


# A model belongs to one make. A car's age drives its mileage up and its price down.
CARS = Table(
    {
        "make": "'Make ' || left(md5(floor(40 * u * u)::text), 5)",
        "model": "'Model ' || left(md5(floor(600 * u * u)::text), 7)",
        "fuel": one_of("petrol", "diesel", "hybrid", "electric", "gas"),
        "region": "'Region ' || floor(90 * random() ^ 1.5)",
        "built": "(2025 - 20 * v)::smallint",
        "kilometres": "(v * 300000 * (0.5 + random()))::int",
        "price": "(60000 * exp(-2.5 * v) * (0.4 + random()))::int",
        "posted": "timestamp '2025-01-01' + (i + 500 * random()) * interval '20 seconds'",
    }
)


def search_families(connection: Connection) -> list[Family]:
    make, model, fuel, region, built, price = (
        anchors(connection, name) for name in ("make", "model", "fuel", "region", "built", "price")
    )
    generator = random.Random(1)

    def ticked(count: int) -> str:
        choices = [
            f"make = {make()}",
            f"fuel = {fuel()}",
            f"region = {region()}",
            f"built >= {built()}",
            f"price <= {price()}",
        ]
        return " AND ".join(generator.sample(choices, count))

    def page(condition: str, order: str) -> str:
        return f"SELECT id, remark FROM t WHERE {condition} ORDER BY {order}, id LIMIT 20"

    rows, counted = "SELECT id, remark FROM t WHERE", "count(*) FROM t WHERE"
    return families_of(
        {
            (Kind.ROWS, "a model, 2 filters"): lambda: f"{rows} model = {model()} AND {ticked(2)}",
            (Kind.ROWS, "a model as typed"): lambda: (
                f"{rows} model LIKE {model()[:10]}%' AND fuel <> {fuel()} AND region = {region()}"
            ),
            (Kind.PAGES, "cheapest, 3 filters"): lambda: page(ticked(3), "price"),
            (Kind.PAGES, "newest, 2 filters"): lambda: page(ticked(2), "posted DESC"),
            (Kind.PAGES, "least driven, 3 filters"): lambda: page(ticked(3), "kilometres"),
            (Kind.PAGES, "after a key"): lambda: page(
                f"make = {make()} AND fuel = {fuel()} AND (price, id) > ({price()}::int, 0)",
                "price",
            ),
            (Kind.AGGREGATES, "number of hits"): lambda: f"SELECT {counted} {ticked(2)}",
            (Kind.AGGREGATES, "facet of models"): lambda: (
                f"SELECT model, {counted} {ticked(2)} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10"
            ),
            (Kind.AGGREGATES, "range of prices"): lambda: (
                f"SELECT min(price), max(price) FROM t WHERE make = {make()} AND fuel = {fuel()}"
            ),
            (Kind.AGGREGATES, "all facets"): lambda: (
                f"SELECT make, fuel, region, built, {counted} {ticked(2)}"
                " GROUP BY GROUPING SETS (make, fuel, region, built, ())"
            ),
            (Kind.PAGES, "a page with its total"): lambda: (
                f"SELECT id, remark, count(*) OVER () FROM t WHERE {ticked(2)}"
                " ORDER BY price, id LIMIT 20"
            ),
            (Kind.AGGREGATES, "models and hits of each make"): lambda: (
                f"SELECT make, count(DISTINCT model), {counted} {ticked(2)} GROUP BY 1"
            ),
            (Kind.AGGREGATES, "median price of each year"): lambda: (
                "SELECT built, percentile_disc(0.5) WITHIN GROUP (ORDER BY price) FROM t"
                f" WHERE {ticked(2)} GROUP BY 1"
            ),
            (Kind.PAGES, "cheapest of each make"): lambda: (
                f"SELECT DISTINCT ON (make) id, remark FROM t WHERE {ticked(2)}"
                " ORDER BY make, price, id"
            ),
        }
    )


REQUESTS = Table(
    {
        "received": "timestamp '2025-01-01' + (i + 50 * u) * interval '5 seconds'",
        "service": "'service ' || floor(30 * v * v)",
        "country": "'country ' || floor(120 * random() ^ 3)",
        "status": one_of("200", "200", "200", "200", "304", "404", "500") + "::smallint",
        "millis": "(5 - (40 + 200 * v) * ln(1 - random()))::int",
        "bytes": "(200 * exp(7 * random()))::int",
    }
)


def dashboard_families(connection: Connection) -> list[Family]:
    service, country, moment = (anchors(connection, n) for n in ("service", "country", "received"))

    def week() -> str:
        end = f"timestamp {moment()}"
        return f"received BETWEEN {end} - interval '7 days' AND {end}"

    return families_of(
        {
            (Kind.ROWS, "a service's failures"): lambda: (
                f"SELECT id, remark FROM t WHERE service = {service()} AND status = 500"
                f" AND {week()}"
            ),
            (Kind.PAGES, "slowest of a week"): lambda: (
                f"SELECT id, remark FROM t WHERE country = {country()} AND {week()}"
                " ORDER BY millis DESC, id LIMIT 10"
            ),
            (Kind.AGGREGATES, "totals of all"): lambda: (
                "SELECT count(*), sum(bytes), max(millis) FROM t"
            ),
            (Kind.AGGREGATES, "services in a week"): lambda: (
                "SELECT service, avg(millis), count(*) FILTER (WHERE status >= 500) FROM t"
                f" WHERE {week()} GROUP BY 1"
            ),
            (Kind.AGGREGATES, "hours of a service"): lambda: (
                "SELECT date_trunc('hour', received), count(*), sum(bytes) FROM t"
                f" WHERE service = {service()} GROUP BY 1"
            ),
            (Kind.AGGREGATES, "histogram of a country"): lambda: (
                f"SELECT millis / 50, count(*) FROM t WHERE country = {country()} GROUP BY 1"
            ),
            (Kind.AGGREGATES, "distinct countries"): lambda: (
                f"SELECT count(DISTINCT country) FROM t WHERE status = 404 AND {week()}"
            ),
            (Kind.AGGREGATES, "subtotals of a week"): lambda: (
                f"SELECT service, status, count(*), sum(bytes) FROM t WHERE {week()}"
                " GROUP BY ROLLUP (service, status)"
            ),
            (Kind.PAGES, "latest failures, with their number"): lambda: (
                f"SELECT id, remark, count(*) OVER () FROM t WHERE status = 500 AND {week()}"
                " ORDER BY received DESC, id LIMIT 20"
            ),
            (Kind.AGGREGATES, "distinct sizes of each day"): lambda: (
                f"SELECT received::date, count(DISTINCT bytes), count(*) FROM t WHERE {week()}"
                " GROUP BY 1"
            ),
            (Kind.AGGREGATES, "95th percentile of each service"): lambda: (
                "SELECT service, percentile_cont(0.95) WITHIN GROUP (ORDER BY millis),"
                f" stddev(millis) FROM t WHERE {week()} GROUP BY 1"
            ),
            (Kind.PAGES, "slowest 3 of each service"): lambda: (
                "SELECT * FROM (SELECT id, remark,"
                " row_number() OVER (PARTITION BY service ORDER BY millis DESC, id) AS place"
                f" FROM t WHERE {week()}) ranked WHERE place <= 3"
            ),
        }
    )


HOMES = Table(
    {
        "geom": f"({PLACE})::geometry",
        "kind": one_of("flat", "house", "room", "cabin", "loft", "boat"),
        "rent": "(300 * exp(2 * random()))::int",
    }
)


def map_families(connection: Connection) -> list[Family]:
    spot, kind, rent = (anchors(connection, name) for name in ("geom::text", "kind", "rent"))

    def in_view(width: float) -> str:
        return f"geom && ST_Expand({spot()}::geometry, {width / 2})"

    return families_of(
        {
            (Kind.ROWS, "in view, 2 filters"): lambda: (
                f"SELECT id FROM t WHERE {in_view(5)} AND kind = {kind()} AND rent <= {rent()}"
            ),
            (Kind.ROWS, "within a distance"): lambda: (
                f"SELECT id FROM t WHERE ST_DWithin(geom, {spot()}::geometry, 0.3)"
            ),
            (Kind.PAGES, "nearest of a kind"): lambda: (
                f"SELECT geom <-> {spot()}::geometry FROM t WHERE kind = {kind()}"
                " ORDER BY 1 LIMIT 10"
            ),
            (Kind.PAGES, "cheapest in view"): lambda: (
                f"SELECT id FROM t WHERE {in_view(30)} ORDER BY rent, id LIMIT 20"
            ),
            (Kind.AGGREGATES, "legend of a view"): lambda: (
                f"SELECT kind, count(*), avg(rent) FROM t WHERE {in_view(30)} GROUP BY 1"
            ),
        }
    )


def covering(table: Table, *keys: str) -> Contender:
    """A B-tree for each list of keys, which includes all the other columns."""
    others = [[name for name in table.columns if name not in re.split(",? ", one)] for one in keys]
    indexes = [f"btree ({one}) INCLUDE ({', '.join(rest)})" for one, rest in zip(keys, others)]
    return Contender("covering B-trees", indexes)


APPLICATIONS = {
    "search": Workload(
        "used cars",
        CARS,
        [
            btree_each(list(CARS.columns)),
            covering(
                CARS, "make, price", "model text_pattern_ops", "region, price", "price", "posted"
            ),
        ],
        search_families,
        SIZE,
        portable=True,
    ),
    "dashboard": Workload(
        "requests to web services",
        REQUESTS,
        [
            btree_each(list(REQUESTS.columns)),
            covering(REQUESTS, "received", "service, received", "country, received"),
        ],
        dashboard_families,
        SIZE,
        portable=True,
    ),
    "map": Workload(
        "homes to let, as PostGIS points",
        HOMES,
        [
            Contender("GiST and B-trees", ["gist (geom)", "btree (kind)", "btree (rent)"]),
            one_index("one GiST", "gist", list(HOMES.columns)),
        ],
        map_families,
        SIZE,
        extension="postgis",
    ),
}
