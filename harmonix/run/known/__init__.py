"""Trials that come with their outcomes: from earlier runs, from tables and from the lab."""
