dataplane_sources += files(
  'arena.c',
  'object_buffer.c',
  'store.c',
)
