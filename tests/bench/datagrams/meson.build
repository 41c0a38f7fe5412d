executable('wayside-datagrams', 'main.c', dependencies: lib_layer)
