"""What is reported of each kind of result, as JSON fields and as lines for people."""
