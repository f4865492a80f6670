"""The package version and the revision of the methods, which every stored result records."""

__version__ = "0.2.0"

# Raised whenever a correction changes what the same settings compute. Results of two revisions
# are never reused for each other or averaged together. One that names none is of revision 1.
REVISION = 2
