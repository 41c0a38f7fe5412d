lib_sources += files('columns.c', 'fields.c', 'generator.c', 'lines.c', 'oracle.c', 'source.c',
  'table.c', 'trace.c', 'web_log.c')
lib_dependencies += [dependency('libzstd'), dependency('zlib')]
