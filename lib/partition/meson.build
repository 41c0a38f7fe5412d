lib_sources += files('boundary.c', 'cell.c', 'indirect.c', 'learning.c', 'manager.c',
  'partition.c', 'prefixes.c', 'seating.c', 'settings.c')
