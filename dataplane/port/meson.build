dataplane_sources += files(
  'device.c',
  'egress.c',
  'linux.c',
  'pool.c',
  'port.c',
)
