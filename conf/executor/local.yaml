# Compute on this machine.
_target_: pipeline.execution.executors.LocalExecutor
threads: null  # CPU cores; null takes torch's default
memory_gb: 0.5  # for the state of the lanes that advance together
lanes: null  # the most lanes that advance together; null suits the device
