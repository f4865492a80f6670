"""The `ascg` command: compose the config, call the library, print."""
