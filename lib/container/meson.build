lib_sources += files('heap.c', 'id_map.c')
