executable('wayside-disk-bench', 'main.c', 'peers.c', 'store.c', dependencies: lib_layer)
