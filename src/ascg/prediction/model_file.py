"""Trained models on disk: shipped or exported safetensors, and training checkpoints."""

import io
import json
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import IO, Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.errors import AscgError, unknown, warn
from ascg.prediction.features import (
    BRANCHING,
    DUALS,
    FunctionFeatures,
    OwnFeatures,
    check_fit,
    task_of,
)
from ascg.prediction.forward import forward_passes
from ascg.prediction.pair_features import PairFeatures, PairGraph
from ascg.prediction.predictor import Degree, Guess, LearnedPredictor, Origin, Predictor
from ascg.prediction.sampled_columns import SampledColumns
from ascg.solving.branching import Candidates
from ascg.solving.family import GUESS, as_problem, default_family, families
from ascg.storage import Format, StrPath, key_of, write_atomically
from ascg.user_code import code_of, is_other_code

MODEL = Format("model", 1)
SHIPPED = Path(__file__).with_name("weights")
PYG = "pyg"  # The architecture of PyTorch Geometric's stock networks, which need torch to run.
_WITH_TORCH = "ascg.models.export"  # Imported only for those, and for the user's own networks.
_KINDS = {"laplacian_gcn": "gcn"}  # Where an architecture is not its own kind.
_SEED = re.compile(r" seed=(\d+)")

Header = dict[str, Any]  # The format stamp, "architecture", "features", "command" and "training".


class NumpyPredictor(LearnedPredictor):
    def __init__(
        self, header: Header, weights: Mapping[str, np.ndarray], features: Any = None
    ) -> None:
        super().__init__(features_in(header, features), weights)
        self._forward = forward_passes()[header["architecture"]]
        self.header, self.origin = header, origin_in(header)

    def forward(self, features: Any, graph: Any) -> np.ndarray:
        if not self.features:
            check_fit(as_problem(graph), None, uses_edges=True)
        return self._forward(self.weights, features, graph)

    def try_out(self) -> None:
        """Raises whatever NumPy does if the weights do not fit the architecture."""
        example, features = default_family().example(), self.features
        if task_of(self) == BRANCHING:
            self.predict(Candidates.example(), Clock())
        elif isinstance(features, SampledColumns):
            sample = replace(features, own=0)(example, Clock())
            padded = np.pad(sample.of_rows, [(0, 0), (0, features.own)])
            self.forward(replace(sample, of_rows=padded), example)
        elif features:
            self.forward(np.ones((2, features.width), np.float32), example)
        else:
            self.predict(example, Clock())


def origin_in(header: Header) -> Origin:
    """A file without a "training" entry has only its command to tell its recipe and seed."""
    architecture: str = header["architecture"]
    kind = _KINDS.get(architecture, architecture) if architecture in forward_passes() else ""
    if training := header.get("training"):
        return Origin(kind, training["recipe"], training["seed"], training["data"])
    command = header.get("command", "")
    seed = _SEED.search(command)
    return Origin(kind, command and key_of(_SEED.sub("", command)), int(seed[1]) if seed else 1)


def load_predictor(model: Any, *, network: Any = None, features: Any = None) -> Predictor:
    """A predictor from a shipped model's name, a model file, or a torch network or its module.

    `network` and `features` are the user's code, where the file was trained with any.
    """
    # The test for the protocol would compute a network's digest.
    if not isinstance(model, str) and isinstance(model, (LearnedPredictor, Predictor)):
        return model
    if hasattr(model, "state_dict"):
        return resolve_name(_WITH_TORCH).frozen(getattr(model, "network", model))
    if model in _shipped():
        return _load_shipped(model)
    header, weights = read_model(path := model_path(model))
    if features is None:
        features = getattr(network, "features", None)
    if is_own_network(header) and network is None:
        raise AscgError(
            f"{path} holds a network of your own; name its config too, with model=NAME, or in "
            "Python use ascg.load_model(path, network=...)"
        )
    try:
        if header["architecture"] in forward_passes():
            predictor = NumpyPredictor(header, weights, features)
            predictor.try_out()
        else:
            predictor = resolve_name(_WITH_TORCH).restored(header, weights, network, features)
    except AscgError as error:
        raise AscgError(f"{path}: {error}") from error
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise AscgError(f"the weights in {path} do not fit its architecture ({error})") from error
    if is_own_network(header) or own_features_in(header):
        warn_of_other_code(path, header, getattr(predictor, "network", predictor.features))
    return predictor


def model_path(model: StrPath) -> Path:
    """The file of a shipped network's name, or the given one. Raises AscgError if there is none."""
    if isinstance(model, str) and model in _shipped():
        if not (path := SHIPPED / f"{model}.safetensors").is_file():
            raise AscgError(f"{model} is a formula and has no weights; name a network or its file")
    elif not (path := Path(model)).is_file():
        if path.suffix or len(path.parts) > 1 or path.is_dir():
            raise _no_checkpoint(path)
        raise unknown("model", model, _shipped())
    return path


def is_own_network(header: Header) -> bool:
    """Whether the network's code is the user's, so that the file alone cannot be run."""
    return header.get("architecture") not in (*forward_passes(), PYG)


def warn_of_other_code(checkpoint: Path, header: Header, part: Any) -> None:
    """`part` is the network, or the features of a built-in one."""
    if is_other_code(header.get("code"), code_of(part)):
        name = getattr(part, "name", type(part).__name__)
        cause = f"the code of {name} has changed since it trained {checkpoint}"
        warn(cause)


