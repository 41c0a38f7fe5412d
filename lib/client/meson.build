client_sources = files('assemble.c', 'client.c', 'download.c', 'file.c', 'lookup.c', 'read.c',
  'stream.c', 'tree.c', 'trust.c', 'walk.c')
lib_sources += client_sources
