control_sources += files('poller.c', 'reload.c', 'services.c')
subdir('cache')
subdir('cluster')
subdir('config')
subdir('disk')
subdir('metrics')
subdir('records')
subdir('report')
subdir('router')
subdir('socket')
subdir('startup')
subdir('stats')

control_layer = declare_dependency(
  link_with: static_library('wayside-control', control_sources,
    dependencies: [dataplane_layer, control_dependencies]),
  dependencies: [dataplane_layer, control_dependencies])
