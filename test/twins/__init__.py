"""Generated queries and writes give the same results with our indexes as without them.

Two schemas hold twin tables, and only one of them has our indexes. Each has a connection of its
own, so both get the very same SQL. The twin without the indexes is the specification.

A *form* writes one kind of query. A *case* is one transaction, which asks such a query in some
*circumstances*: through a cursor, say, or with workers. A *round* makes the tables anew from one
seed, and runs cases on them.
"""
