"""What `ascg solve` prints and saves, by the kind of result."""

import json
from fractions import Fraction
from functools import singledispatch
from pathlib import Path
from typing import Any

from ascg.cli.verify import in_words
from ascg.coloring.solving.result import Result
from ascg.cutting_stock.result import CuttingResult
from ascg.solver import certificate
from ascg.storage import Format, write_atomically

SOLUTION = Format("solution", 1)
COVER = Format("cover", 1)
_MOST_CUTS = 40  # Lines of a plan on the terminal.

Row = dict[str, Any]  # What --json prints.


@singledispatch
def save_solution(result: Any, problem: Any, row: Row, path: Path) -> None:
    COVER.write(path, _cover(result, row))


@save_solution.register
def _(result: CuttingResult, problem: Any, row: Row, path: Path) -> None:
    plan = [
        {
            "rolls": cut.rolls,
            "lengths": [*cut.pieces],
            "pieces": [*cut.pieces.values()],
            "waste": cut.waste,
        }
        for cut in result.plan
    ]
    order = {"lengths": problem.lengths.tolist(), "demands": problem.demands.tolist()}
    COVER.write(
        path, {"stock_length": problem.stock_length, "plan": plan} | order | _cover(result, row)
    )


def _cover(result: Any, row: Row) -> Row:
    columns, ends = result.columns, result.columns.start.tolist()
    rows, entries = columns.index.tolist(), columns.values.tolist()
    listed = [
        {"rows": rows[first:end], "entries": entries[first:end], "cost": cost}
        for first, end, cost in zip(ends, ends[1:], columns.costs.tolist(), strict=False)
    ]
    fields = {"duals": result.duals.tolist(), "columns": listed, "weights": result.weights.tolist()}
    return {"instance": row["instance"], **result.summary(), **fields}


@save_solution.register
def _(result: Result, problem: Any, row: Row, path: Path) -> None:
    fields = {
        "vertices": list(result.vertices),
        "coloring": list(result.coloring.values()),
        "duals": result.duals.tolist(),
        "columns": result.columns,
        "weights": result.weights.tolist(),
    }
    SOLUTION.write(path, {"graph": problem.name, **result.summary(), **fields})


def save_certificate(result: Result, graph: Any, path: Path, time_limit: float | None) -> Row:
    """Returns the bounds that it proves."""
    proof = certificate(graph, result, time_limit=result.time_left(time_limit))
    write_atomically(path, json.dumps(proof) + "\n")
    return {f"certified_{side}": proof[side]["value"] for side in ("lower", "upper")}


def answer(result: Any, problem: Any, row: Row) -> str:
    title, facts = _findings(result, problem, row)
    facts["work"] = (
        f"{row['iterations']} iteration{'s' * (row['iterations'] != 1)} in {row['seconds']:.3f} s"
    )
    if "certificate" in row:
        claim = in_words(Fraction(row["certified_lower"]), Fraction(row["certified_upper"]))
        facts["certificate"] = f"{claim}, in {row['certificate']}"
    if "solution" in row:
        facts["solution"] = f"in {row['solution']}" + ", as JSON" * (".json" not in row["solution"])
    width = max(map(len, facts))
    indented = {name: text.replace("\n", f"\n{'':{width + 4}}") for name, text in facts.items()}
    return "\n".join([title, *(f"  {name:{width}}  {text}" for name, text in indented.items())])


def _value(row: Row, style: str = ".6f") -> str:
    bounds = f"between {row['lower_bound']:{style}} and {row['upper_bound']:{style}}"
    value = f"{row['value']:{style}}"
    if row["status"] != "optimal" and value != f"{row['lower_bound']:{style}}":
        value = bounds
    return f"{value} ({row['status'].replace('_', ' ')})"


def _whole(least: int, most: int) -> str:
    return f"{most} (optimal)" if least == most else f"between {least} and {most}"


@singledispatch
def _findings(result: Any, problem: Any, row: Row) -> tuple[str, dict[str, str]]:
    spent = result.weights * result.columns.costs  # An interior solution leaves traces on others.
    used = (spent > 1e-7 * row["value"]).sum()
    facts = {"LP value": _value(row, ".9g"), "columns": f"{used} in use"}
    return f"{row['instance']}: {len(result.duals)} rows", facts


@_findings.register
def _(result: Result, problem: Any, row: Row) -> tuple[str, dict[str, str]]:
    return f"{problem.name}: {problem.n} vertices, {problem.m} edges", {
        "fractional chromatic number": _value(row),
        "chromatic number": _whole(row["chromatic_bound"], row["colors"]),
    }


@_findings.register
def _(result: CuttingResult, problem: Any, row: Row) -> tuple[str, dict[str, str]]:
    plan, digits = result.plan, len(str(max((cut.rolls for cut in result.plan), default=0)))
    lines = [
        f"{cut.rolls:{digits}} roll{'s:' if cut.rolls > 1 else ': '} "
        + " + ".join(f"{f'{n} x ' * (n > 1)}{length:.12g}" for length, n in cut.pieces.items())
        + f", waste {cut.waste:.12g}" * (cut.waste > 0)
        for cut in plan[:_MOST_CUTS]
    ]
    if len(plan) > _MOST_CUTS:
        lines.append(f"and {len(plan) - _MOST_CUTS} more patterns; solution=FILE.json saves all")
    bound, rolls = row["rolls_bound"], row["rolls"]
    verdict = "optimal" if rolls == bound else f"no plan takes fewer than {bound}"
    title = (
        f"{problem.name}: {problem.demands.sum()} pieces of {len(set(problem.lengths))} lengths, "
        f"from stock of {problem.stock_length:.12g}"
    )
    return title, {
        "LP bound": _value(row),
        "rolls": f"{rolls} ({verdict})",
        "plan": "\n".join(lines) or "nothing to cut",
    }
