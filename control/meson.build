control_sources += files('poller.c', 'reload.c', 'services.c')
foreach folder : run_command(find_folders, meson.current_source_dir(), check: true).stdout().split()
  subdir(folder)
endforeach

control_archive = static_library('wayside-control', control_sources,
  dependencies: [dataplane_layer, control_dependencies])
control_layer = declare_dependency(link_with: control_archive,
  dependencies: [dataplane_layer, control_dependencies])
