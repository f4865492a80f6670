# An agent of ascg.envs.SelectionEnv chooses the columns. Name its file as +agent=FILE, and for
# graphs add pricing=exact pricing.columns=10.
_target_: ascg.methods.method_named
base: cg # The environment's method.
name: selection-agent
policy:
  _target_: ascg.envs.SelectionPolicy
  agent: ${oc.select:agent,null}
  load: stable_baselines3.PPO.load
  candidates: 10
