lib_sources += files('address.c', 'checksum.c')
