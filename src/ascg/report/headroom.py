"""What `experiment=headroom` found: how much a prediction can save, and how good it must be."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ascg.evaluation.paired import Ratio, too_few
from ascg.report.comparison import pooled_mse
from ascg.report.formats import Figure, Item, Table
from ascg.report.naming import named, protocol_note
from ascg.report.oracles import has_oracle, savings
from ascg.report.pairs import Pairs
from ascg.report.plotting import line_styles, panels
from ascg.report.ranking import any_methods

_EXACT = "interior"  # How a result names the label without noise.
_FORMATS = {"MSE": ".1e", "Seconds": ".2f"}


def headroom(rows: pd.DataFrame) -> Iterator[Item]:
    for data, group in rows.groupby("data"):
        yield from savings(group, f"{data}_oracles")
        if not (found := Findings(group)).is_complete:
            yield from any_methods(group[~has_oracle(group)])
            continue
        yield found.table(str(data), f"{found.pairs.note} {found.sentence}")
        yield found.figure(f"{data}_curve")


class Findings:
    """From the runs on one data set. `frame` has a row for each setting, the baselines first."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.pairs = pairs = Pairs(named(rows[~has_oracle(rows)]))
        lines = {
            setting: {
                "Method": own.method.iloc[0],
                "Centre": own.model.iloc[0],
                "MSE": pooled_mse(own),
                "Pricing calls": pairs.means[setting],
                "Seconds": pairs.seconds[setting].sum(),
            }
            for setting, own in pairs.runs.groupby("setting", sort=False)
        }
        columns = ["Method", "Centre", "MSE", "Pricing calls", "Seconds"]
        frame = pd.DataFrame.from_dict(lines, orient="index", columns=columns)
        is_label = frame.Centre.map(lambda name: name.startswith(_EXACT)).astype(bool)
        self.baselines, self.noisy = (
            frame[~is_label],
            frame[is_label].sort_values(["Method", "MSE"]),
        )
        self.exact = self.noisy[self.noisy.Centre == _EXACT]
        self.is_complete = bool(len(self.baselines) and len(self.exact))

    @property
    def best(self) -> str:
        return next(setting for setting in self.pairs.order if setting in self.baselines.index)

    def table(self, name: str, note: str) -> Table:
        frame = pd.concat([self.baselines, self.noisy])
        ratios = [str(self.pairs.ratios(setting, self.best)[0]) for setting in frame.index]
        frame["Calls over the best baseline's"] = pd.Series(ratios, frame.index).drop(self.best)
        frame["Centre"] = frame.Centre.str.replace(f"{_EXACT}+", "exact + noise ").replace(
            _EXACT, "exact"
        )
        note = f"Noise is a standard deviation, in mean duals. {note}"
        return Table(name, "Can a prediction help?", frame.reset_index(drop=True), note, _FORMATS)

    @property
    def sentence(self) -> str:
        best, quickest = self.best, str(self.baselines.Seconds.idxmin())
        fewest, fastest = (str(self.exact[m].idxmin()) for m in ("Pricing calls", "Seconds"))
        calls, time = self.pairs.ratios(fewest, best)[0], self.pairs.ratios(fastest, quickest)[1]
        row = self.baselines.loc[best]
        timed = "its time" if quickest == best else f"the time of {self._name(quickest)}"
        text = (
            f"The best baseline is {self._name(best)}, with {row['Pricing calls']:.1f} pricing "
            f"calls; exact duals would save {_saving(calls)} of them and {_saving(time)} of {timed}"
        )
        if shortage := too_few(self.pairs.groups.nunique()):
            return f"The best baseline is {self._name(best)}. {shortage}"
        if not _saves(calls):
            return f"{text}, so a model is not shown to beat it, however small its error is."
        error, is_beyond = self._break_even()
        guess = self.baselines.MSE.min()
        beside = "" if np.isnan(guess) else f" (the free guess has {guess:.1e})"
        if is_beyond:
            return f"{text}, and even an MSE of {error:.1e}, the largest tried, beats it{beside}."
        return f"{text}, and to beat it a model must get its MSE below about {error:.1e}{beside}."

    def _name(self, setting: str) -> str:
        method, centre = self.baselines.loc[setting, ["Method", "Centre"]]
        return method + " on the free guess" * (bool(centre) and not method.endswith(centre))

    def _break_even(self) -> tuple[float, bool]:
        """The largest MSE up to which some rule's whole interval stays below the best baseline.

        It is interpolated in its root. The second value is True if it is just the largest tried.
        """
        found = [(0.0, False)]
        for _, own in self.noisy.groupby("Method"):
            errors = own.MSE.to_numpy() ** 0.5
            highs = np.array([self.pairs.ratios(name, self.best)[0].high for name in own.index])
            if (highs < 1).all():
                found.append((errors[-1] ** 2, True))
            elif first := int(np.argmax(highs >= 1)):
                span = slice(first - 1, first + 1)
                found.append((np.interp(1, highs[span], errors[span]) ** 2, False))
        return max(found)

    def figure(self, name: str) -> Figure:
        canvas, (axes,) = panels()
        styles = line_styles(self.noisy.assign(setting=self.noisy.Method, method=self.noisy.Method))
        for method, own in self.noisy.groupby("Method"):
            axes.plot(
                own.MSE**0.5, own["Pricing calls"], marker="o", label=method, **styles[str(method)]
            )
            guessed = self.baselines[self.baselines.Method.str.removesuffix("-guess") == method]
            axes.plot(
                guessed.MSE**0.5, guessed["Pricing calls"], "X", color=styles[str(method)]["color"]
            )
        calls = self.baselines.loc[self.best, "Pricing calls"]
        axes.axhline(calls, color="black", linestyle="--", linewidth=1, label="The best baseline")
        axes.set(xlabel="Root mean squared error", ylabel="Pricing calls", ylim=(0, None))
        canvas.legend(loc="outside right upper")
        note = "A cross is that rule on the free guess. A model's errors are not independent "
        note += "noise, so it may do better or worse than the curve at the same error. "
        note += protocol_note(self.pairs.rows)
        return Figure(name, "From the exact duals to noise", canvas, note)


def _saves(ratio: Ratio) -> bool:
    return ratio.differs and ratio.value < 1


def _saving(ratio: Ratio) -> str:
    if not _saves(ratio):
        return "no measurable part"
    return f"{1 - ratio.value:.0%} ({1 - ratio.high:.0%} to {1 - ratio.low:.0%})"
