"""Whole applications, before and after the adviser's indexes are added to their usual ones.

Each has a directory with a schema.sql, which also loads it, and a queries.sql.
"""
