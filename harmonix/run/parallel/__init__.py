"""Evaluating in other processes, or on an executor."""
