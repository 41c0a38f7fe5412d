tools_sources += files('route.c')
