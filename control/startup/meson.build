control_sources += files(
  'bounds.c',
  'cpus.c',
  'eal.c',
  'memory.c',
  'options.c',
  'plan.c',
)
