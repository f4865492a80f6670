"""Makes an Optuna study with a storage resume, which its Hydra sweeper leaves to the user."""

from pathlib import Path

import optuna
from omegaconf import DictConfig, read_write

_SQLITE = "sqlite:///"


def continue_study(sweeper: DictConfig, folder: Path) -> list[Path]:
    """Adjusts the sweeper's settings, and returns the folders of the study's earlier trials.

    A study without a name would be a new one each time. A sampler that starts from its seed again
    would propose the first trials again.
    """
    if isinstance(storage := sweeper.storage, str) and storage.startswith(_SQLITE):
        Path(storage.removeprefix(_SQLITE)).parent.mkdir(parents=True, exist_ok=True)
    with read_write(sweeper):
        sweeper.study_name = sweeper.study_name or "ascg"
        study = optuna.create_study(
            storage,
            study_name=sweeper.study_name,
            direction=getattr(sweeper.direction, "name", sweeper.direction),
            load_if_exists=True,
        )
        if sweeper.sampler.get("seed") is not None:
            sweeper.sampler.seed += len(study.trials)
    earlier = [
        name for name in study.user_attrs.get("folders", []) if name != str(folder.resolve())
    ]
    study.set_user_attr("folders", [*earlier, str(folder.resolve())])
    return [Path(name) for name in earlier]
