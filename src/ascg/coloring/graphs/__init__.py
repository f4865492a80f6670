"""Graphs: the type, file readers, generators and named benchmark sets."""
