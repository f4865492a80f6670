# submitit_slurm with resources that suit one job: one core, and time for 1000 s per graph.
defaults:
  - submitit_slurm

partition: null
timeout_min: 1440
max_num_timeout: 20 # How often a job that is out of time is requeued. It then resumes.
cpus_per_task: 1
mem_gb: 4
array_parallelism: 64 # Jobs that may run at once.
setup:
  - export OMP_NUM_THREADS=1
