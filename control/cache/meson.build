control_sources += files(
  'cache.c',
  'commands.c',
  'intake.c',
  'service.c',
  'verifier.c',
)
