tools_sources += files('map.c', 'status.c')
