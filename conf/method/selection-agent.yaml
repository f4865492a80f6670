# An agent of ascg.envs.SelectionEnv chooses the columns. Name its file as +agent=FILE.
_target_: ascg.methods.method_named
base: cg # The environment's method.
name: selection-agent
pricing: # As in the environment. pricing=exact suits a problem whose pricer takes no such number.
  _target_: ascg.problem.method.ExactPricing
  columns: ${..policy.candidates}
policy:
  _target_: ascg.envs.SelectionPolicy
  agent: ${oc.select:agent,null}
  load: stable_baselines3.PPO.load
  candidates: 10
