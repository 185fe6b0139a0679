"""Slow, plain second implementations that the tests hold devsim to, and generators of random models for them."""
