"""The checkpoint store, and how it tells that a model has changed."""
