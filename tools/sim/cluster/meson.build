tools_sources += files('experiments.c', 'journey.c', 'network.c', 'node.c',
  'replay.c', 'trial.c', 'workload.c')
