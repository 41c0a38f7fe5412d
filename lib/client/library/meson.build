libwayside = shared_library('wayside', client_sources, dependencies: lib_layer,
  gnu_symbol_visibility: 'hidden', version: '0.1.0', install: true)
install_headers('../wayside.h')
import('pkgconfig').generate(name: 'wayside', description: 'Fetching over the Object Transport Protocol',
  libraries: ['-L${libdir}', '-lwayside'], version: meson.project_version())
