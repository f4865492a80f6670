"""Reads orders from text files and workbooks."""
