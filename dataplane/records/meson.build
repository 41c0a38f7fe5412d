dataplane_sources += files('index.c', 'names.c', 'reply.c')
