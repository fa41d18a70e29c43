"""The whole match, for any engine. Start at loop.py; docs/explanation/matching.md explains it."""
