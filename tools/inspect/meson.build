tools_sources += files('cache.c', 'experts.c', 'ports.c', 'reload.c', 'stats.c', 'trace.c')
