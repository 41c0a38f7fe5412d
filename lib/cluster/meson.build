lib_sources += files('adc.c', 'adc_tables.c', 'carp.c', 'key.c', 'link.c',
  'members.c', 'schemes.c', 'settings.c', 'wire.c')
