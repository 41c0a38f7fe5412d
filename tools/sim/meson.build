tools_sources += files('acme_chain.c', 'acme_experiments.c', 'acme_switch.c', 'belady.c',
  'command.c', 'options.c', 'replay.c', 'simulated_cache.c', 'single_cache.c', 'weight_history.c')

subdir('cloud')
subdir('cluster')
