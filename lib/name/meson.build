lib_sources += files('key.c', 'message.c', 'record.c')
