lib_sources += files('axis.c', 'plot.c')
