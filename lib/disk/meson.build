lib_sources += files('admission.c', 'budget.c', 'catalog.c', 'directory.c', 'eviction.c', 'format.c',
  'health.c', 'index.c', 'io_threads.c', 'io_uring.c', 'jobs.c', 'journal.c', 'load.c', 'log.c',
  'note.c', 'objects.c', 'reader.c', 'recovery.c', 'scrub.c', 'store.c', 'walk.c', 'windows.c', 'writer.c')
lib_dependencies += dependency('liburing')
