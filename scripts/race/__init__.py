"""What the demo and the benchmark share: indexes raced on the same table and the same queries.

The table is always called t. The connection comes from libpq's environment variables.
"""
