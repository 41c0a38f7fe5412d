subdir('capture')
subdir('cli')
subdir('cluster')
subdir('disk')
subdir('doctor')
subdir('gateway')
subdir('gen')
subdir('get')
subdir('inspect')
subdir('plan')
subdir('route')
subdir('serve')
subdir('sim')
subdir('top')

tools_layer = declare_dependency(
  link_with: static_library('wayside-tools', tools_sources,
    dependencies: [lib_layer, tools_dependencies]),
  dependencies: [lib_layer, tools_dependencies])
