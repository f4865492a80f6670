# What model.schedule names.
_target_: null # Or any of torch's schedulers. It steps once per epoch, or per batch if it is cyclic.
