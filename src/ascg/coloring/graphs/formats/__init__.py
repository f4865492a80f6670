"""One parser per file format. Each gives the file's graph or refuses, and none guesses."""
