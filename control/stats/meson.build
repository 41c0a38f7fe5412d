control_sources += files('json.c', 'prometheus.c', 'registry.c')
