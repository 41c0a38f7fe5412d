lib_sources += files('adc.c', 'adc_tables.c', 'carp.c', 'members.c', 'schemes.c', 'settings.c')
