"""Stabilization rules. Each is a `Rule`, which sets the master's penalty and where to price."""
