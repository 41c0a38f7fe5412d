foreach folder : run_command(find_folders, meson.current_source_dir(), check: true).stdout().split()
  subdir(folder)
endforeach

lib_layer = declare_dependency(
  link_with: static_library('wayside-lib', lib_sources, include_directories: root,
    dependencies: lib_dependencies, pic: true, gnu_symbol_visibility: 'hidden'),
  include_directories: root,
  dependencies: lib_dependencies)

if import('fs').exists('client/library/meson.build')
  subdir('client/library')
endif
