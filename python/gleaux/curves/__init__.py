"""What is measured: curves, and their estimators."""
