lib_sources += files('address.c')
