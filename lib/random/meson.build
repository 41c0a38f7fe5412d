lib_sources += files('hash.c', 'zipf.c')
