lib_sources += files('announcer.c', 'balancer.c', 'cloud.c', 'directory.c', 'holdings.c',
  'landmarks.c', 'layout.c', 'lookup.c', 'placer.c', 'settings.c', 'subrange.c', 'table.c',
  'updates.c', 'utility.c')
