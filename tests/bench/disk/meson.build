executable('wayside-disk-bench', 'main.c', 'peers.c', 'store.c', '../load/catalogue.c',
  dependencies: lib_layer)
