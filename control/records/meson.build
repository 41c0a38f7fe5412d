control_sources += files('intake.c', 'service.c', 'shelf.c')
