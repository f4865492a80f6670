"""The command line. Each command composes its config, calls the library and prints."""
