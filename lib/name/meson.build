lib_sources += files('key.c', 'message.c', 'path.c', 'record.c')
