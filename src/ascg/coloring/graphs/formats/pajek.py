"""Pajek's networks.

The reader of networkx is not used, since it gives another graph without a word: it reads one
section of edges, skips *Edgeslist, and merges vertices that share a label.
"""

import re
from collections.abc import Iterator

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import Graph, check_size
from ascg.files.text import excerpt

_LABELLED = re.compile(rb'\s*\d+\s+(?:"((?:[^"\\]|\\.)*)"|(\S+))')
_LISTS = (b"*edgeslist", b"*arcslist")
_ATTRIBUTES = (b"*partition", b"*vector", b"*cluster", b"*permutation")  # In a project file.

Lines = list[tuple[int, bytes]]


def parse_pajek(source: Source, name: str) -> Graph:
    """A vertex is named by its label if each has its own, and otherwise by its number."""
    sections = [part for part in _sections(source) if part[1][0] != b"*network"]
    if not sections or sections[0][1][0] != b"*vertices" or not _count(sections[0][1]):
        raise source.error("expected '*Vertices COUNT', with which a Pajek network starts")
    (_, opening, described), *rest = sections
    check_size(n := int(opening[1]), 0, source.path)
    if not rest and len(described) < n:
        raise source.error("the file is cut short: it ends among the vertices")
    pairs = [pair for section in rest for pair in _edges(source, n, *section)]
    labels = {}
    for number, line in described:
        if found := _LABELLED.match(line):
            label = (found[2] if found[1] is None else found[1]).decode(errors="replace")
            labels[source.vertex(line.split()[0], n, number)] = label
    distinct = len(set(labels.values())) == n
    return source.graph(name, [labels[v] for v in range(n)] if distinct else range(1, n + 1), pairs)


def _count(words: list[bytes]) -> bool:
    return len(words) > 1 and words[1].isdigit() and len(words[1]) < 19


def _sections(source: Source) -> list[tuple[int, list[bytes], Lines]]:
    """Each starred line's number and words, with the lines below it."""
    sections: list[tuple[int, list[bytes], Lines]] = []
    for number, line in source.lines():
        words = line.lower().split()
        if words[0] in _ATTRIBUTES:
            break
        if words[0].startswith(b"*"):
            sections.append((number, words, []))
        elif sections and not words[0].startswith(b"%"):
            sections[-1][2].append((number, line))
    return sections


def _edges(
    source: Source, n: int, start: int, opening: list[bytes], lines: Lines
) -> Iterator[tuple[int, int]]:
    if (kind := opening[0]) == b"*matrix":
        try:
            entries = [float(word) for _, line in lines for word in line.split()]
        except ValueError:
            entries = []
        if len(entries) != n * n:
            raise source.error(f"expected {n} rows of {n} numbers below *Matrix", start)
        yield from (divmod(place, n) for place, entry in enumerate(entries) if entry)
    elif kind in (b"*edges", b"*arcs", *_LISTS):
        for number, line in lines:
            words = line.split()[: None if kind in _LISTS else 2]
            first, *others = (source.vertex(word, n, number) for word in words)
            if not others and kind not in _LISTS:
                raise source.error("the line is cut short: an edge needs two vertices", number)
            yield from ((first, other) for other in others)
    else:
        raise source.error(f"unexpected {excerpt(kind)}; keep one network per file", start)
