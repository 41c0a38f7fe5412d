dataplane_sources += files('dataplane.c', 'transparent_heap.c')
subdir('cache')
subdir('cluster')
subdir('packet')
subdir('port')
subdir('records')
subdir('router')
subdir('store')
subdir('worker')

# The stages are small files that call each other for every packet, so they are optimised as one.
optimise_as_one = []
if compiler.get_id() == 'gcc' and get_option('optimization') in ['2', '3']
  optimise_as_one = ['-flto=auto']
endif

dataplane_layer = declare_dependency(
  link_args: optimise_as_one,
  link_with: static_library('wayside-dataplane', dataplane_sources, c_args: optimise_as_one,
    pic: false,
    dependencies: [lib_layer, dataplane_dependencies]),
  dependencies: [lib_layer, dataplane_dependencies])
