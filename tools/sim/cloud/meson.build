tools_sources += files('balance.c', 'experiments.c', 'partitions.c', 'placement.c')
