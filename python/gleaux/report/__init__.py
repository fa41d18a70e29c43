"""What people see of a result: figures, one a file, and the summaries."""
