"""A model from a memory kernel. `procedure` chooses between two routes."""
