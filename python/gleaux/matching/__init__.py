"""The next bath from earlier runs: numerics only. docs/match.md explains the method."""
