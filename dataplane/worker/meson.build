dataplane_sources += files(
  'loop.c',
  'pipeline.c',
  'steer.c',
  'trace.c',
  'worker.c',
)
