subdir('client')
subdir('cloud')
subdir('cluster')
subdir('container')
subdir('datagram')
subdir('digest')
subdir('disk')
subdir('error')
subdir('http')
subdir('manifest')
subdir('name')
subdir('net')
subdir('otp')
subdir('partition')
subdir('plot')
subdir('policy')
subdir('random')
subdir('router')
subdir('text')
subdir('trace')
subdir('transfer')
subdir('xdg')

lib_layer = declare_dependency(
  link_with: static_library('wayside-lib', lib_sources, include_directories: root,
    dependencies: lib_dependencies, pic: true, gnu_symbol_visibility: 'hidden'),
  include_directories: root,
  dependencies: lib_dependencies)

subdir('client/library')
