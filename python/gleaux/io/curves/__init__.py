"""A table to a curve: its columns, lags and units, and each producer's layout."""
