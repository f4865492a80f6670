"""Compiles or loads the kernels ahead of a solve, so that its time and its limit mean solving."""

from functools import partial
from typing import Any

from ascg.builtin import adapter_of
from ascg.methods import Method
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor, forecast
from ascg.solver import load_kernels, one_blas_thread


def warm_up(
    method: Method, graph: Any, model: Predictor | None = None, complete_columns: bool = True
) -> None:
    """`graph` is the graph or Problem to be solved next."""
    adapter = adapter_of(graph)
    source = model or (method.model and adapter.model_for(method.model))
    predictor = partial(forecast, load_predictor(source)) if source else None
    with one_blas_thread(adapter.rows):
        load_kernels(adapter, method, predictor, type(model), complete_columns)
