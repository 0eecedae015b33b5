"""Numerical methods: arrays in, arrays and a status out. They know nothing of designs."""
