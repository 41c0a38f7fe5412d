control_sources += files('commands.c', 'service.c', 'source.c', 'weights.c')
