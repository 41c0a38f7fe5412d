control_sources += files('../config/route_checks.c', 'commands.c', 'configured.c', 'kernel.c',
  'kernel_routes.c', 'router.c', 'taps.c')
control_dependencies += dependency('libmnl')
