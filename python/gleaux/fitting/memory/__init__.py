"""The two routes from the memory in a kernel to a model. `fitting.kernel` chooses between them."""
