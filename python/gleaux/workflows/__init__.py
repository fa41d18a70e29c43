"""What joins an engine to the work that needs one: a match, and a verification."""
