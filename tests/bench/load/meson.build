executable('wayside-load', 'catalogue.c', 'frames.c', 'main.c', 'memif.c', 'run.c',
  c_args: compiler.get_supported_arguments('-mprfchw'),
  dependencies: [lib_layer, dpdk, jansson])
