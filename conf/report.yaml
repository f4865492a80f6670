defaults:
  - logger: wandb
  - _self_

runs: ??? # A folder with stored results, anywhere below it.
out: ${runs}/report
