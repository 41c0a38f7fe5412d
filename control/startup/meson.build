control_sources += files(
  'cpus.c',
  'eal.c',
  'memory.c',
  'options.c',
  'plan.c',
)
