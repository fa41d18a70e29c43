"""A model from a mean squared displacement. `procedure` calls the steps in order."""
