control_sources += files(
  'appliance_keys.c', 'blame.c', 'cache_keys.c', 'cluster_keys.c', 'disk_keys.c', 'file.c',
  'lists.c', 'load.c', 'memory.c', 'metrics_keys.c', 'port_keys.c', 'route_keys.c', 'scalars.c',
  'settings.c', 'tables.c')
control_dependencies += dependency('inih')
