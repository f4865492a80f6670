# An agent of ascg.envs.PenaltyEnv chooses the penalty. Name its file as +agent=FILE.
_target_: ascg.methods.method_named
base: ascg-guess # The environment's method.
name: penalty-agent
policy:
  _target_: ascg.envs.PenaltyPolicy
  agent: ${oc.select:agent,null}
  load: stable_baselines3.PPO.load