def _no_checkpoint(path: Path) -> AscgError:
    cause = "is a folder" if path.is_dir() else "does not exist"
    return AscgError(f"the checkpoint {path} {cause}; name a run's best.ckpt or last.ckpt")


@cache
def _shipped() -> list[str]:
    return [*_formulas(), *sorted(path.stem for path in SHIPPED.glob("*.safetensors"))]


def _formulas() -> dict[str, Predictor]:
    """The predictors without weights, by name."""
    own = {name: one for family in families() for name, one in family.estimates.items()}
    return {"degree": Degree(), GUESS: Guess(), **own}


@cache
def _load_shipped(name: str) -> Predictor:
    return _formulas().get(name) or NumpyPredictor(*read_model(SHIPPED / f"{name}.safetensors"))


def _is_safetensors(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(9)[8:] == b"{"


def read_model(path: Path) -> tuple[Header, dict[str, np.ndarray]]:
    """The header and the network's weights. Never runs code from the file."""
    if not _is_safetensors(path):
        checkpoint = read_checkpoint(path)
        return checkpoint["ascg"], as_arrays(network_state(checkpoint))
    from safetensors import SafetensorError, safe_open

    try:
        with safe_open(path, framework="numpy") as tensors:
            header = json.loads((tensors.metadata() or {}).get("ascg", "null"))
            names = tensors.keys()
            weights = {name: tensors.get_tensor(name) for name in names}
    except (SafetensorError, ValueError, TypeError) as error:
        raise AscgError(f"{path} is damaged or is not an ascg model file ({error})") from error
    return MODEL.check(header, path), weights


def network_state(checkpoint: Mapping[str, Any]) -> dict[str, Any]:
    """The network's part of a checkpoint's state dict, by the network's own names."""
    parts = ((name.partition("."), value) for name, value in checkpoint["state_dict"].items())
    return {rest: value for (owner, _, rest), value in parts if owner == "network"}


def as_arrays(state: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """A state dict from any device and precision, as the float32 arrays that predictors use.

    They are contiguous, since safetensors writes an array's memory whatever its strides.
    """
    return {
        name: (value.float() if value.is_floating_point() else value).cpu().contiguous().numpy()
        for name, value in state.items()
    }


def features_in(header: Header, own: Any = None) -> Any:
    """The features that a file names. `own` is the user's function or object, if it needs one."""
    settings = dict(header["features"] or {})
    if not (name := own_features_in(header)):
        settings.pop("code", None)  # Of features that a Family of the user's names.
        return _feature_kinds()[settings.pop("class")](**settings) if settings else None
    is_function = settings["class"] == FunctionFeatures.__name__
    if is_function and callable(own) and not hasattr(own, "width"):
        own = FunctionFeatures(own, settings["width"], task=settings.get("made_for", DUALS))
    # A function may have moved to another module, such as from a notebook.
    is_other = is_function and getattr(own, "name", "").split(".")[-1] != name.split(".")[-1]
    if is_other or type(own).__qualname__ != settings["class"]:
        way_out = f"add features={name}" if is_function else "name its config too, with model=NAME"
        raise AscgError(
            f"it was trained on your own features, {name}; {way_out}, or in Python use "
            "ascg.load_model(path, features=...)"
        )
    return own


def own_features_in(header: Header) -> str:
    """The name of the file's features if they are the user's code, else ""."""
    if not (settings := header.get("features")):
        return ""
    if settings["class"] == FunctionFeatures.__name__:
        return settings["name"]
    return "" if settings["class"] in _feature_kinds() else settings["class"]


def _feature_kinds() -> dict[str, type]:
    own = (kind for family in families() for kind in family.features)
    return {
        kind.__name__: kind for kind in (*own, OwnFeatures, SampledColumns, PairFeatures, PairGraph)
    }


def read_checkpoint(path: Path | IO[bytes]) -> dict[str, Any]:
    """A whole Lightning checkpoint written by `ascg train`, loaded with `weights_only=True`."""
    import torch

    if isinstance(path, Path) and not path.is_file():
        raise _no_checkpoint(path)
    if isinstance(path, Path) and _is_safetensors(path):
        raise AscgError(f"{path} holds weights alone; this needs the run's last.ckpt or best.ckpt")
    try:
        checkpoint = torch.load(path, map_location="cpu", weights_only=True)
    except Exception as error:  # The unpickler raises whatever the bytes lead it to.
        raise AscgError(
            f"{path} is damaged or is not an ascg checkpoint; use a .ckpt or .safetensors file "
            "that `ascg train` wrote"
        ) from error
    usable = isinstance(checkpoint, dict) and "state_dict" in checkpoint
    MODEL.check(checkpoint.get("ascg") if usable else None, path)
    return checkpoint


def write_checkpoint(checkpoint: Mapping[str, Any], path: Path) -> None:
    """Writes the file whole, or raises AscgError."""
    import torch

    torch.save(checkpoint, buffer := io.BytesIO())
    write_atomically(path, buffer.getvalue())


def export_model(checkpoint: Path, target: Path) -> None:
    """Writes a checkpoint's network as safetensors, which loads without torch."""
    from safetensors.numpy import save

    header, weights = read_model(checkpoint)
    write_atomically(target, save(weights, metadata={"ascg": json.dumps(header)}))
