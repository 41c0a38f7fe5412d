dataplane_sources += files('dataplane.c', 'transparent_heap.c')
foreach folder : run_command(find_folders, meson.current_source_dir(), check: true).stdout().split()
  subdir(folder)
endforeach

dataplane_layer = declare_dependency(
  link_with: static_library('wayside-dataplane', dataplane_sources,
    dependencies: [lib_layer, dataplane_dependencies]),
  dependencies: [lib_layer, dataplane_dependencies])
