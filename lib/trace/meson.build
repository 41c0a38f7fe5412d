lib_sources += files('columns.c', 'fields.c', 'lines.c', 'oracle.c', 'source.c', 'table.c',
  'trace.c', 'web_log.c', 'workload.c')
lib_dependencies += [dependency('libzstd'), dependency('zlib')]
