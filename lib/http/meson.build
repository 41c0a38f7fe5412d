lib_sources += files('conditions.c', 'digest.c', 'fields.c')
