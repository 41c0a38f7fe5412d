project('wayside', 'c',
  version: '0.1.0',
  meson_version: '>= 1.0.0',
  default_options: ['c_std=gnu11', 'buildtype=debugoptimized', 'optimization=3',
                    'warning_level=2'])

compiler = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DWAYSIDE_VERSION="@0@"'.format(meson.project_version()),
  # Headers are laid over frames and stored bytes throughout.
  '-fno-strict-aliasing',
  '-Wno-unused-parameter',
  '-Wformat=2', '-Wmissing-prototypes', '-Wold-style-definition',
  '-Wpointer-arith', '-Wshadow', '-Wstrict-prototypes', '-Wundef', '-Wvla', '-Wwrite-strings',
  compiler.get_supported_arguments('-Wduplicated-cond', '-Wlogical-op', '-Wno-format-truncation'),
  language: 'c')

root = include_directories('.')
crypto = dependency('libcrypto', version: '>= 3.0')
dpdk = dependency('libdpdk', version: '>= 22.11', include_type: 'system')
jansson = dependency('jansson')
libevent = dependency('libevent')
maths = compiler.find_library('m')
threads = dependency('threads')

# Each sub-folder adds its files and its dependencies to the lists of its layer.
lib_sources = []
lib_dependencies = [crypto, maths, threads]
dataplane_sources = []
# Lookups by a precomputed hash are still marked experimental in DPDK 22.11.
dataplane_dependencies = [dpdk, declare_dependency(compile_args: '-DALLOW_EXPERIMENTAL_API')]
control_sources = []
control_dependencies = [jansson, libevent]
tools_sources = []
tools_dependencies = [jansson]

subdir('lib')
subdir('dataplane')
subdir('control')
subdir('tools')

wayside = executable('wayside', 'tools/main.c', dependencies: tools_layer, install: true)
waysided = executable('waysided', 'control/main.c', dependencies: control_layer, install: true,
  install_dir: get_option('sbindir'))

subdir('config')
if get_option('tests').allowed()
  subdir('tests')
endif
