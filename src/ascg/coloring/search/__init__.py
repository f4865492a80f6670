"""Exact searches for the heaviest stable sets."""
