"""DuckDB's side of column_store.py. It may run in another Python, so it imports nothing of ours."""

import json
import sys
import time

import duckdb

ROUNDS = 5


def main() -> None:
    job = json.load(sys.stdin)
    database = duckdb.connect()
    database.execute("SET threads = 1; SET integer_division = true")
    for table, file in job["tables"].items():
        definition = ", ".join(f"{name} {type_name}" for name, type_name in file["columns"].items())
        database.execute(f"CREATE TABLE {table} ({definition})")
        database.execute(
            f"INSERT INTO {table} SELECT * FROM read_csv(?, header = false)", [file["path"]]
        )

    def run(subqueries: list[str]) -> tuple[float, list[int]]:
        start = time.perf_counter()
        counts = [
            database.execute(f"SELECT count(*), sum(hash(q)) FROM {one}").fetchall()[0][0]
            for one in subqueries
        ]
        return (time.perf_counter() - start) / len(subqueries), counts

    rounds = [[run(one) for one in job["families"]] for _ in range(ROUNDS)]
    seconds, rows = zip(*(min(runs) for runs in zip(*rounds)))
    answers = [
        [[str(value) for value in row] for row in database.execute(question).fetchall()]
        for question in job["questions"]
    ]
    reply = {"version": duckdb.__version__, "seconds": seconds, "rows": rows, "answers": answers}
    json.dump(reply, sys.stdout)


if __name__ == "__main__":
    main()
