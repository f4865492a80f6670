"""The conditions of a solve that change its figures, in the words that every output uses."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ascg.problem.method import Method

PROTOCOL = ["lp", "warm_lp", "complete_columns", "time_limit"]
WORDING: dict[str, Any] = {
    "model": "{}".format,
    "changes": "{}".format,
    "penalty": "ε = {:g}".format,
    "pricing": "{} pricing".format,
    "lp": "{}".format,
    "warm_lp": {True: "warm LP", False: "LP from scratch"}.get,
    "complete_columns": {True: "completed columns", False: "columns as priced"}.get,
    "time_limit": lambda limit: "no cut-off" if pd.isna(limit) else f"cut-off {limit:g} s",
}


def short_name(part: object) -> str:
    name = getattr(part, "reported_as", type(part).__name__.removesuffix("Pricing"))
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "-", name).lower()


def protocol_of(method: Method, options: Mapping[str, Any]) -> dict[str, Any]:
    master = {"lp": short_name(method.lp), "warm_lp": getattr(method.lp, "warm_start", True)}
    return master | {name: options[name] for name in ("complete_columns", "time_limit")}


def parts_for(problem: object) -> list[str]:
    """The parts of PROTOCOL that matter. `problem` is as in stored results: empty for colouring."""
    return [name for name in PROTOCOL if name != "complete_columns" or not problem]


def in_words(row: Any, names: Iterable[str]) -> str:
    return ", ".join(filter(None, (WORDING[name](row[name]) for name in names)))
