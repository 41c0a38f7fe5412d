lib_sources += files('choice.c', 'reader.c', 'suggest.c', 'units.c')
