"""Each paper's main experiment, run on this code."""
