"""`ascg reproduce`."""

from typing import Any

from omegaconf import OmegaConf

from ascg.cli.configuration import compose, instantiate
from ascg.cli.flags import CommandLine, refuse_extra
from ascg.cli.signals import stop_on_sigterm
from ascg.reproduction.reproduce import Reproduction, as_typed

_LAUNCHER = ("hydra/launcher=", "hydra.launcher.", "+hydra.launcher.", "++hydra.launcher.")


def main(arguments: list[str]) -> int:
    launcher = [argument for argument in arguments if argument.startswith(_LAUNCHER)]
    own = [argument for argument in arguments if argument not in ("--dry-run", *launcher)]
    config, extra = compose("reproduce", own)
    refuse_extra("reproduce", extra)
    search = CommandLine.parse(own).typed("--config-dir")
    compose("evaluate", [*search, f"hydra/launcher={config.launcher}", *launcher])  # Fails early.
    resolved: Any = OmegaConf.to_container(config, resolve=True)
    reproduction = Reproduction(
        resolved | {"archives": instantiate(config.archives)}, launcher, search
    )
    print(reproduction.estimate(), flush=True)
    if "--dry-run" in arguments:
        for step in reproduction.steps:
            print(f"\n# {step.title}", *map(as_typed, reproduction.commands(step)), sep="\n")
    else:
        stop_on_sigterm()
        reproduction.run()
    return 0
