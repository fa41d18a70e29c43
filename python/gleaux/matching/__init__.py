"""The next bath from earlier runs: numerics only. docs/explanation/matching.md explains it."""
