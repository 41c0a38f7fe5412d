dataplane_sources += files(
  'checksums.c',
  'parse.c',
)
