foreach folder : run_command(find_folders, meson.current_source_dir(), check: true).stdout().split()
  subdir(folder)
endforeach

tools_archive = static_library('wayside-tools', tools_sources,
  dependencies: [lib_layer, tools_dependencies])
tools_layer = declare_dependency(link_with: tools_archive,
  dependencies: [lib_layer, tools_dependencies])
