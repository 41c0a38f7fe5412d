tools_sources += files('client.c', 'loop.c', 'options.c', 'progress.c', 'table.c')
tools_dependencies += dependency('smartcols')
