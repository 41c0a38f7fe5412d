dataplane_sources += files('bridge.c', 'fib.c', 'forward.c', 'prefixes.c', 'send.c', 'stages.c', 'tables.c')
