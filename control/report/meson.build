control_sources += files(
  'counters.c',
  'ports.c',
  'service.c',
  'traces.c',
)
