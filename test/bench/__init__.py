"""The program behind "make bench"."""
